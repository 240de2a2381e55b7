// Births and motion for one emitter's particles, over one or more fixed steps.
//
// Births are evenly spaced in time, so a slot's place in the ring says when its particle was born and
// which it is. Its randomness comes from that number alone, and a run repeats.

import package::flow::{flow_sample, flow_texel};
import package::random::{hash, unit};

struct Particle {
    position: vec3f,
    // Seconds since birth; negative if there is no particle.
    age: f32,
    velocity: vec3f,
    variety: f32,
}

struct Emission {
    area_min: vec2f,
    area_max: vec2f,
    is_round: u32,
    seed: u32,
    // The first `burst` slots are born at time zero; the `ring` after them are reused in turn.
    burst: u32,
    ring: u32,
    // Births so far, wrapped; how many slots have had one; and the latest one's slot and age.
    births: u32,
    used: u32,
    newest_slot: u32,
    newest_age: f32,
    // Seconds between births.
    interval: f32,
    life: f32,
    // Seconds since time zero, and the number and length of the steps to take.
    elapsed: f32,
    steps: u32,
    step_seconds: f32,
    was_empty: u32,
}

@group(1) @binding(0) var<uniform> emission: Emission;
@group(1) @binding(1) var<storage, read_write> particles: array<Particle>;

// An edge may be mostly bank, so a birth looks for water this many times.
const BIRTH_ATTEMPTS = 48;

fn birthplace(identity: u32) -> vec2f {
    var bits = identity;
    var point = vec2f(0.0);
    for (var attempt = 0; attempt < BIRTH_ATTEMPTS; attempt++) {
        let first = hash(bits);
        bits = hash(first);
        var share = vec2f(unit(first), unit(bits));
        if emission.is_round != 0u {
            share = 0.5 + 0.5 * sqrt(share.x) * vec2f(cos(6.2831853 * share.y), sin(6.2831853 * share.y));
        }
        point = mix(emission.area_min, emission.area_max, share);
        if flow_sample(point).depth > 0.0 {
            break;
        }
    }
    return point;
}

// The midpoint rule: a plain step would spiral out of every eddy.
fn drift(point: vec2f, seconds: f32) -> vec2f {
    return point + seconds * flow_texel(point + 0.5 * seconds * flow_texel(point).xy).xy;
}

@compute @workgroup_size(256)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    let slot = id.x;
    if slot >= emission.burst + emission.ring {
        return;
    }
    var age = emission.elapsed;
    var identity = ~slot;
    if slot >= emission.burst {
        let rank = (emission.newest_slot + emission.ring - (slot - emission.burst)) % emission.ring;
        age = select(emission.life, emission.newest_age + f32(rank) * emission.interval, rank < emission.used);
        identity = emission.births - rank;
    }
    if age >= emission.life {
        particles[slot].age = -1.0;
        return;
    }
    identity = hash(identity ^ emission.seed);

    var point = particles[slot].position.xz;
    var steps = emission.steps;
    // The allowance makes a birth on the very edge of this run count in it.
    if emission.was_empty != 0u || age < (f32(steps) + 1e-3) * emission.step_seconds {
        steps = min(u32(age / emission.step_seconds), steps);
        point = drift(birthplace(identity), age - f32(steps) * emission.step_seconds);
    } else if particles[slot].age < 0.0 {
        return;
    }
    for (; steps > 0u; steps--) {
        point = drift(point, emission.step_seconds);
    }
    let water = flow_sample(point);
    let velocity = vec3f(water.velocity.x, 0.0, water.velocity.y);
    let position = vec3f(point.x, water.surface, point.y);
    particles[slot] = Particle(position, select(-1.0, age, water.depth > 0.0), velocity, unit(identity));
}
