// White water: air inside the water, which makes it milky and lumpy, and the foam that it leaves on top.
//
// Both come from one flowing texture of froth, which holds the lumps' slope and height, and the lace. The lace's values
// are spread evenly, so a threshold opens holes in a sheet of foam until only strands are left. Averaging two layers of
// lace would give blotches, so each is thresholded by itself, and wears thin as it fades.

import package::flow::white_water_at;
import package::flowing::{Layers, balanced, bracket, flow_layers};
import package::frame::repeat_sampler;
import package::surface::{FROTH_LAYER, LocalFlow, look, milkiness, pattern_map, scrolling_layers};

// Metres that one repeat of the froth covers: for the lumps, the lace and the bubbles, and along and across the streaks.
const LUMP_SIZE = 7.3;
const LACE_SIZE = 3.7;
const BUBBLE_SIZE = 1.1;
const STREAK_SIZE = vec2f(13.0, 3.1);
// Streaks lie along one of this many directions.
const STREAK_DIRECTIONS = 10.0;
// Metres from the lowest to the highest lump.
const LUMP_HEIGHT = 0.6;
// In m/s: how fast boils spread from where there is most air.
const BOIL_SPEED = 1.3;
// Metres by which the lumps' whole range of heights would move air across the flow.
const EDDY_REACH = 2.6;
// Less milk and foam than this does not show. As in `passes/water.rs`.
const LEAST_WHITENESS = 0.004;

struct WhiteWater {
    // The slope that the lumps add, along x and z.
    slope: vec2f,
    // The opacity of the bubbles inside the water, and of the foam on it.
    milk: f32,
    foam: f32,
    // From 0 in the creases between lumps to 1 on their tops.
    height: f32,
}

// The two flowing layers of the froth, and their weights, whose squares sum to one.
struct Froth {
    first: vec4f,
    second: vec4f,
    weights: vec2f,
}

// From 0 to 1: how far the water is churned to froth right through.
fn frothiness(local_flow: LocalFlow) -> f32 {
    return 1.0 - (1.0 - smoothstep(0.08, 0.95, local_flow.air)) * (1.0 - 0.85 * local_flow.breaking);
}

// Bubbles lift the water with them, and it spreads at the top: outward in a plunge pool, and back upstream in a jump.
fn with_boils(local_flow: LocalFlow) -> LocalFlow {
    let ahead = vec2f(white_water_at(local_flow.point + vec2f(0.5, 0.0)).air, white_water_at(local_flow.point + vec2f(0.0, 0.5)).air);
    let behind = vec2f(white_water_at(local_flow.point - vec2f(0.5, 0.0)).air, white_water_at(local_flow.point - vec2f(0.0, 0.5)).air);
    var boiling = local_flow;
    boiling.velocity += (behind - ahead) * (BOIL_SPEED * local_flow.milk / (length(behind - ahead) + 0.12));
    return boiling;
}

// The field is steady, so the side of a jet of air is a smooth line. Eddies that the flow carries fray it.
fn with_eddies(local_flow: LocalFlow, broad: vec4f) -> LocalFlow {
    let across = vec2f(-local_flow.velocity.y, local_flow.velocity.x) / (length(local_flow.velocity) + 0.3);
    let beside = white_water_at(local_flow.point + across * (EDDY_REACH * (broad.z + 0.25 * broad.w))).air * look.foam;
    var frayed = local_flow;
    // The limit keeps a pool's air off the lip above it.
    frayed.air = saturate(min(beside, 6.0 * local_flow.air));
    frayed.milk = milkiness(frayed.air);
    return frayed;
}

// `pixel` holds the metres from one pixel to the next, across and down.
fn froth_at(local_flow: LocalFlow, into_texture: mat2x2f, halvings: f32, pixel: mat2x2f) -> Froth {
    let uv = into_texture * local_flow.point + look.origin + 0.37 * halvings;
    var layers = scrolling_layers(uv);
    @if(!SCROLL) {
        let rate = round(exp2(halvings));
        layers = flow_layers(uv, look.ripple_clock * rate, local_flow.noise, into_texture * local_flow.velocity * (look.ripple_period / rate), 0.5, look.jumps);
    }
    let steps = into_texture * pixel;
    return Froth(
        textureSampleGrad(pattern_map, repeat_sampler, layers.first, FROTH_LAYER, steps[0], steps[1]),
        textureSampleGrad(pattern_map, repeat_sampler, layers.second, FROTH_LAYER, steps[0], steps[1]),
        balanced(layers.weights, 1.0),
    );
}

fn repeating_every(size: f32) -> mat2x2f {
    return mat2x2f(1.0 / size, 0.0, 0.0, 1.0 / size);
}

// The deviation from one half.
fn blended(froth: Froth) -> vec4f {
    return (froth.first - 0.5) * froth.weights.x + (froth.second - 0.5) * froth.weights.y;
}

// The optical depth of lace that covers about `amount` of the water. `share` is the weight of this pair of layers.
fn strands(froth: Froth, amount: f32, share: f32) -> f32 {
    let weights = froth.weights * share;
    let excess = max(vec2f(froth.first.w, froth.second.w) - 1.0 + amount * (0.4 + 0.6 * weights), vec2f(0.0)) / (0.25 + 0.6 * amount);
    return 2.4 * dot(excess * sqrt(excess), weights * weights);
}

// Froth that is drawn out along the flow.
fn streaks_toward(local_flow: LocalFlow, direction: f32, pixel: mat2x2f) -> Froth {
    let angle = 3.14159265 * fract(direction / STREAK_DIRECTIONS + 2.0);
    let turn = vec2f(cos(angle), sin(angle));
    return froth_at(local_flow, mat2x2f(vec2f(turn.x, -turn.y) / STREAK_SIZE, turn.yx / STREAK_SIZE), 1.0, pixel);
}

// How far the lumps heave, from 0 to 1.
fn heave(local_flow: LocalFlow) -> f32 {
    return mix(0.35 * local_flow.milk, 1.0, frothiness(local_flow)) * saturate(0.25 + local_flow.depth / 0.5);
}

// The lumps' displacement in metres, for a mesh with quads of `quad` metres.
fn lump_height(local_flow: LocalFlow, quad: f32) -> f32 {
    let lumps = blended(froth_at(with_boils(local_flow), repeating_every(LUMP_SIZE), 1.0, mat2x2f(0.6 * quad, 0.0, 0.0, 0.6 * quad))).z;
    return (lumps + 0.2) * LUMP_HEIGHT * heave(local_flow);
}

@if(SMOOTH) fn white_water(still_flow: LocalFlow) -> WhiteWater {
    return WhiteWater(vec2f(0.0), 0.0, 0.0, 0.0);
}

@if(!SMOOTH) fn white_water(still_flow: LocalFlow) -> WhiteWater {
    var pixel = mat2x2f(dpdx(still_flow.point), dpdy(still_flow.point));
    if still_flow.milk + still_flow.foam < LEAST_WHITENESS {
        return WhiteWater(vec2f(0.0), 0.0, 0.0, 0.0);
    }
    // Water is mostly seen at a slant, where plain mipmapping would blur the lace away.
    let spans = vec2f(length(pixel[0]), length(pixel[1])) + 1e-6;
    let footprint = 0.42 * sqrt(spans.x * spans.y);
    pixel = mat2x2f(pixel[0] * min(footprint / spans.x, 1.0), pixel[1] * min(footprint / spans.y, 1.0));

    var local_flow = still_flow;
    @if(!LOW) { local_flow = with_boils(still_flow); }
    let broad = blended(froth_at(local_flow, repeating_every(LUMP_SIZE), 1.0, pixel));
    @if(!LOW) { local_flow = with_eddies(local_flow, broad); }
    let churned = frothiness(local_flow);
    var amount = 0.8 * local_flow.foam + 0.3 * churned;
    var fine = vec4f(0.0);
    var bubbles = vec4f(0.0);
    var lace = 0.0;
    @if(LOW) {
        let strand_layers = froth_at(local_flow, repeating_every(LACE_SIZE), 1.0, pixel);
        fine = blended(strand_layers);
        lace = strands(strand_layers, amount * max(1.0 + broad.w, 0.0), 1.0);
    }
    @if(!LOW) {
        let directions = bracket(atan2(still_flow.velocity.y, still_flow.velocity.x + 1e-9) / 3.14159265 * STREAK_DIRECTIONS);
        let left = streaks_toward(local_flow, directions.steps.x, pixel);
        let right = streaks_toward(local_flow, directions.steps.y, pixel);
        let drawn_out = 0.55 * smoothstep(0.5, 2.4, length(still_flow.velocity)) * (1.0 - 0.6 * churned);
        let streaks = blended(left) * directions.weights.x + blended(right) * directions.weights.y;
        amount *= max(1.0 + (1.0 - churned) * 1.3 * mix(broad.w, streaks.w, drawn_out), 0.0);

        let periods = bracket(max(local_flow.halvings, 2.0 * churned));
        let even = froth_at(local_flow, repeating_every(LACE_SIZE), periods.steps.x, pixel);
        let odd = froth_at(local_flow, repeating_every(LACE_SIZE), periods.steps.y, pixel);
        fine = blended(even) * periods.weights.x + blended(odd) * periods.weights.y;
        fine.z = mix(fine.z, 1.4 * streaks.z, 0.6 * drawn_out);
        bubbles = blended(froth_at(local_flow, repeating_every(BUBBLE_SIZE), 3.0, pixel));
        lace = mix(
            strands(even, amount, periods.weights.x) + strands(odd, amount, periods.weights.y),
            strands(left, amount, directions.weights.x) + strands(right, amount, directions.weights.y),
            drawn_out,
        ) * max(1.0 + 1.6 * bubbles.w, 0.1);
    }
    // Far lace is finer than a pixel, and only its mean is left.
    lace = mix(lace, 0.8 * amount * amount, smoothstep(0.03, 0.4, footprint));

    let lumps = broad.z + 0.75 * fine.z + 0.45 * bubbles.z;
    let milk = saturate(local_flow.milk * (0.9 + (4.0 * broad.z + 2.5 * fine.z + fine.w) * (1.05 - local_flow.milk)));
    // Froth covers the tops of the lumps and of the standing waves first, and its edge is torn into lace.
    let torn = 0.6 * fine.w + 0.6 * bubbles.w;
    let crests = max(1.15 * churned - 0.46 + (1.5 * lumps + torn + 2.0 * local_flow.crest) * sqrt(churned), 0.0);
    let foam = 1.0 - exp(-lace - 8.0 * crests * sqrt(crests));
    let slope = (1.3 * broad.xy + 1.3 * fine.xy + 1.5 * bubbles.xy) * max(heave(local_flow), 0.3 * foam);
    return WhiteWater(slope, milk, foam, mix(0.8, saturate(0.46 + 0.08 * churned + 0.7 * lumps + 1.3 * bubbles.z + 0.6 * torn), saturate(2.0 * churned)));
}
