// Placing an instance of a mesh in the world.

import package::deform::deform;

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
    @if(CUT_OUT) @location(11) alpha_cutoff: f32,
}

// A model's base colour texture, or the foliage atlas.
@group(2) @binding(0) var colour_map: texture_2d<f32>;

fn rotate(rotation: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(rotation.xyz, cross(rotation.xyz, vector) + rotation.w * vector);
}

fn rest_position(input: ObjectInput) -> vec3f {
    return input.origin + rotate(input.rotation, input.position * input.scale);
}

fn world_position(input: ObjectInput) -> vec3f {
    @if(DEFORMED) { return deform(rest_position(input), vec3f(0.0, 1.0, 0.0), input.bent_by).position; }
    @if(!DEFORMED) { return rest_position(input); }
}

// Small mip levels average leaves with the gaps between them, so a fixed threshold would strip far trees bare.
fn passes_alpha_test(alpha: f32, uv: vec2f) -> bool {
    let texels = length(fwidth(uv)) * 512.0;
    return alpha > mix(0.5, 0.25, saturate(texels / 14.0));
}
