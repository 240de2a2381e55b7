// One step of a particle's motion. Features: AFLOAT, SPRAY or AIR.

import package::flow::{field, floor_at, flow_texel};
import package::particle::{GONE, Particle, is_afloat, is_gone};
import package::random::unit;

struct Emission {
    // The emitter's own velocity, and the most that chance adds.
    launch: vec3f,
    spread: f32,
    area_min: vec2f,
    area_max: vec2f,
    wind: vec2f,
    texel: vec2f,
    // How much of the water's velocity the air over it has.
    carried: f32,
    height: f32,
    // The most that a particle is born under the surface, as a share of the depth.
    sunk: f32,
    step_seconds: f32,
    is_round: u32,
    needs_water: u32,
    // How many places in the area a birth tries before it takes one of the nests.
    attempts: u32,
    seed: u32,
    capacity: u32,
    // The particles to move: the first one's slot, how many, and by how many steps.
    first: u32,
    count: u32,
    steps: u32,
}

@group(1) @binding(0) var<uniform> emission: Emission;
@group(1) @binding(1) var<storage, read_write> particles: array<Particle>;

// In fewer metres of water than this a particle ends, so that none gathers on a shore.
const STRANDING_DEPTH = 0.005;
// How fast spray and smoke take up the air's velocity, per second.
const SPRAY_DRAG = 0.3;
const SMOKE_DRAG = 1.5;
// Smoke climbs ground that is less than this many metres above it, and goes round the rest.
const CLIMB = 0.4;

// The midpoint rule, with the last step's velocity to find the midpoint: second order, from one fetch.
// A plain step would spiral out of every eddy.
fn drifted(plan: vec4f, seconds: f32) -> vec4f {
    let water = flow_texel(plan.xy + 0.5 * seconds * plan.zw);
    let next = plan.xy + seconds * water.xy;
    let inside = min(next, field.size - next);
    return select(GONE, vec4f(next, water.xy), min(min(inside.x, inside.y), water.z - STRANDING_DEPTH) >= 0.0);
}

fn velocity_of(particle: Particle) -> vec3f {
    return vec3f(particle.plan.z, particle.rise, particle.plan.w);
}

fn thrown(before: Particle, seconds: f32) -> Particle {
    var particle = before;
    if is_afloat(before) {
        particle.plan = drifted(before.plan, seconds);
        return particle;
    }
    let start = velocity_of(before);
    let end = start + seconds * (SPRAY_DRAG * (vec3f(emission.wind.x, 0.0, emission.wind.y) - start) - vec3f(0.0, 9.81, 0.0));
    let travel = 0.5 * seconds * (start + end);
    particle = Particle(vec4f(before.plan.xy + travel.xz, end.xz), before.height + travel.y, end.y, before.born, before.identity);
    let ground = floor_at(particle.plan.xy);
    if particle.height < ground - select(0.0, CLIMB, end.y > 0.0) {
        return Particle(drifted(vec4f(particle.plan.xy, 0.0, 0.0), 0.0), 0.0, 0.0, before.born, before.identity | 1u);
    }
    return particle;
}

fn wafted(before: Particle, seconds: f32) -> Particle {
    // An Arnold-Beltrami-Childress flow, which swirls and has no divergence. Each particle has its own phase.
    let phase = 1.7 * vec3f(before.plan.x, before.height, before.plan.y) + 2.5 * unit(before.identity);
    let swirl = (sin(phase.zxy) + cos(phase.yzx)) * vec3f(1.0, 0.4, 1.0);
    let breeze = emission.wind + emission.carried * flow_texel(before.plan.xy).xy;
    let air = emission.launch + vec3f(breeze.x, 0.0, breeze.y) + 0.6 * emission.spread * swirl;
    var velocity = mix(velocity_of(before), air, seconds * SMOKE_DRAG);
    var point = before.plan.xy + seconds * velocity.xz;
    if floor_at(point) > max(before.height, floor_at(before.plan.xy)) + CLIMB * seconds * 10.0 && floor_at(point) > before.height {
        // Against a wall it slides along whichever axis is open, and rises.
        let open = vec2f(floor_at(vec2f(point.x, before.plan.y)), floor_at(vec2f(before.plan.x, point.y))) <= vec2f(before.height);
        velocity = select(vec3f(0.0, max(velocity.y, 0.7 * length(breeze)), 0.0), velocity, vec3<bool>(open.x, false, open.y && !open.x));
        point = before.plan.xy + seconds * velocity.xz;
    }
    let height = max(before.height + seconds * velocity.y, floor_at(point));
    return Particle(vec4f(point, velocity.xz), height, velocity.y, before.born, before.identity);
}

fn moved(before: Particle, seconds: f32, steps: u32) -> Particle {
    var particle = before;
    for (var left = steps; left > 0u && !is_gone(particle.plan); left--) {
        @if(AFLOAT) { particle.plan = drifted(particle.plan, seconds); }
        @if(SPRAY) { particle = thrown(particle, seconds); }
        @if(AIR) { particle = wafted(particle, seconds); }
    }
    return particle;
}
