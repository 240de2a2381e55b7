// One particle, as it is stored.

import package::flow::flow_sample;

struct Particle {
    // Position along x and z, then velocity along them.
    plan: vec4f,
    // In the air, its height. Afloat, how far down it is, as a share of the water's depth.
    height: f32,
    rise: f32,
    // When it was born, in ticks that wrap.
    born: u32,
    // Its own random bits. The lowest is set while it is afloat.
    identity: u32,
}

const TICKS_PER_SECOND = 3840.0;
// The `plan` of a particle that has ended early.
const GONE = vec4f(-1e9, -1e9, 0.0, 0.0);

fn is_gone(plan: vec4f) -> bool {
    return plan.x < -1e8;
}

fn is_afloat(particle: Particle) -> bool {
    return (particle.identity & 1u) != 0u;
}

// Afloat, the height is looked up only when it is needed, which keeps each step to one fetch.
fn position_of(particle: Particle) -> vec3f {
    let water = flow_sample(particle.plan.xy);
    let height = select(particle.height, water.surface - particle.height * water.depth, is_afloat(particle));
    return vec3f(particle.plan.x, height, particle.plan.y);
}

// The slot of the particle that is `rank` places after the one in `first`.
fn slot_after(first: u32, rank: u32, capacity: u32) -> u32 {
    return min(first + rank, first + rank - capacity);
}
