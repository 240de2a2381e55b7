// Props and debris, one draw for all that share a mesh and a material.

import package::frame::{frame, pixel_at, towards_eye};
import package::lighting::{Paint, displayed, fogged, shade};
import package::materials::{Spot, bark, brick, concrete, crate_boards, metal, planks, stone};

struct ObjectInput {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) origin: vec3f,
    @location(4) variety: f32,
    @location(5) rotation: vec4f,
    @location(6) scale: vec3f,
    @location(7) colour: vec3f,
}

struct ObjectPoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) own_position: vec3f,
    @location(2) own_normal: vec3f,
    @location(3) @interpolate(flat) rotation: vec4f,
    @location(4) @interpolate(flat) half: vec3f,
    @location(5) @interpolate(flat) colour_and_variety: vec4f,
}

fn rotated(rotation: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(rotation.xyz, cross(rotation.xyz, vector) + rotation.w * vector);
}

@vertex
fn vertex(input: ObjectInput) -> ObjectPoint {
    let own = input.position * input.scale;
    let position = input.origin + rotated(input.rotation, own);
    let clip = frame.clip_from_world * vec4f(position, 1.0);
    let normal = normalize(input.normal / input.scale);
    return ObjectPoint(clip, position, own, normal, input.rotation, input.scale, vec4f(input.colour, input.variety));
}

@fragment
fn fragment(point: ObjectPoint) -> @location(0) vec4f {
    let tint = point.colour_and_variety;
    let spot = Spot(point.own_position, normalize(point.own_normal), point.half, tint.rgb, tint.w, pixel_at(point.position));
    var paint = Paint(spot.colour, spot.normal, 0.5);
    @if(STONE) { paint = stone(spot); }
    @if(CONCRETE) { paint = concrete(spot); }
    @if(BRICK) { paint = brick(spot); }
    @if(PLANKS) { paint = planks(spot); }
    @if(CRATE) { paint = crate_boards(spot); }
    @if(BARK) { paint = bark(spot); }
    @if(METAL) { paint = metal(spot); }
    paint.normal = rotated(point.rotation, paint.normal);
    return vec4f(displayed(fogged(shade(paint, towards_eye(point.position)), point.position)), 1.0);
}
