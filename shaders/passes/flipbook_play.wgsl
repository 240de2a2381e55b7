// One frame of a flipbook over the whole target, with straight alpha.

import package::flipbook::{Playback, flipbook_sample};

@group(0) @binding(0) var<uniform> playback: Playback;
@group(0) @binding(1) var colour_layers: texture_2d_array<f32>;
@group(0) @binding(2) var motion_layers: texture_2d_array<f32>;
@group(0) @binding(3) var flipbook_sampler: sampler;
@group(0) @binding(4) var<uniform> position: vec4f;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> VertexOutput {
    let uv = vec2f(f32(index & 1u), f32(index >> 1u)) * 2.0;
    return VertexOutput(vec4f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), uv);
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let colour = flipbook_sample(colour_layers, motion_layers, flipbook_sampler, playback, point.uv, position.x);
    return vec4f(colour.rgb / max(colour.a, 1e-6), colour.a);
}
