// The land and water beyond the level's edge.
//
// The skirts of the patches along the edge are laid outward instead of hanging down, so the ground and the water carry
// on as they are at the edge. Hills rise from that ground, away from the water, and haze hides where it all ends.

import package::flow::field;
import package::frame::frame;
import package::maths::normalize_or_zero;

// As in `patches.rs`.
const SKIRT_ROWS = 12.0;
// Far out, the metres that the skirt goes sideways for each metre outward. As in `view.rs`.
const BEND = 0.7;

// Metres from the level to `point`. It is 0 in a view that has no surroundings.
fn distance_outside(point: vec2f) -> f32 {
    return length(point - clamp(point, vec2f(0.0), field.level_size)) * f32(frame.surroundings > 0.0);
}

// Which way is out, along x and z, from a point on the level's edge. Elsewhere it is zero.
fn outward_at(point: vec2f) -> vec2f {
    return step(0.99999 * field.level_size, point) - step(point, 1e-5 * field.level_size);
}

// The part of `outward` that crosses a bank.
fn across_banks(outward: vec2f) -> vec2f {
    return outward * select(frame.banks.xy, frame.banks.zw, outward > vec2f(0.0));
}

// From the level's edge to the vertex in a `row` of the skirt, counted from 1. The skirt bends to the right, so that a
// river goes out of sight among the hills instead of running straight to the horizon.
fn skirt_offset(outward: vec2f, row: f32) -> vec2f {
    let share = row / SKIRT_ROWS;
    let metres = frame.surroundings * share * share * share;
    return metres * (outward + vec2f(-outward.y, outward.x) * (BEND * metres / (metres + 0.08 * frame.surroundings + 1e-3)));
}

// The fraction of light that the haze around the level lets through.
fn surroundings_transmittance(point: vec2f) -> f32 {
    let share = saturate(distance_outside(point) / max(0.95 * frame.surroundings, 1e-3));
    // It sets in gently, so that it does not outline the level.
    return 1.0 - share * share * (6.0 - share * (8.0 - 3.0 * share));
}

// Metres that the hills add to the ground. `from_water` is measured at the level's edge.
fn hill_height(point: vec2f, from_water: f32) -> f32 {
    let span = max(frame.surroundings, 1e-3);
    let place = point * (38.0 / span);
    let warped = place + 0.8 * sin(0.7 * place.yx + vec2f(1.0, 4.0));
    let shape = 0.45 + 0.4 * sin(warped.x) * sin(0.9 * warped.y) + 0.17 * sin(2.3 * warped.x + 1.0) * sin(1.9 * warped.y + 2.0);
    let outside = distance_outside(point) / span;
    return frame.relief * shape * smoothstep(0.0, 0.1, outside) * (1.0 + 3.0 * outside) * smoothstep(0.0, 2.5 * frame.relief + 1e-3, from_water);
}

// Turns the `shape` of the ground at the level's edge, a normal and a prominence, into that of the hills at `point`.
fn surrounding_shape(shape: vec4f, point: vec2f, from_water: f32) -> vec4f {
    let outside = distance_outside(point);
    if outside <= 0.0 {
        return shape;
    }
    let stride = 0.002 * frame.surroundings;
    let ahead = vec2f(hill_height(point + vec2f(stride, 0.0), from_water), hill_height(point + vec2f(0.0, stride), from_water));
    let slope = (ahead - hill_height(point, from_water)) / stride;
    // The edge's own bumps would be drawn out into stripes.
    let kept = 1.0 - smoothstep(0.0, max(0.012 * frame.surroundings, 1e-6), outside);
    return vec4f(normalize_or_zero(mix(vec3f(-slope.x, 1.0, -slope.y), shape.xyz, kept)), shape.w * kept);
}
