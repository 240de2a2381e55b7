// Puts someone else's solids under water, in two blended draws: DIMMING multiplies them, and then the murk is added.

import package::background::solid_distance;
import package::frame::{frame, point_along, ray_through};
import package::fullscreen::{ScreenPoint, screen_corner};
import package::lighting::{colour_transmittance, encode_srgb, liquid_light, murk_light};
import package::underwater::starts_in_liquid;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> ScreenPoint {
    return screen_corner(index);
}

@fragment
fn fragment(point: ScreenPoint) -> @location(0) vec4f {
    let ray = ray_through(point.uv);
    if !starts_in_liquid(ray.direction) {
        discard;
    }
    let position = point_along(ray, min(solid_distance(vec2i(point.clip.xy)), 1e4));
    let passed = colour_transmittance(position);
    @if(DIMMING) { return vec4f(encode_srgb(passed * liquid_light(position, 0.5)), 1.0); }
    @if(!DIMMING) { return vec4f(encode_srgb(murk_light(ray.direction) * (1.0 - passed)), 0.0); }
}
