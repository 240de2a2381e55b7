// Leaves, needles, blades and moss, cut out of cards.

import package::flow::nearby_water;
import package::frame::{frame, projected, repeating, towards_eye};
import package::lighting::{ambient, clearness, fog_colour, openness, solid_output, sunlit, written};
import package::object::{ObjectInput, colour_map, is_leaf, placed, rotated};

struct LeafPoint {
    @builtin(position) clip: vec4f,
    @location(0) uv_and_above: vec3f,
    // What reaches the eye: light that the texture tints, and fog. On low, their sum is tone-mapped already.
    @location(1) lit: vec3f,
    @if(!LOW) @location(2) fog: vec3f,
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
    let albedo = input.colour * input.tint * (2.0 * clear) * mix(vec3f(0.65, 0.72, 0.85), vec3f(1.05, 0.95, 0.85), input.variety);
    // Thin leaves also glow when the sun is behind them.
    let through = saturate(-dot(view, frame.sun_direction));
    let sunshine = albedo * frame.sun_colour * (saturate(0.45 + 0.55 * dot(normal, frame.sun_direction)) + vec3f(0.55, 0.6, 0.2) * through * through);

    var point: LeafPoint;
    point.clip = projected(position, above);
    point.uv_and_above = vec3f(input.uv, above);
    point.lit = albedo * ambient(normal) * mix(openness(position, normal), 1.0, 0.45);
    let fog = fog_colour(-view) * (1.0 - clear);
    @if(LOW) {
        point.lit = written(0.5 * (point.lit + 0.55 * sunshine * mix(0.2, 1.0, sunlit(position, normal))) + fog);
        point.uv_and_above.z = clear * clear;
    }
    @if(!LOW) {
        point.fog = fog;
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
    @if(LOW) {
        return vec4f(point.lit * (1.0 + (leaf.rgb - 0.5) * 1.3 * point.uv_and_above.z), 1.0);
    }
    @if(!LOW) {
        let light = point.lit + point.sunshine * mix(0.1, 1.0, sunlit(point.position, 1.5 * frame.sun_direction));
        return solid_output(leaf.rgb * light + point.fog, point.uv_and_above.z);
    }
}
