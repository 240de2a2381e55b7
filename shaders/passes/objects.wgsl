// Props and debris, one draw for all that share a mesh and a material.

import package::coat::{coat_at, coat_reflection, coated};
import package::deform::bent;
import package::flow::nearby_water;
import package::frame::{noise_at, pixel_at, projected, repeating, towards_eye};
import package::lighting::{Paint, fogged, openness, shade, solid_output, wetted};
import package::materials::{Spot, bark, brick, concrete, crate_boards, flesh, metal, planks, stone};
import package::object::{ObjectInput, at_rest, colour_map, rotated};

struct ObjectPoint {
    @builtin(position) clip: vec4f,
    @location(0) position_and_u: vec4f,
    @location(1) own_position_and_v: vec4f,
    @location(2) own_normal: vec3f,
    @location(3) colour: vec3f,
    @location(4) @interpolate(flat) rotation: vec4f,
    @location(5) @interpolate(flat) half_and_variety: vec4f,
    @if(MASKED) @location(6) paint_uv: vec2f,
    @if(BENT) @location(7) bent_normal: vec3f,
}

@vertex
fn vertex(input: ObjectInput) -> ObjectPoint {
    var position = at_rest(input);
    var point: ObjectPoint;
    @if(BENT) {
        let moved = bent(position, rotated(input.rotation, normalize(input.normal / input.scale)), input.bent_by);
        position = moved.position;
        point.bent_normal = moved.normal;
    }
    point.clip = projected(position, position.y - nearby_water(position.xz).x);
    point.position_and_u = vec4f(position, input.uv.x);
    point.own_position_and_v = vec4f(input.position * input.scale, input.uv.y);
    point.own_normal = normalize(input.normal / input.scale);
    point.colour = input.colour * input.tint;
    point.rotation = input.rotation;
    point.half_and_variety = vec4f(input.scale, input.variety);
    @if(MASKED) { point.paint_uv = input.paint_uv; }
    return point;
}

@fragment
fn fragment(point: ObjectPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    let position = point.position_and_u.xyz;
    let normal = normalize(point.own_normal) * select(-1.0, 1.0, is_front);
    let spot = Spot(point.own_position_and_v.xyz, normal, point.half_and_variety.xyz, point.colour, point.half_and_variety.w, pixel_at(position));
    var paint = Paint(spot.colour, spot.normal, 0.5);
    @if(STONE) { paint = stone(spot); }
    @if(CONCRETE) { paint = concrete(spot); }
    @if(BRICK) { paint = brick(spot); }
    @if(PLANKS) { paint = planks(spot); }
    @if(CRATE) { paint = crate_boards(spot); }
    @if(BARK) { paint = bark(spot); }
    @if(METAL) { paint = metal(spot); }
    @if(FLESH) { paint = flesh(spot); }
    @if(TEXTURED) {
        let stored = textureSample(colour_map, repeating, vec2f(point.position_and_u.w, point.own_position_and_v.w));
        paint = Paint(spot.colour * pow(stored.rgb, vec3f(2.2)), spot.normal, 0.7);
    }
    var facing = rotated(point.rotation, normal);
    @if(BENT) { facing = normalize(point.bent_normal) * select(-1.0, 1.0, is_front); }
    paint.normal = normalize(facing + rotated(point.rotation, paint.normal - normal));
    let water = nearby_water(position.xz);
    let above = position.y - water.x;
    @if(!LOW && (STONE || CONCRETE || BRICK)) {
        // What stands in the water for good has a tide mark of slime.
        let tide = smoothstep(0.75, 0.05, above + 0.3 * water.y - 0.5 * (noise_at(position.xz * 0.4 + position.y * 0.07).x - 0.5));
        paint.albedo *= mix(vec3f(1.0), vec3f(0.46, 0.52, 0.36), tide);
    }
    paint = wetted(paint, select(above, 1.0, water.y > 1.5));
    var light = vec3f(0.0);
    @if(MASKED) {
        let state = coat_at(point.paint_uv);
        paint = coated(paint, state, position, facing);
        light = coat_reflection(state, paint.normal, towards_eye(position)) * openness(position, facing);
    }
    light += shade(paint, position, facing, towards_eye(position), length(vec2f(above, water.y)));
    return solid_output(fogged(light, position), above);
}
