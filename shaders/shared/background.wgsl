// The scene drawn so far, for passes that refract it or fade against it. The low tier has neither texture.

// HDR colour.
@group(3) @binding(0) var background_map: texture_2d<f32>;
@group(3) @binding(1) var distance_map: texture_2d<u32>;

// The solids' linear depth, in metres.
fn solid_distance(pixel: vec2i) -> f32 {
    return bitcast<f32>(textureLoad(distance_map, pixel, 0).x);
}
