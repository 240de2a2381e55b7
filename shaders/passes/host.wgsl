// Reads the colour and depth of someone else's frame into the forms that our passes take. One feature picks the job.

import package::boats::is_in_boat;
import package::flow::nearby_water;
import package::frame::{decode_srgb, frame, position_at};
import package::maths::normalize_or_zero;
import package::samples::{colour_map, depth_map, farthest_sample};

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

fn solid_at(pixel: vec2f, depth: f32) -> vec3f {
    return position_at(pixel / vec2f(textureDimensions(depth_map)), depth);
}

// The solids' linear depth in metres, as `distances.wgsl` gives it.
@if(!COLOUR && !DEPTH) @fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) u32 {
    let depth = textureLoad(depth_map, vec2i(pixel.xy), farthest_sample(vec2i(pixel.xy))).x;
    return bitcast<u32>(select(dot(solid_at(pixel.xy, depth) - frame.eye, frame.forward), 1e9, depth == frame.far_depth));
}

// Linear light, and the height above the water, as `solid_output` gives them.
@if(COLOUR) @fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let sample = farthest_sample(vec2i(pixel.xy));
    let depth = textureLoad(depth_map, vec2i(pixel.xy), sample).x;
    let light = clamp(decode_srgb(textureLoad(colour_map, vec2i(pixel.xy), sample).rgb), vec3f(0.0), vec3f(6e4));
    if depth == frame.far_depth {
        return vec4f(light, -1e4);
    }
    let position = solid_at(pixel.xy, depth);
    // A cliff may stand right on the border of two texels, and must take the water that is in front of it.
    let in_front = position + 0.05 * normalize_or_zero(frame.eye - position);
    return vec4f(light, select(clamp(position.y - nearby_water(in_front.xz).x, -8e3, 1e4), 1.0, is_in_boat(in_front)));
}

// A copy of the depth, for the water to write to.
@if(DEPTH && !COLOUR && !MULTISAMPLED) @fragment
fn fragment(@builtin(position) pixel: vec4f) -> @builtin(frag_depth) f32 {
    return textureLoad(depth_map, vec2i(pixel.xy), 0).x;
}

@if(DEPTH && !COLOUR && MULTISAMPLED) @fragment
fn fragment(@builtin(position) pixel: vec4f, @builtin(sample_index) sample: u32) -> @builtin(frag_depth) f32 {
    return textureLoad(depth_map, vec2i(pixel.xy), i32(sample)).x;
}
