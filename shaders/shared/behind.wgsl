// What lies behind the things that are drawn after the water. The low tier has neither picture.

// Light.
@group(3) @binding(0) var behind_map: texture_2d<f32>;
@group(3) @binding(1) var distance_map: texture_2d<u32>;

// Metres ahead of the eye to what is solid.
fn solid_distance(pixel: vec2i) -> f32 {
    return bitcast<f32>(textureLoad(distance_map, pixel, 0).x);
}
