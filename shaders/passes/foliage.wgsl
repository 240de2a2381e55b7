// Leaves, needles, blades and moss, cut out of cards.

import package::flow::nearby_water;
import package::frame::{frame, projected, repeating, towards_eye};
import package::lighting::{ambient, clearness, fog_colour, openness, solid_output, sunlit};
import package::object::{ObjectInput, colour_map, is_leaf, placed, rotated};

struct LeafPoint {
    @builtin(position) clip: vec4f,
    @location(0) uv_and_above: vec3f,
    // What reaches the eye: light that the texture tints, and fog.
    @location(1) lit: vec3f,
    @location(2) fog: vec3f,
    @if(!LOW) @location(3) sunshine: vec3f,
    @if(!LOW) @location(4) position: vec3f,
}

@vertex
fn vertex(input: ObjectInput) -> LeafPoint {
    let position = placed(input);
    let normal = rotated(input.rotation, input.normal);
    let above = position.y - nearby_water(position.xz).x;
    let view = towards_eye(position);
    let clear = clearness(position);
    let albedo = input.colour * input.tint * (2.0 * clear) * mix(vec3f(0.8, 0.85, 0.9), vec3f(1.3, 1.12, 0.9), input.variety);
    // Thin leaves also glow when the sun is behind them.
    let through = saturate(-dot(view, frame.sun_direction));
    let sunshine = albedo * frame.sun_colour * (saturate(0.45 + 0.55 * dot(normal, frame.sun_direction)) + vec3f(0.55, 0.6, 0.2) * through * through);

    var point: LeafPoint;
    point.clip = projected(position, above);
    point.uv_and_above = vec3f(input.uv, above);
    point.lit = albedo * ambient(normal) * mix(openness(position, normal), 1.0, 0.45);
    point.fog = fog_colour(-view) * (1.0 - clear);
    @if(LOW) {
        point.lit += 0.6 * sunshine * sunlit(position, normal);
    }
    @if(!LOW) {
        point.sunshine = sunshine;
        point.position = position;
    }
    return point;
}

@fragment
fn fragment(point: LeafPoint) -> @location(0) vec4f {
    let leaf = textureSample(colour_map, repeating, point.uv_and_above.xy);
    if !is_leaf(leaf.a, point.uv_and_above.xy) {
        discard;
    }
    var light = point.lit;
    @if(!LOW) { light += point.sunshine * mix(0.12, 1.0, sunlit(point.position, 2.0 * frame.sun_direction)); }
    return solid_output(leaf.rgb * light + point.fog, point.uv_and_above.z);
}
