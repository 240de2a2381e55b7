// Spawns particles, and advances each from its spawn time to the present.
//
// A particle's random numbers depend only on the seed and its number, so a run is repeatable.

import package::flow::floor_at;
import package::motion::{emission, integrate, particles};
import package::particle::{AFLOAT_BIT, DEAD, FALLING_BIT, Particle, TICKS_PER_SECOND, slot_after};
import package::random::{hash, unit_float};
import package::rims::unmixed_flow;

// Particles that are born evenly in time, or all at once.
struct SpawnBatch {
    position: vec3f,
    // Negative if they are born in the emitter's area.
    radius: f32,
    velocity: vec3f,
    vigour: f32,
    // For the first particle: its index in this dispatch, its number and its age.
    start: u32,
    number: u32,
    age: f32,
    interval: f32,
}

struct Spawns {
    first: u32,
    count: u32,
    batch_count: u32,
    now: u32,
    batches: array<SpawnBatch, 32>,
}

@group(3) @binding(0) var<uniform> spawns: Spawns;
// Valid spawn points: x, z, and 1, or all 0 if there are none.
@group(3) @binding(1) var<uniform> spawn_points: array<vec4f, 1024>;

var<private> bits: u32;

fn next_random() -> f32 {
    bits = hash(bits);
    return unit_float(bits);
}

fn in_disc() -> vec2f {
    let angle = 6.2831853 * next_random();
    return sqrt(next_random()) * vec2f(cos(angle), sin(angle));
}

fn in_area() -> vec2f {
    for (var attempt = 0u; attempt < emission.attempts; attempt++) {
        let fraction = select(vec2f(next_random(), next_random()), 0.5 + 0.5 * in_disc(), emission.is_round != 0u);
        let point = mix(emission.area_min, emission.area_max, fraction);
        if emission.needs_water == 0u || unmixed_flow(point).z > 0.02 {
            return point;
        }
    }
    let spawn_point = spawn_points[u32(1024.0 * next_random())];
    let point = clamp(spawn_point.xy + (vec2f(next_random(), next_random()) - 0.5) * emission.texel, emission.area_min, emission.area_max);
    return select(DEAD.xy, point, spawn_point.z > 0.0);
}

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= spawns.count {
        return;
    }
    var which = spawns.batch_count - 1u;
    while spawns.batches[which].start > id.x {
        which--;
    }
    let batch = spawns.batches[which];
    let age = max(batch.age - f32(id.x - batch.start) * batch.interval, 0.0);
    bits = hash(emission.seed ^ hash(batch.number + id.x - batch.start));

    // A particle that spawns away from a burst's centre flies outward.
    let outward = in_disc();
    var position = batch.position + vec3f(outward.x, 0.0, outward.y) * batch.radius;
    var velocity = batch.velocity + batch.vigour * (emission.launch + emission.spread * vec3f(outward.x, 2.0 * next_random() - 1.0, outward.y));
    if batch.radius < 0.0 {
        let point = in_area();
        let local_flow = unmixed_flow(point).xy * emission.flow_coupling;
        position = vec3f(point.x, floor_at(point), point.y);
        velocity += vec3f(local_flow.x, 0.0, local_flow.y);
    }
    let spawn_tick = spawns.now - u32(age * TICKS_PER_SECOND + 0.5);
    var particle = Particle(vec4f(position.xz, velocity.xz), position.y + emission.height, velocity.y, spawn_tick, hash(bits) & ~(AFLOAT_BIT | FALLING_BIT));
    @if(AFLOAT) {
        particle = Particle(vec4f(position.xz, unmixed_flow(position.xz).xy), emission.submersion * next_random(), 0.0, spawn_tick, particle.random_bits | AFLOAT_BIT);
    }
    // The epsilon keeps rounding error from losing a whole step.
    let steps = u32(age / emission.step_seconds + 1e-3);
    particle = integrate(particle, max(age - f32(steps) * emission.step_seconds, 0.0), 1u);
    particles[slot_after(spawns.first, id.x, emission.capacity)] = integrate(particle, emission.step_seconds, steps);
}
