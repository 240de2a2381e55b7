// What each liquid does to the light on other things.

import package::flow::{field, grid_uv, surface_map};

struct LiquidOptics {
    // Per metre; and in w, the look's `foam`.
    absorption: vec4f,
    // The light that it casts on its banks.
    glow: vec4f,
}

// The main water first.
@group(1) @binding(8) var<uniform> optics_of_liquid: array<LiquidOptics, 33>;

// As in `field/liquids.rs`.
const GLOW_STRIDE = 256.0;

fn glow_falloff(distance_squared: f32) -> f32 {
    return 1.0 / (1.0 + 0.9 * distance_squared);
}

fn glow_over_texel(texel: vec2f, height: f32) -> vec3f {
    let surface = textureLoad(surface_map, vec2i(clamp(texel, vec2f(0.0), field.texels - 1.0)), 0);
    let liquid = floor(surface.w / GLOW_STRIDE);
    let gap = vec2f(surface.w - liquid * GLOW_STRIDE, height - surface.x);
    return optics_of_liquid[u32(liquid)].glow.rgb * glow_falloff(dot(gap, gap));
}

// Among several liquids, the light of the one that is brightest at `position`.
fn brightest_glow(position: vec3f) -> vec3f {
    let place = grid_uv(position.xz) * field.texels - 0.5;
    let first = floor(place);
    let share = place - first;
    return mix(
        mix(glow_over_texel(first, position.y), glow_over_texel(first + vec2f(1.0, 0.0), position.y), share.x),
        mix(glow_over_texel(first + vec2f(0.0, 1.0), position.y), glow_over_texel(first + 1.0, position.y), share.x),
        share.y,
    );
}
