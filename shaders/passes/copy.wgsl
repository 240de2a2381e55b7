// Copies the HDR colour for what refracts it. Alpha holds a height, so samples must be chosen and not averaged.

import package::fullscreen::{ScreenPoint, screen_corner};
import package::samples::{colour_map, farthest_sample};

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> ScreenPoint {
    return screen_corner(index);
}

@fragment
fn fragment(point: ScreenPoint) -> @location(0) vec4f {
    let pixel = vec2i(point.clip.xy);
    return textureLoad(colour_map, pixel, farthest_sample(pixel));
}
