// Adds the paint that is about to wash off a mask to the stain, drawing one point for each sampled texel.

import package::flow::field;
import package::mask::{mask_params, position_map, state_at, washing_at};

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) stain: vec4f,
}

@group(2) @binding(0) var<uniform> stain_texels: vec4f;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> VertexOutput {
    let size = textureDimensions(position_map);
    let across = (size.x + mask_params.stride - 1u) / mask_params.stride;
    let texel = (vec2u(index % across, index / across) * mask_params.stride + mask_params.offset) % size;
    let place = textureLoad(position_map, texel, 0);
    let position = (mask_params.world_from_local * vec4f(place.xyz, 1.0)).xyz;
    let lost = state_at(texel).x * (1.0 - exp(-washing_at(position) * mask_params.seconds)) * place.w;
    let texel_size = field.size / stain_texels.xy;
    // Snap to a texel's centre, since a point on the boundary between two may be drawn in both.
    let centre = (floor(position.xz / texel_size) + 0.5) / stain_texels.xy;
    let clip = select(vec2f(2.0), (2.0 * centre - 1.0) * vec2f(1.0, -1.0), lost > 0.0);
    return VertexOutput(vec4f(clip, 0.0, 1.0), vec4f(mask_params.colour, 1.0) * (lost * f32(mask_params.stride * mask_params.stride) / (texel_size.x * texel_size.y)));
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    return point.stain;
}
