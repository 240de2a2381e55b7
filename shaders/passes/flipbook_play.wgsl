// One frame of a flipbook over the whole target, with straight alpha.

import package::flipbook::{Playback, flipbook_sample};
import package::fullscreen::{ScreenPoint, screen_corner};

@group(0) @binding(0) var<uniform> playback: Playback;
@group(0) @binding(1) var colour_layers: texture_2d_array<f32>;
@group(0) @binding(2) var motion_layers: texture_2d_array<f32>;
@group(0) @binding(3) var flipbook_sampler: sampler;
@group(0) @binding(4) var<uniform> position: vec4f;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> ScreenPoint {
    return screen_corner(index);
}

@fragment
fn fragment(point: ScreenPoint) -> @location(0) vec4f {
    let colour = flipbook_sample(colour_layers, motion_layers, flipbook_sampler, playback, point.uv, position.x);
    return vec4f(colour.rgb / max(colour.a, 1e-6), colour.a);
}
