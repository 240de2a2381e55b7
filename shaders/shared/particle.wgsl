// One particle, as it is stored.

import package::flow::flow_sample;

struct Particle {
    // Position along x and z, then velocity along them.
    xz_state: vec4f,
    // In the air, its height. Afloat, how far down it is, as a fraction of the water's depth.
    height: f32,
    velocity_y: f32,
    // The spawn time, in ticks, which wrap around.
    spawn_tick: u32,
    // Its own random bits. The lowest two are `AFLOAT_BIT` and `FALLING_BIT`.
    random_bits: u32,
}

const AFLOAT_BIT = 1u;
// Set while it goes over a fall.
const FALLING_BIT = 2u;
const TICKS_PER_SECOND = 3840.0;
// The `xz_state` of a particle that has died early.
const DEAD = vec4f(-1e9, -1e9, 0.0, 0.0);

fn is_dead(xz_state: vec4f) -> bool {
    return xz_state.x < -1e8;
}

fn is_afloat(particle: Particle) -> bool {
    return (particle.random_bits & AFLOAT_BIT) != 0u;
}

fn is_falling(particle: Particle) -> bool {
    return (particle.random_bits & FALLING_BIT) != 0u;
}

// Afloat, the height is looked up only when it is needed, which keeps each step to one fetch.
fn position_of(particle: Particle) -> vec3f {
    let water = flow_sample(particle.xz_state.xy);
    let height = select(particle.height, water.surface - particle.height * water.depth, is_afloat(particle));
    return vec3f(particle.xz_state.x, height, particle.xz_state.y);
}

// The slot of the particle that is `rank` places after the one in `first`.
fn slot_after(first: u32, rank: u32, capacity: u32) -> u32 {
    return min(first + rank, first + rank - capacity);
}
