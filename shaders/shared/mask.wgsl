// A mask's state, and how it changes by itself.

import package::flow::{flow_texel, nearby_water};

struct MaskParams {
    world_from_local: mat4x4f,
    // Linear, for the stain that it leaves in the water.
    colour: vec3f,
    // The time that this pass covers.
    seconds: f32,
    // Rates, per second; washing is for each m/s too.
    pooling: f32,
    fading: f32,
    drying: f32,
    washing: f32,
    // For the stain: the first texel to sample, and the step between samples.
    offset: vec2u,
    stride: u32,
    // Tiles in a row.
    tiles: u32,
}

@group(1) @binding(0) var<uniform> mask_params: MaskParams;
@group(1) @binding(1) var state_map: texture_2d<u32>;
// Each texel's position in its owner's space, and the area that it covers, in m².
@group(1) @binding(2) var position_map: texture_2d<f32>;
@group(1) @binding(3) var cavity_map: texture_2d<f32>;

// Thickness and wetness, each from 0 to 1.
fn state_at(texel: vec2u) -> vec2f {
    return bitcast<vec2f>(textureLoad(state_map, texel, 0).xy);
}

// How fast the water takes the mask off at a place, per second.
fn washing_at(position: vec3f) -> f32 {
    let water = flow_texel(position.xz);
    return mask_params.washing * length(water.xy) * f32(water.z > 0.0 && position.y < nearby_water(position.xz).x);
}

// Advances the state by the exact solution, so that the result does not depend on the frame rate. Thickness is only ever
// multiplied, so unpainted texels stay unpainted.
fn evolve(state: vec2f, seconds: f32, growth: f32, loss: f32) -> vec2f {
    let wet_seconds = min(seconds, state.y / max(mask_params.drying, 1e-20));
    let wetness = state.y - mask_params.drying * wet_seconds;
    let thickness = min(state.x * exp(min(growth * wet_seconds * 0.5 * (state.y + wetness) - loss * seconds, 40.0)), 1.0);
    return vec2f(select(thickness, 0.0, loss > 0.0 && thickness < 0.001), max(wetness, 0.0));
}
