// Computes each particle's sort key: lower when further away, and CULLED if it is dead or out of view.

import package::frame::frame;
import package::particle::{Particle, is_dead, position_of, slot_after};
import package::sprite_params::{CULLED, KEYS, list_start, sprite_params};

@group(2) @binding(1) var<storage, read_write> particles: array<Particle>;
@group(2) @binding(2) var<storage, read_write> list: array<u32>;

@compute @workgroup_size(256)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= sprite_params.count {
        return;
    }
    let particle = particles[slot_after(sprite_params.first, id.x, sprite_params.capacity)];
    let position = position_of(particle);
    let clip = frame.clip_from_world * vec4f(position, 1.0);
    let rows = transpose(frame.clip_from_world);
    let bounding_radius = sprite_params.bounding_radius + 0.05 * length(vec3f(particle.xz_state.zw, particle.velocity_y));
    let margin = bounding_radius * (vec2f(length(rows[0].xyz), length(rows[1].xyz)) + frame.perspective);
    let is_visible = !is_dead(particle.xz_state) && all(abs(clip.xy) <= 1.01 * clip.w + margin);
    // A 16-bit logarithmic depth, which covers 16 octaves from 6 cm.
    let log_depth = (log2(max(dot(position - frame.eye, frame.forward), 1e-3)) + 4.0) / 16.0;
    list[list_start(KEYS) + id.x] = select(CULLED, u32(65535.0 * saturate(1.0 - log_depth)), is_visible);
}
