// Gives each particle its key for sorting: low when far, and UNSEEN if it has ended or is out of view.

import package::frame::frame;
import package::particle::{Particle, is_gone, position_of, slot_after};
import package::swarm::{KEYS, UNSEEN, list_start, swarm};

@group(2) @binding(1) var<storage, read_write> particles: array<Particle>;
@group(2) @binding(2) var<storage, read_write> list: array<u32>;

@compute @workgroup_size(256)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= swarm.count {
        return;
    }
    let particle = particles[slot_after(swarm.first, id.x, swarm.capacity)];
    let position = position_of(particle);
    let clip = frame.clip_from_world * vec4f(position, 1.0);
    let rows = transpose(frame.clip_from_world);
    let bound = swarm.bound + 0.05 * length(vec3f(particle.plan.zw, particle.rise));
    let margin = bound * (vec2f(length(rows[0].xyz), length(rows[1].xyz)) + frame.perspective);
    let is_seen = !is_gone(particle.plan) && all(abs(clip.xy) <= 1.01 * clip.w + margin);
    // Sixteen bits over sixteen doublings of distance, from 6 cm.
    let farness = (log2(max(dot(position - frame.eye, frame.forward), 1e-3)) + 4.0) / 16.0;
    list[list_start(KEYS) + id.x] = select(UNSEEN, u32(65535.0 * saturate(1.0 - farness)), is_seen);
}
