// A mask's state, and how it changes by itself.

import package::flow::{flow_texel, nearby_water};

struct Canvas {
    world_from_own: mat4x4f,
    // Linear, for the stain that it leaves in the water.
    colour: vec3f,
    // The time that this pass covers.
    seconds: f32,
    // Rates, per second; washing is for each m/s too.
    pooling: f32,
    fading: f32,
    drying: f32,
    washing: f32,
    // For the stain: the first texel that is looked at, and how many are stepped over.
    offset: vec2u,
    stride: u32,
    // Tiles in a row.
    tiles: u32,
}

@group(1) @binding(0) var<uniform> canvas: Canvas;
@group(1) @binding(1) var state_map: texture_2d<u32>;
// Each texel's position in its owner's space, and the m² that it stands for.
@group(1) @binding(2) var place_map: texture_2d<f32>;
@group(1) @binding(3) var cavity_map: texture_2d<f32>;

// Thickness and wetness, each from 0 to 1.
fn state_at(texel: vec2u) -> vec2f {
    return bitcast<vec2f>(textureLoad(state_map, texel, 0).xy);
}

// How fast the water takes the mask off at a place, per second.
fn washing_at(position: vec3f) -> f32 {
    let water = flow_texel(position.xz);
    return canvas.washing * length(water.xy) * f32(water.z > 0.0 && position.y < nearby_water(position.xz).x);
}

// The exact solution, so that the result does not hang on the frame rate. It only multiplies, so it never
// starts where there is nothing.
fn evolved(state: vec2f, seconds: f32, growth: f32, loss: f32) -> vec2f {
    let wet_seconds = min(seconds, state.y / max(canvas.drying, 1e-20));
    let wetness = state.y - canvas.drying * wet_seconds;
    let thickness = min(state.x * exp(min(growth * wet_seconds * 0.5 * (state.y + wetness) - loss * seconds, 40.0)), 1.0);
    return vec2f(select(thickness, 0.0, loss > 0.0 && thickness < 0.001), max(wetness, 0.0));
}
