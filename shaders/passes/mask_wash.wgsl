// Adds what the water is about to take off a mask to the stain: one point for each few texels.

import package::flow::field;
import package::mask::{canvas, place_map, state_at, washing_at};

struct WashPoint {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) stain: vec4f,
}

@group(2) @binding(0) var<uniform> stain_texels: vec4f;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> WashPoint {
    let size = textureDimensions(place_map);
    let across = (size.x + canvas.stride - 1u) / canvas.stride;
    let texel = (vec2u(index % across, index / across) * canvas.stride + canvas.offset) % size;
    let place = textureLoad(place_map, texel, 0);
    let position = (canvas.world_from_own * vec4f(place.xyz, 1.0)).xyz;
    let lost = state_at(texel).x * (1.0 - exp(-washing_at(position) * canvas.seconds)) * place.w;
    let texel_size = field.size / stain_texels.xy;
    // On the line between two texels, a point may be drawn in both.
    let centre = (floor(position.xz / texel_size) + 0.5) / stain_texels.xy;
    let clip = select(vec2f(2.0), (2.0 * centre - 1.0) * vec2f(1.0, -1.0), lost > 0.0);
    return WashPoint(vec4f(clip, 0.0, 1.0), vec4f(canvas.colour, 1.0) * (lost * f32(canvas.stride * canvas.stride) / (texel_size.x * texel_size.y)));
}

@fragment
fn fragment(point: WashPoint) -> @location(0) vec4f {
    return point.stain;
}
