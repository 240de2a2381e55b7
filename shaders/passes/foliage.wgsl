// Leaves, needles, blades and moss, cut out of cards.

import package::frame::{frame, repeating};
import package::lighting::{ambient, displayed, fogged};
import package::object::{ObjectInput, colour_map, is_leaf, placed, rotated};

struct LeafPoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) uv: vec2f,
    @location(2) light: vec3f,
}

@vertex
fn vertex(input: ObjectInput) -> LeafPoint {
    let position = placed(input);
    let normal = rotated(input.rotation, input.normal);
    let light = ambient(normal) + frame.sun_colour * saturate(0.4 + 0.6 * dot(normal, frame.sun_direction));
    return LeafPoint(frame.clip_from_world * vec4f(position, 1.0), position, input.uv, input.colour * input.tint * light);
}

@fragment
fn fragment(point: LeafPoint) -> @location(0) vec4f {
    let leaf = textureSample(colour_map, repeating, point.uv);
    if !is_leaf(leaf.a, point.uv) {
        discard;
    }
    return vec4f(displayed(fogged(2.0 * leaf.rgb * point.light, point.position)), 1.0);
}
