// Puts someone else's solids under water, in two blended draws: DIMMING multiplies them, and then the murk is added.

import package::background::solid_distance;
import package::frame::{frame, point_along, ray_through};
import package::lighting::{colour_transmittance, encode_srgb, liquid_light, murk_light};
import package::underwater::starts_in_liquid;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> VertexOutput {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 2.0;
    return VertexOutput(vec4f(2.0 * corner.x - 1.0, 1.0 - 2.0 * corner.y, 0.0, 1.0), corner);
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let ray = ray_through(point.uv);
    if !starts_in_liquid(ray.direction) {
        discard;
    }
    let position = point_along(ray, min(solid_distance(vec2i(point.clip.xy)), 1e4));
    let passed = colour_transmittance(position);
    @if(DIMMING) { return vec4f(encode_srgb(passed * liquid_light(position, 0.5)), 1.0); }
    @if(!DIMMING) { return vec4f(encode_srgb(murk_light(ray.direction) * (1.0 - passed)), 0.0); }
}
