// Converts the solids' depth buffer to linear depth in metres, before the water writes its own depth.

import package::frame::frame;
import package::samples::{depth_map, farthest_sample};

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) u32 {
    let depth = textureLoad(depth_map, vec2i(pixel.xy), farthest_sample(vec2i(pixel.xy))).x;
    let at_eye = (frame.clip_from_world * vec4f(frame.eye, 1.0)).zw;
    let per_metre = (frame.clip_from_world * vec4f(frame.forward, 0.0)).zw;
    return bitcast<u32>(select((at_eye.x - depth * at_eye.y) / (depth * per_metre.y - per_metre.x), 1e9, depth <= 0.0));
}
