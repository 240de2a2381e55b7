// Advects the stain by one step, decays it, and adds new drips.

import package::flow::field;
import package::rims::{is_across_rim, unmixed_flow};

struct StainStep {
    // Each drip's (x, z, radius), and its (colour, 1) multiplied by its peak concentration.
    places: array<vec4f, 16>,
    colours: array<vec4f, 16>,
    drips: u32,
    seconds: f32,
    // The fraction that is left after the step.
    retained: f32,
    padding: f32,
}

@group(1) @binding(0) var<uniform> stain_step: StainStep;
// Colour times concentration, and concentration.
@group(1) @binding(1) var previous_map: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// Clean water comes in from beyond the edges, and from beyond the rim of the liquid at `point`.
fn stain_texel(texel: vec2i, point: vec2f) -> vec4f {
    let inside = clamp(texel, vec2i(0), vec2i(textureDimensions(previous_map)) - 1);
    let centre = (vec2f(texel) + 0.5) * field.size / vec2f(textureDimensions(previous_map));
    return textureLoad(previous_map, inside, 0) * f32(all(inside == texel) && !is_across_rim(centre, point));
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let metres = field.size / vec2f(textureDimensions(previous_map));
    let point = pixel.xy * metres;
    let velocity = unmixed_flow(point - 0.5 * stain_step.seconds * unmixed_flow(point).xy).xy;
    // Interpolate by hand: a sampler's 8-bit fraction would round slow water's movement to zero.
    let place = pixel.xy - 0.5 - velocity * stain_step.seconds / metres;
    let first = vec2i(floor(place));
    let fraction = fract(place);
    var stain = stain_step.retained * mix(
        mix(stain_texel(first, point), stain_texel(first + vec2i(1, 0), point), fraction.x),
        mix(stain_texel(first + vec2i(0, 1), point), stain_texel(first + 1, point), fraction.x),
        fraction.y,
    );
    for (var drip = 0u; drip < stain_step.drips; drip++) {
        let spot = stain_step.places[drip];
        stain += stain_step.colours[drip] * saturate(1.0 - distance(point, spot.xy) / spot.z) * f32(!is_across_rim(point, spot.xy));
    }
    return stain * min(1.0, 1e3 / max(stain.a, 1e-6));
}
