// Placing an instance of a mesh in the world.

import package::deform::bent;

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
    // A bit for each manipulator that acts on it.
    @location(9) bent_by: u32,
    @if(MASKED) @location(10) paint_uv: vec2f,
}

// A file's base colour, or the foliage sheet.
@group(2) @binding(0) var colour_map: texture_2d<f32>;

fn rotated(rotation: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(rotation.xyz, cross(rotation.xyz, vector) + rotation.w * vector);
}

fn at_rest(input: ObjectInput) -> vec3f {
    return input.origin + rotated(input.rotation, input.position * input.scale);
}

fn placed(input: ObjectInput) -> vec3f {
    @if(BENT) { return bent(at_rest(input), vec3f(0.0, 1.0, 0.0), input.bent_by).position; }
    @if(!BENT) { return at_rest(input); }
}

// Small mip levels average leaves with the gaps between them, so a fixed threshold would strip far trees bare.
fn is_leaf(alpha: f32, uv: vec2f) -> bool {
    let texels = length(fwidth(uv)) * 512.0;
    return alpha > mix(0.5, 0.25, saturate(texels / 14.0));
}
