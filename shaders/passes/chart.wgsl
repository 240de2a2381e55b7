// The field as a chart: the bed as the solver sees it, in grey, and the water coloured by speed, depth or foam.

import package::flow::{field, flow_texel};
import package::frame::{cancel_srgb_encoding, frame};
import package::maths::normalize_or_zero;
import package::patches::{PatchInput, field_vertex};
import package::random::cell_random;

struct Chart {
    ramp: array<vec4f, 5>,
    // The value at the ramp's end, and the speed of the longest arrow.
    top: f32,
    top_speed: f32,
    // Metres from one arrow to the next.
    spacing: f32,
    // A phase from 0 to 1 that animates the streaks.
    cycle: f32,
}

@group(2) @binding(0) var<uniform> chart: Chart;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
}

@vertex
fn vertex(input: PatchInput) -> VertexOutput {
    var position = vec3f(0.0);
    @if(BED) {
        let vertex = field_vertex(input, true);
        position = vec3f(vertex.point.x, select(vertex.value.x, frame.base_height, vertex.skirt > 0.0), vertex.point.y);
    }
    @if(!BED) {
        let vertex = field_vertex(input, false);
        position = vec3f(vertex.point.x, vertex.value.x, vertex.point.y);
    }
    return VertexOutput(frame.clip_from_world * vec4f(position, 1.0), position);
}

fn ramp(fraction: f32) -> vec3f {
    let place = 4.0 * saturate(fraction);
    let stop = min(u32(place), 3u);
    return mix(chart.ramp[stop], chart.ramp[stop + 1u], place - f32(stop)).rgb;
}

fn distance_to_segment(point: vec2f, end: vec2f) -> f32 {
    return distance(point, end * saturate(dot(point, end) / dot(end, end)));
}

// Distance to the arrow of the lattice cell that holds `point`, in cells; large where there is none.
fn arrow(point: vec2f) -> f32 {
    let centre = (floor(point / chart.spacing) + 0.5) * chart.spacing;
    let water = flow_texel(centre);
    let fraction = length(water.xy) / chart.top_speed;
    let heading = water.xy / max(length(water.xy), 1e-9);
    let offset = (point - centre) / chart.spacing;
    let reach = 0.08 + 0.32 * sqrt(saturate(fraction));
    let from_tip = vec2f(dot(offset, heading) - reach, abs(offset.x * heading.y - offset.y * heading.x));
    let shaft = distance_to_segment(from_tip, vec2f(-2.0 * reach, 0.0));
    let barb = distance_to_segment(from_tip, vec2f(-0.6, 0.34) * reach);
    return select(9.0, min(shaft, barb), fraction > 0.01 && water.z > 0.0);
}

fn value_noise(point: vec2f) -> f32 {
    let ease = smoothstep(vec2f(0.0), vec2f(1.0), fract(point));
    let north = mix(cell_random(point), cell_random(point + vec2f(1.0, 0.0)), ease.x);
    return mix(north, mix(cell_random(point + vec2f(0.0, 1.0)), cell_random(point + 1.0), ease.x), ease.y) - 0.5;
}

// Noise averaged along the streamline through `start` (Cabral and Leedom 1993), about zero.
fn streaks(start: vec2f) -> f32 {
    const STEPS = 14;
    let size = chart.spacing / 16.0;
    var sum = 0.0;
    for (var way = -1.0; way < 2.0; way += 2.0) {
        var point = start;
        for (var step = 0; step < STEPS; step++) {
            let velocity = flow_texel(point).xy;
            let pace = way * size * velocity / max(length(velocity), 0.03 * chart.top_speed);
            let along = (f32(step) + 0.5) / f32(STEPS);
            sum += value_noise((point + 0.5 * pace) / size) * (1.0 - along * along) * (1.0 + 0.7 * cos(6.2831853 * (way * along + chart.cycle)));
            point += pace;
        }
    }
    return sum / sqrt(f32(STEPS));
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let xz = point.position.xz;
    var colour = vec3f(0.0);
    @if(BED) {
        let normal = normalize_or_zero(cross(dpdy(point.position), dpdx(point.position)));
        colour = vec3f(0.5 + 0.25 * abs(dot(normal, vec3f(-0.48, 0.73, -0.48))));
    }
    @if(!BED) {
        let water = flow_texel(xz);
        let pixel = 0.5 * length(fwidth(xz)) * 1.41 / chart.spacing;
        colour = ramp(length(water.xy) / chart.top);
        @if(DEPTH) { colour = ramp(water.z / chart.top); }
        @if(FOAM) { colour = ramp(water.w / chart.top); }
        @if(STREAKS) { colour = mix(colour, vec3f(0.6), 0.15) * (1.0 + clamp(streaks(xz), -0.6, 0.6) * saturate(0.15 + 12.0 * length(water.xy) / chart.top)); }
        let gap = arrow(xz);
        colour = mix(colour, vec3f(0.05), 0.6 * saturate((0.062 - gap) / pixel + 0.5));
        colour = mix(colour, vec3f(1.0), saturate((0.03 - gap) / pixel + 0.5));
        if water.z <= 0.0 {
            discard;
        }
    }
    return vec4f(cancel_srgb_encoding(colour), 1.0);
}
