// Placing an instance of a mesh in the world.

struct ObjectInput {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) tint: vec3f,
    @location(4) origin: vec3f,
    @location(5) variety: f32,
    @location(6) rotation: vec4f,
    @location(7) scale: vec3f,
    @location(8) colour: vec3f,
    @if(MASKED) @location(10) paint_uv: vec2f,
}

// A file's base colour, or the foliage sheet.
@group(2) @binding(0) var colour_map: texture_2d<f32>;

fn rotated(rotation: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(rotation.xyz, cross(rotation.xyz, vector) + rotation.w * vector);
}

fn placed(input: ObjectInput) -> vec3f {
    return input.origin + rotated(input.rotation, input.position * input.scale);
}

// Small mip levels average leaves with the gaps between them, so a fixed threshold would strip far trees bare.
fn is_leaf(alpha: f32, uv: vec2f) -> bool {
    let texels = length(fwidth(uv)) * 512.0;
    return alpha > mix(0.5, 0.25, saturate(texels / 14.0));
}
