// One step of a particle's motion. Features: AFLOAT, SPRAY or AIR; and FALLS if the level has any.

import package::flow::{churn_map, field, floor_at, flow_map, flow_texel, nearest_texel, surface_map};
import package::obstacles::{first_lip, first_span, solid_spans, texel_index};
import package::particle::{AFLOAT_BIT, DEAD, FALLING_BIT, Particle, is_afloat, is_dead, is_falling};
import package::random::{hash, unit_float};
import package::rims::{is_across_rim, unmixed_flow};

struct Emission {
    // The launch velocity, and the largest random velocity added to it.
    launch: vec3f,
    spread: f32,
    area_min: vec2f,
    area_max: vec2f,
    wind: vec2f,
    texel: vec2f,
    // How much of the water's velocity the air over it has.
    flow_coupling: f32,
    height: f32,
    // The greatest spawn depth, as a fraction of the water's depth.
    submersion: f32,
    step_seconds: f32,
    is_round: u32,
    needs_water: u32,
    // Random positions to try in the area before falling back to a precomputed spawn point.
    attempts: u32,
    seed: u32,
    capacity: u32,
    // The particles to move: the first one's slot, how many, and by how many steps.
    first: u32,
    count: u32,
    steps: u32,
    // The number of the last of those steps. It wraps around.
    last_step: u32,
}

@group(1) @binding(0) var<uniform> emission: Emission;
@group(1) @binding(1) var<storage, read_write> particles: array<Particle>;

// A particle dies in water shallower than this, in metres, so that none collects on the shore.
const MIN_DEPTH = 0.005;
// How fast spray and smoke take up the air's velocity, per second.
const SPRAY_DRAG = 0.3;
const SMOKE_DRAG = 1.5;
// Smoke climbs ground that is less than this many metres above it, and goes around the rest.
const MAX_STEP_HEIGHT = 0.4;
// Spray that hits a solid keeps this share of its velocity along it, and stops this many metres short.
const SLIP = 0.4;
const CLEARANCE = 0.01;
// Falling water does not land on ground that is this steep, as in the solver.
const CLIFF_SLOPE = 1.5;

// From -0.5 to 0.5, and spread evenly over any run of steps.
var<private> dither = 0.0;

fn start_step(steps_left: u32) {
    dither = f32(((emission.last_step - steps_left) * 2654435769u) >> 8u) / 16777216.0 - 0.5;
}

// Kilometres from the level's corner, a slow step is smaller than the gap between two positions, and would be rounded
// off. Dithering by that gap rounds it up just often enough.
fn moved_by(point: vec2f, travel: vec2f) -> vec2f {
    let gap = bitcast<vec2f>(bitcast<vec2u>(max(point, vec2f(1.0))) & vec2u(0x7f800000u)) / 8388608.0;
    return point + gap * round(travel / gap + dither);
}

// The midpoint rule, using the previous step's velocity to find the midpoint: second order with one fetch. Forward Euler
// would spiral out of every eddy. A particle dies at a rim, as it does at the level's edge.
fn advect(xz_state: vec4f, seconds: f32) -> vec4f {
    let midpoint = xz_state.xy + 0.5 * seconds * xz_state.zw;
    let water = unmixed_flow(midpoint);
    let next = moved_by(xz_state.xy, seconds * water.xy);
    let inside = min(next, field.size - next);
    let has_crossed = is_across_rim(xz_state.xy, midpoint) || is_across_rim(xz_state.xy, next);
    return select(DEAD, vec4f(next, water.xy), min(min(inside.x, inside.y), water.z - MIN_DEPTH) >= 0.0 && !has_crossed);
}

fn velocity_of(particle: Particle) -> vec3f {
    return vec3f(particle.xz_state.z, particle.velocity_y, particle.xz_state.w);
}

// It rides on, at its own depth, or ends if the ground is dry.
fn landed(particle: Particle) -> Particle {
    let depth = emission.submersion * unit_float(hash(particle.random_bits));
    let bits = (particle.random_bits | AFLOAT_BIT) & ~FALLING_BIT;
    return Particle(advect(vec4f(particle.xz_state.xy, 0.0, 0.0), 0.0), depth, 0.0, particle.spawn_tick, bits);
}

// The top of the water or the ground in the texel that holds `point`, and the water's depth. Unlike `floor_at`, it is
// not blended across a cliff.
fn texel_floor(point: vec2f) -> vec2f {
    let water = textureLoad(surface_map, nearest_texel(point), 0).xy;
    return vec2f(water.x + textureLoad(churn_map, nearest_texel(point), 0).w, max(water.y, 0.0));
}

// In a sheet there is no drag. The particle keeps level until it has cleared the lip.
fn step_falling(before: Particle, seconds: f32) -> Particle {
    var particle = before;
    let velocity = before.xz_state.zw;
    let speed = max(length(velocity), 1e-4);
    let start = texel_index(before.xz_state.xy);
    if before.velocity_y == 0.0 && first_lip(start).texel == start {
        // A jet that meets a wall is slower than the water that feeds it.
        let feeding = length(textureLoad(flow_map, nearest_texel(before.xz_state.xy), 0).xy);
        particle.xz_state = vec4f(before.xz_state.xy + seconds * max(feeding / speed, 1.0) * velocity, velocity);
        return particle;
    }
    let point = before.xz_state.xy + seconds * velocity;
    particle.xz_state = vec4f(point, velocity);
    particle.velocity_y -= 9.81 * seconds;
    particle.height += 0.5 * seconds * (before.velocity_y + particle.velocity_y);
    // As the sheet does, it goes on past the cliff that it is falling down.
    let ground = texel_floor(point).x;
    let ahead = point + emission.texel * velocity / max(max(abs(velocity.x), abs(velocity.y)), 1e-6);
    if particle.height < ground && ground - texel_floor(ahead).x < CLIFF_SLOPE * distance(point, ahead) + 1e-3 {
        return landed(particle);
    }
    return particle;
}

// A particle that the water carries: afloat, or over a fall.
fn step_carried(before: Particle, seconds: f32) -> Particle {
    var particle = before;
    @if(FALLS) {
        if is_afloat(before) {
            let point = before.xz_state.xy;
            let lip = first_lip(texel_index(point));
            let is_at_lip = lip.texel == texel_index(point);
            // A fast particle may step right over the last texel.
            let next = point + seconds * before.xz_state.zw;
            let water = texel_floor(point);
            let drop = water.x - water.y - texel_floor(next).x;
            if is_at_lip || (drop > CLIFF_SLOPE * (distance(point, next) + length(emission.texel)) && !is_across_rim(point, next)) {
                let bits = (before.random_bits | FALLING_BIT) & ~AFLOAT_BIT;
                let velocity = select(before.xz_state.zw, lip.velocity, is_at_lip);
                particle = Particle(vec4f(point, velocity), water.x - before.height * water.y, 0.0, before.spawn_tick, bits);
            }
        }
        if is_falling(particle) {
            return step_falling(particle, seconds);
        }
    }
    particle.xz_state = advect(before.xz_state, seconds);
    return particle;
}

// Spray drips from the underside of a solid, runs down its side, and ends on its top.
fn stopped_by_solids(before: Particle, after: Particle) -> Particle {
    var particle = after;
    let texel = texel_index(after.xz_state.xy);
    for (var index = first_span(texel); solid_spans[index].texel == texel; index++) {
        let span = solid_spans[index];
        if before.height < span.bottom && particle.height > span.bottom - CLEARANCE {
            particle.xz_state = vec4f(after.xz_state.xy, SLIP * after.xz_state.zw);
            particle.height = span.bottom - CLEARANCE;
            particle.velocity_y = min(after.velocity_y, 0.0);
        } else if before.height >= span.top && particle.height < span.top {
            particle.xz_state = DEAD;
            break;
        } else if before.height >= span.bottom && before.height < span.top && texel != texel_index(before.xz_state.xy) {
            return Particle(vec4f(before.xz_state.xy, 0.0, 0.0), before.height, SLIP * after.velocity_y, before.spawn_tick, before.random_bits);
        }
    }
    return particle;
}

fn step_spray(before: Particle, seconds: f32) -> Particle {
    if is_afloat(before) || is_falling(before) {
        return step_carried(before, seconds);
    }
    let start = velocity_of(before);
    let end = start + seconds * (SPRAY_DRAG * (vec3f(emission.wind.x, 0.0, emission.wind.y) - start) - vec3f(0.0, 9.81, 0.0));
    let travel = 0.5 * seconds * (start + end);
    let moved = Particle(vec4f(before.xz_state.xy + travel.xz, end.xz), before.height + travel.y, end.y, before.spawn_tick, before.random_bits);
    let particle = stopped_by_solids(before, moved);
    let ground = floor_at(particle.xz_state.xy);
    if particle.height < ground - select(0.0, MAX_STEP_HEIGHT, end.y > 0.0) {
        return landed(particle);
    }
    return particle;
}

fn step_airborne(before: Particle, seconds: f32) -> Particle {
    // An Arnold-Beltrami-Childress flow, which swirls and has no divergence. Each particle has its own phase.
    let phase = 1.7 * vec3f(before.xz_state.x, before.height, before.xz_state.y) + 2.5 * unit_float(before.random_bits);
    let swirl = (sin(phase.zxy) + cos(phase.yzx)) * vec3f(1.0, 0.4, 1.0);
    let breeze = emission.wind + emission.flow_coupling * flow_texel(before.xz_state.xy).xy;
    let air = emission.launch + vec3f(breeze.x, 0.0, breeze.y) + 0.6 * emission.spread * swirl;
    var velocity = mix(velocity_of(before), air, seconds * SMOKE_DRAG);
    var point = moved_by(before.xz_state.xy, seconds * velocity.xz);
    if floor_at(point) > max(before.height, floor_at(before.xz_state.xy)) + MAX_STEP_HEIGHT * seconds * 10.0 && floor_at(point) > before.height {
        // Against a wall it slides along whichever axis is open, and rises.
        let open = vec2f(floor_at(vec2f(point.x, before.xz_state.y)), floor_at(vec2f(before.xz_state.x, point.y))) <= vec2f(before.height);
        velocity = select(vec3f(0.0, max(velocity.y, 0.7 * length(breeze)), 0.0), velocity, vec3<bool>(open.x, false, open.y && !open.x));
        point = before.xz_state.xy + seconds * velocity.xz;
    }
    let height = max(before.height + seconds * velocity.y, floor_at(point));
    return Particle(vec4f(point, velocity.xz), height, velocity.y, before.spawn_tick, before.random_bits);
}

fn integrate(before: Particle, seconds: f32, steps: u32) -> Particle {
    var particle = before;
    for (var left = steps; left > 0u && !is_dead(particle.xz_state); left--) {
        start_step(left);
        @if(AFLOAT) { particle = step_carried(particle, seconds); }
        @if(SPRAY) { particle = step_spray(particle, seconds); }
        @if(AIR) { particle = step_airborne(particle, seconds); }
    }
    return particle;
}
