// Gives birth to particles, and moves each on to the present.
//
// A particle's randomness comes from the seed and its number alone, so a run repeats.

import package::flow::{floor_at, flow_texel};
import package::motion::{emission, moved, particles};
import package::particle::{GONE, Particle, TICKS_PER_SECOND, slot_after};
import package::random::{hash, unit};

// Particles that are born evenly in time, or all at once.
struct Litter {
    position: vec3f,
    // Negative if they are born in the emitter's area.
    radius: f32,
    velocity: vec3f,
    vigour: f32,
    // The first one's place among all of this dispatch's births, its number and its age.
    start: u32,
    number: u32,
    age: f32,
    interval: f32,
}

struct Births {
    first: u32,
    count: u32,
    litter_count: u32,
    now: u32,
    litters: array<Litter, 32>,
}

@group(2) @binding(0) var<uniform> births: Births;
// Places that are known to suit: x, z, and whether there are any.
@group(2) @binding(1) var<uniform> nests: array<vec4f, 1024>;

var<private> bits: u32;

fn chance() -> f32 {
    bits = hash(bits);
    return unit(bits);
}

fn in_disc() -> vec2f {
    let angle = 6.2831853 * chance();
    return sqrt(chance()) * vec2f(cos(angle), sin(angle));
}

fn in_area() -> vec2f {
    for (var attempt = 0u; attempt < emission.attempts; attempt++) {
        let share = select(vec2f(chance(), chance()), 0.5 + 0.5 * in_disc(), emission.is_round != 0u);
        let point = mix(emission.area_min, emission.area_max, share);
        if emission.needs_water == 0u || flow_texel(point).z > 0.02 {
            return point;
        }
    }
    let nest = nests[u32(1024.0 * chance())];
    let point = clamp(nest.xy + (vec2f(chance(), chance()) - 0.5) * emission.texel, emission.area_min, emission.area_max);
    return select(GONE.xy, point, nest.z > 0.0);
}

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= births.count {
        return;
    }
    var which = births.litter_count - 1u;
    while births.litters[which].start > id.x {
        which--;
    }
    let litter = births.litters[which];
    let age = max(litter.age - f32(id.x - litter.start) * litter.interval, 0.0);
    bits = hash(emission.seed ^ hash(litter.number + id.x - litter.start));

    // What is born off the middle of a burst flies outward.
    let outward = in_disc();
    var position = litter.position + vec3f(outward.x, 0.0, outward.y) * litter.radius;
    var velocity = litter.velocity + litter.vigour * (emission.launch + emission.spread * vec3f(outward.x, 2.0 * chance() - 1.0, outward.y));
    if litter.radius < 0.0 {
        let point = in_area();
        let current = flow_texel(point).xy * emission.carried;
        position = vec3f(point.x, floor_at(point), point.y);
        velocity += vec3f(current.x, 0.0, current.y);
    }
    let born = births.now - u32(age * TICKS_PER_SECOND + 0.5);
    var particle = Particle(vec4f(position.xz, velocity.xz), position.y + emission.height, velocity.y, born, hash(bits) & ~1u);
    @if(AFLOAT) {
        particle = Particle(vec4f(position.xz, flow_texel(position.xz).xy), emission.sunk * chance(), 0.0, born, particle.identity | 1u);
    }
    // The allowance keeps a whole number of steps whole.
    let steps = u32(age / emission.step_seconds + 1e-3);
    particle = moved(particle, max(age - f32(steps) * emission.step_seconds, 0.0), 1u);
    particles[slot_after(births.first, id.x, emission.capacity)] = moved(particle, emission.step_seconds, steps);
}
