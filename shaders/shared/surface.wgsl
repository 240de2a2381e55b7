// The water's surface: the ripples and colour that flow over it.
//
// Features: LOW has one frequency and one period; SCROLL ignores the field; DENSITY reads a mask; STAINED has a stain.
// SMOOTH is for a patch with no air or foam, and too little shear for a second period.
// With RIMS, the field is that of one liquid among several.

import package::flow::{churn_map, clamping, field, field_uv, flow_texel, grid_uv, is_over_cliff, surface_shape_at, white_water_at};
import package::flowing::{Layers, balanced, bracket, flow_layers};
import package::frame::{frame, repeat_sampler};
import package::maths::safe_pow_rgb;
import package::rims::{is_across_rim, liquid_at};
import package::surroundings::distance_outside;
import package::underwater::starts_in_liquid;

// The settings are those of `Look` in thalweg-scene, with colours in linear light.
struct Look {
    scum_mean: vec4f,
    colour: vec3f,
    reflection: f32,
    // Per metre.
    absorption: vec3f,
    refraction: f32,
    glow: vec3f,
    roughness: f32,
    scum_colour: vec3f,
    scum: f32,
    foam_colour: vec3f,
    foam: f32,
    // A texture offset chosen by the scene's seed, and the distance scrolled so far.
    origin: vec2f,
    scrolled: vec2f,
    caustics: f32,
    ripple_size: f32,
    ripple_strength: f32,
    ripple_period: f32,
    // In cycles.
    ripple_clock: f32,
    scum_clock: f32,
    still_strength: f32,
    full_speed: f32,
    detail: f32,
    waves: f32,
    wave_height: f32,
    scum_size: f32,
    scum_period: f32,
    scum_sharpness: f32,
    scum_displacement: f32,
    scum_below: f32,
    scum_above: f32,
    scum_clearing: f32,
    scum_rest: f32,
    // Each 1 or 0.
    phase_noise: f32,
    jumps: f32,
    keep_contrast: f32,
    adaptive_period: f32,
    // Seconds since the stain last moved.
    stain_lag: f32,
}

@group(2) @binding(0) var<uniform> look: Look;
// Slope along x and z, height, and the pattern of foam, each centred on 0.5.
@group(2) @binding(1) var ripple_map: texture_2d<f32>;
@group(2) @binding(2) var fine_map: texture_2d<f32>;
// The slopes of waves that travel along u, their height, and the pattern of caustics.
@group(2) @binding(3) var wave_map: texture_2d<f32>;
@group(2) @binding(4) var scum_map: texture_2d<f32>;
// Three pictures that share a texture slot. The last is there only with DENSITY.
@group(2) @binding(5) var pattern_map: texture_2d_array<f32>;
const PHASE_LAYER = 0;
const FROTH_LAYER = 1;
const DENSITY_LAYER = 2;
// Colour times concentration, and concentration.
@group(2) @binding(6) var stain_map: texture_2d<f32>;

// A layer may be stretched by this fraction before a shorter period takes over.
const MAX_STRETCH = 0.7;
// The fine ripples' size, as a fraction of the main ones'.
const FINE = 0.31;
const DIRECTIONS = 12.0;
// A mip bias. Water is mostly seen at a slant, where plain mipmapping blurs it far too soon.
const MIP_BIAS = -0.5;
// The share of air that hides about two thirds of what is in the water.
const MILKY_AIR = 0.46;
// In W/m²: the dissipation at which a wave's crest is mostly white.
const BREAKING_POWER = 700.0;
// Water is not drawn where it is steeper than this cosine and shallower than this many metres.
const WALL_COSINE = 0.25;
const TRICKLE_DEPTH = 0.08;

struct SurfaceVertex {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    // A value that is positive on the skirt; the water's depth at the vertex; and the ripples' displacement.
    @location(1) side_depth_offset: vec3f,
    // Where the field is read, which differs from the position beside a cliff; and 1 on a lip.
    @location(2) source_and_lip: vec3f,
}

// The water at one point of the surface.
struct LocalFlow {
    point: vec2f,
    velocity: vec2f,
    depth: f32,
    foam: f32,
    // 0 where no water is to be drawn.
    cover: f32,
    // A phase offset, so that the layers do not swap everywhere at once.
    noise: f32,
    // How many times the period is halved, from 0 to 3.
    halvings: f32,
    wake_slope: vec2f,
    // From 0 to 1: how full of bubbles it is, and how much they hide of what is in it.
    air: f32,
    milk: f32,
    // From 0 to 1: how hard it breaks right here.
    breaking: f32,
    // The slope of the mean surface with its standing waves, and their height in metres.
    slope: vec2f,
    crest: f32,
}

fn phase_uv(point: vec2f) -> vec2f {
    return point / (2.3 * look.ripple_size);
}

fn milkiness(air: f32) -> f32 {
    return 1.0 - exp(-air / MILKY_AIR);
}

fn local_flow_from(point: vec2f, water: vec4f, noise: f32) -> LocalFlow {
    var churn = vec4f(0.0);
    @if(!LOW) { churn = textureSampleLevel(churn_map, clamping, field_uv(point), 0.0); }
    let halvings = min(log2(max(churn.x * look.ripple_period / MAX_STRETCH, 1.0)), 3.0) * look.adaptive_period;
    let cover = saturate(2.0 * water.w + 1.0);
    let white = white_water_at(point);
    let air = saturate(white.air * look.foam);
    let milk = milkiness(air);
    let breaking = 1.0 - exp(-sqrt(max(white.dissipation, 0.0) / BREAKING_POWER) * min(look.foam, 1.0) * saturate(6.0 * air));
    let foam = saturate(water.w * look.foam);
    return LocalFlow(point, water.xy, water.z, foam, cover, (noise - 0.5) * look.phase_noise, halvings, churn.yz, air, milk, breaking, surface_shape_at(point).slope, white.standing_wave.x);
}

fn local_flow_at(surface: SurfaceVertex) -> LocalFlow {
    let point = surface.position.xz;
    let source = surface.source_and_lip.xy;
    var local_flow = LocalFlow(point, vec2f(0.0), max(surface.side_depth_offset.y, 0.0), 0.0, 1.0, 0.0, 0.0, vec2f(0.0), 0.0, 0.0, 0.0, vec2f(0.0), 0.0);
    @if(!SCROLL) {
        local_flow = local_flow_from(source, flow_texel(source), textureSample(pattern_map, repeat_sampler, phase_uv(point), PHASE_LAYER).x);
        local_flow.point = point;
        // Beyond the level's edge, white water would be drawn out into stripes.
        let kept = saturate(1.0 - distance_outside(point) / 8.0);
        local_flow.foam *= kept;
        local_flow.air *= kept;
        local_flow.milk *= kept;
        local_flow.breaking *= kept;
        local_flow.slope *= kept;
    }
    // A trickle down a wall would be drawn as a mirror.
    let facet = cross(dpdx(surface.position), dpdy(surface.position));
    let is_on_wall = surface.side_depth_offset.x <= 0.0 && abs(facet.y) < WALL_COSINE * length(facet) && local_flow.depth < TRICKLE_DEPTH;
    let is_whole = f32(!is_over_cliff(source) && !is_on_wall);
    local_flow.cover *= is_whole;
    local_flow.depth *= is_whole;
    @if(RIMS) {
        let is_inside = f32(liquid_at(point) == 0u);
        local_flow.cover *= is_inside;
        local_flow.depth *= is_inside;
    }
    // Each pixel shows one side of the surface. BELOW is the pass for the underside.
    @if(UNDERWATER && BELOW) { local_flow.cover *= f32(starts_in_liquid(surface.position - frame.eye)); }
    @if(UNDERWATER && !BELOW) { local_flow.cover *= f32(!starts_in_liquid(surface.position - frame.eye)); }
    return local_flow;
}

fn relative_speed(local_flow: LocalFlow) -> f32 {
    @if(SCROLL) { return 1.0; }
    @if(!SCROLL) { return saturate(length(local_flow.velocity) / look.full_speed); }
}

// Ripples flatten as the water slows. They are also drawn out of water that outruns its own waves and takes in no
// air, which leaves a glassy tongue.
fn ripple_amplitude(local_flow: LocalFlow) -> f32 {
    let froude = length(local_flow.velocity) / sqrt(9.81 * max(local_flow.depth, 0.05));
    let glassy = smoothstep(0.6, 1.1, froude) * saturate(1.0 - 2.0 * local_flow.milk) * saturate(length(local_flow.velocity) - 0.7);
    return mix(look.still_strength, 1.0, relative_speed(local_flow)) * (1.0 - 0.65 * glassy);
}

// Two scrolling copies, moving apart a little.
fn scrolling_layers(uv: vec2f) -> Layers {
    return Layers(uv - look.scrolled, uv - vec2f(look.scrolled.x - look.scrolled.y, look.scrolled.x + look.scrolled.y) + 0.5, vec2f(0.5));
}

// The two lookups of a texture of `size` metres, turned by `turn` (a cosine and a sine).
fn ripple_layers(local_flow: LocalFlow, size: f32, halvings: f32, turn: vec2f) -> Layers {
    let into_texture = mat2x2f(turn.x, -turn.y, turn.y, turn.x) * (1.0 / size);
    let uv = into_texture * local_flow.point + look.origin + 0.37 * halvings;
    var layers = scrolling_layers(uv);
    @if(!SCROLL) {
        let rate = exp2(halvings);
        layers = flow_layers(uv, look.ripple_clock * round(rate), local_flow.noise, into_texture * local_flow.velocity * (look.ripple_period / round(rate)), 0.0, look.jumps);
    }
    layers.weights = balanced(layers.weights, look.keep_contrast);
    return layers;
}

// A texture's deviation from one half.
fn blend_layers(map: texture_2d<f32>, layers: Layers) -> vec4f {
    let first = textureSampleBias(map, repeat_sampler, layers.first, MIP_BIAS) - 0.5;
    return first * layers.weights.x + (textureSampleBias(map, repeat_sampler, layers.second, MIP_BIAS) - 0.5) * layers.weights.y;
}

fn flow_at_two_periods(map: texture_2d<f32>, local_flow: LocalFlow, size: f32) -> vec4f {
    @if(SMOOTH) { return blend_layers(map, ripple_layers(local_flow, size, 0.0, vec2f(1.0, 0.0))); }
    @if(!SMOOTH) {
        let periods = bracket(local_flow.halvings);
        return blend_layers(map, ripple_layers(local_flow, size, periods.steps.x, vec2f(1.0, 0.0))) * periods.weights.x
            + blend_layers(map, ripple_layers(local_flow, size, periods.steps.y, vec2f(1.0, 0.0))) * periods.weights.y;
    }
}

fn waves_toward(local_flow: LocalFlow, direction: f32) -> vec2f {
    // The pattern looks the same from both ends, so half a turn covers every direction.
    let angle = 3.14159265 * fract(direction / DIRECTIONS + 2.0);
    let turn = vec2f(cos(angle), sin(angle));
    let slope = blend_layers(wave_map, ripple_layers(local_flow, look.ripple_size, 1.0, turn)).xy;
    return slope.x * turn + slope.y * vec2f(-turn.y, turn.x);
}

// Waves whose crests lie across the flow.
fn facing_waves(local_flow: LocalFlow) -> vec2f {
    let directions = bracket(atan2(local_flow.velocity.y, local_flow.velocity.x + 1e-9) / 3.14159265 * DIRECTIONS);
    let slope = waves_toward(local_flow, directions.steps.x) * directions.weights.x + waves_toward(local_flow, directions.steps.y) * directions.weights.y;
    // Waves use a single period, so fade them out where the flow would smear them.
    return slope * (look.waves * relative_speed(local_flow) * saturate(2.5 - local_flow.halvings));
}

// The surface's slope along x and z, with its ripples and wakes.
fn ripples_at(local_flow: LocalFlow) -> vec2f {
    var pattern = vec4f(0.0);
    @if(LOW) {
        pattern = blend_layers(ripple_map, ripple_layers(local_flow, look.ripple_size, 0.0, vec2f(1.0, 0.0)));
    }
    @if(!LOW) {
        let fine = flow_at_two_periods(fine_map, local_flow, FINE * look.ripple_size);
        pattern = flow_at_two_periods(ripple_map, local_flow, look.ripple_size) + fine * look.detail;
        pattern += vec4f(facing_waves(local_flow), 0.0, 0.0);
    }
    let slope = pattern.xy * (look.ripple_strength * ripple_amplitude(local_flow) * (1.0 + local_flow.foam));
    return slope + 3.5 * local_flow.wake_slope + local_flow.slope;
}

// Scum carried by the water. Alpha from 0 to 0.5 is submerged scum; above 0.5 it also floats on top.
fn scum_at(local_flow: LocalFlow, slope: vec2f) -> vec4f {
    let uv = (local_flow.point + slope * look.scum_displacement) / look.scum_size + look.origin;
    var layers = scrolling_layers(uv);
    @if(!SCROLL) {
        layers = flow_layers(uv, look.scum_clock, local_flow.noise, local_flow.velocity * (look.scum_period / look.scum_size), look.scum_rest, look.jumps);
    }
    let weights = balanced(safe_pow_rgb(vec3f(layers.weights + 1e-6, 1.0), look.scum_sharpness).xy, look.keep_contrast);
    let first = textureSample(scum_map, repeat_sampler, layers.first) - look.scum_mean;
    let second = textureSample(scum_map, repeat_sampler, layers.second) - look.scum_mean;
    var scum = look.scum_mean + first * weights.x + second * weights.y;
    var amount = look.scum * (1.0 - look.scum_clearing * relative_speed(local_flow));
    @if(DENSITY) {
        // OpenGL allows a texture only one sampler, so the clamping is done here.
        let margin = 0.5 / vec2f(textureDimensions(pattern_map));
        amount *= textureSampleLevel(pattern_map, repeat_sampler, clamp(grid_uv(local_flow.point), margin, 1.0 - margin), DENSITY_LAYER, 0.0).x;
    }
    scum.a = (scum.a + amount - 0.5) * saturate(6.0 * amount);
    return saturate(scum);
}

// The stain's colour and opacity. The lookup is distorted by the ripples' slope.
fn stain_at(local_flow: LocalFlow, slope: vec2f) -> vec4f {
    @if(!STAINED) { return vec4f(0.0); }
    @if(STAINED) {
        let shifted = local_flow.point - local_flow.velocity * look.stain_lag + 0.9 * slope;
        let point = select(shifted, local_flow.point, is_across_rim(shifted, local_flow.point));
        let stain = textureSampleLevel(stain_map, clamping, point / field.level_size, 0.0);
        return vec4f(stain.rgb / max(stain.a, 1e-4), 1.0 - exp(-4.0 * stain.a));
    }
}
