// The water's surface: its mesh, and the ripples and colour that flow over it.

import package::flow::{field, surface_map};
import package::flowing::{contrast_gain, flow_layers};
import package::frame::{frame, noise_at, repeating};
import package::sheet::{SheetInput, sheet_vertex};

struct Look {
    // Light scattered by deep water, and how fast each colour is absorbed, per metre.
    colour: vec3f,
    ripple_strength: f32,
    absorption: vec3f,
    ripple_size: f32,
    scum_colour: vec3f,
    scum_size: f32,
    scum_mean: vec4f,
    // The two clocks, in cycles, and their periods in seconds.
    ripple_clock: f32,
    ripple_period: f32,
    scum_clock: f32,
    scum_period: f32,
}

@group(2) @binding(0) var<uniform> look: Look;
// Slope along x and z, and height, about 0.5.
@group(2) @binding(1) var ripple_map: texture_2d<f32>;
@group(2) @binding(2) var scum_map: texture_2d<f32>;

struct SurfacePoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    // Above 0 on the cut side of the water at the level's edge.
    @location(1) side: f32,
}

fn surface_point(input: SheetInput) -> SurfacePoint {
    let vertex = sheet_vertex(input, surface_map);
    let position = vec3f(vertex.point.x, vertex.value.x - vertex.foot * max(vertex.value.y, 0.0), vertex.point.y);
    return SurfacePoint(frame.clip_from_world * vec4f(position, 1.0), position, vertex.foot);
}

// Shifts each spot's clock, so that the layers do not change over everywhere at once.
fn phase_noise(point: vec2f) -> f32 {
    return 1.3 * (noise_at(point / (4.0 * look.ripple_size)).w - 0.5);
}

// The ripples' slope along x and z.
fn ripple_slope(point: vec2f, velocity: vec2f, phase: f32) -> vec2f {
    let travel = velocity * (look.ripple_period / look.ripple_size);
    let layers = flow_layers(point / look.ripple_size, look.ripple_clock, phase, travel, 0.0, 1.0);
    let first = textureSample(ripple_map, repeating, layers.first).xy - 0.5;
    let second = textureSample(ripple_map, repeating, layers.second).xy - 0.5;
    let strength = look.ripple_strength * mix(0.25, 1.0, saturate(length(velocity)));
    return (first * layers.weights.x + second * layers.weights.y) * (contrast_gain(layers.weights, 1.0) * strength);
}

// What the water carries: its colour, and how much of it there is.
fn scum(point: vec2f, velocity: vec2f, phase: f32) -> vec4f {
    let travel = velocity * (look.scum_period / look.scum_size);
    let layers = flow_layers(point / look.scum_size, look.scum_clock, phase, travel, 0.5, 1.0);
    let first = textureSample(scum_map, repeating, layers.first) - look.scum_mean;
    let second = textureSample(scum_map, repeating, layers.second) - look.scum_mean;
    let deviation = first * layers.weights.x + second * layers.weights.y;
    return saturate(look.scum_mean + deviation * contrast_gain(layers.weights, 1.0));
}
