// The water's surface: its mesh, and the ripples and colour that flow over it.
//
// Features: LOW has one frequency and one period; SCROLL ignores the field; DENSITY reads a mask; STAINED has a stain.

import package::flow::{churn_map, clamping, field, flow_texel, surface_map};
import package::flowing::{Layers, balanced, bracket, flow_layers};
import package::frame::{frame, pixel_at, repeating};
import package::sheet::{SheetInput, sheet_vertex};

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
    // Where in the textures the scene's seed puts the origin, and how far they have scrolled.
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
// Slope along x and z, height, and the pattern of foam, each about one half.
@group(2) @binding(1) var ripple_map: texture_2d<f32>;
@group(2) @binding(2) var fine_map: texture_2d<f32>;
// The slopes of waves that travel along u, their height, and the pattern of caustics.
@group(2) @binding(3) var wave_map: texture_2d<f32>;
@group(2) @binding(4) var scum_map: texture_2d<f32>;
@group(2) @binding(5) var phase_map: texture_2d<f32>;
@group(2) @binding(6) var density_map: texture_2d<f32>;
// Colour times concentration, and concentration.
@group(2) @binding(7) var stain_map: texture_2d<f32>;

// A layer may be stretched by this share before a shorter period takes over.
const TOLERATED_STRETCH = 0.7;
// The fine ripples' size, as a share of the main ones'.
const FINE = 0.31;
const DIRECTIONS = 12.0;
// A mip bias. Water is mostly seen at a slant, where plain mipmapping blurs it far too soon.
const SHARPENING = -0.5;

struct SurfacePoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    // Above 0 on the cut side at the level's edge; the depth at the vertices; the height of the ripples.
    @location(1) side_depth_lift: vec3f,
}

// The water at one spot of the surface.
struct Current {
    point: vec2f,
    velocity: vec2f,
    depth: f32,
    foam: f32,
    // 0 where no water is to be drawn.
    cover: f32,
    // Shifts this spot's clock, so that the layers do not change over everywhere at once.
    noise: f32,
    // How many times the period is halved, from 0 to 3.
    halvings: f32,
    wake_slope: vec2f,
}

fn phase_uv(point: vec2f) -> vec2f {
    return point / (2.3 * look.ripple_size);
}

fn current_from(point: vec2f, water: vec4f, noise: f32) -> Current {
    var churn = vec4f(0.0);
    @if(!LOW) { churn = textureSampleLevel(churn_map, clamping, point / field.size, 0.0); }
    let halvings = min(log2(max(churn.x * look.ripple_period / TOLERATED_STRETCH, 1.0)), 3.0) * look.adaptive_period;
    let cover = saturate(2.0 * water.w + 1.0);
    return Current(point, water.xy, water.z, saturate(water.w * look.foam), cover, (noise - 0.5) * look.phase_noise, halvings, churn.yz);
}

fn current_at(surface: SurfacePoint) -> Current {
    let point = surface.position.xz;
    @if(SCROLL) {
        return Current(point, vec2f(0.0), max(surface.side_depth_lift.y, 0.0), 0.0, 1.0, 0.0, 0.0, vec2f(0.0));
    }
    @if(!SCROLL) {
        return current_from(point, flow_texel(point), textureSample(phase_map, repeating, phase_uv(point)).x);
    }
}

fn haste(current: Current) -> f32 {
    @if(SCROLL) { return 1.0; }
    @if(!SCROLL) { return saturate(length(current.velocity) / look.full_speed); }
}

// Ripples flatten as the water slows.
fn liveliness(current: Current) -> f32 {
    return mix(look.still_strength, 1.0, haste(current));
}

// Two scrolling copies, moving apart a little.
fn scrolling_layers(uv: vec2f) -> Layers {
    return Layers(uv - look.scrolled, uv - vec2f(look.scrolled.x - look.scrolled.y, look.scrolled.x + look.scrolled.y) + 0.5, vec2f(0.5));
}

// The two lookups of a texture of `size` metres, turned by `turn` (a cosine and a sine).
fn ripple_layers(current: Current, size: f32, halvings: f32, turn: vec2f) -> Layers {
    let into_texture = mat2x2f(turn.x, -turn.y, turn.y, turn.x) * (1.0 / size);
    let uv = into_texture * current.point + look.origin + 0.37 * halvings;
    var layers = scrolling_layers(uv);
    @if(!SCROLL) {
        let rate = exp2(halvings);
        layers = flow_layers(uv, look.ripple_clock * round(rate), current.noise, into_texture * current.velocity * (look.ripple_period / round(rate)), 0.0, look.jumps);
    }
    layers.weights = balanced(layers.weights, look.keep_contrast);
    return layers;
}

// A texture's deviation from one half.
fn blend_layers(map: texture_2d<f32>, layers: Layers) -> vec4f {
    let first = textureSampleBias(map, repeating, layers.first, SHARPENING) - 0.5;
    return first * layers.weights.x + (textureSampleBias(map, repeating, layers.second, SHARPENING) - 0.5) * layers.weights.y;
}

fn flow_at_two_periods(map: texture_2d<f32>, current: Current, size: f32) -> vec4f {
    let periods = bracket(current.halvings);
    return blend_layers(map, ripple_layers(current, size, periods.steps.x, vec2f(1.0, 0.0))) * periods.weights.x
        + blend_layers(map, ripple_layers(current, size, periods.steps.y, vec2f(1.0, 0.0))) * periods.weights.y;
}

fn waves_toward(current: Current, direction: f32) -> vec2f {
    // The pattern looks the same from both ends, so half a turn covers every direction.
    let angle = 3.14159265 * fract(direction / DIRECTIONS + 2.0);
    let turn = vec2f(cos(angle), sin(angle));
    let slope = blend_layers(wave_map, ripple_layers(current, look.ripple_size, 1.0, turn)).xy;
    return slope.x * turn + slope.y * vec2f(-turn.y, turn.x);
}

// Waves whose crests lie across the flow.
fn facing_waves(current: Current) -> vec2f {
    let directions = bracket(atan2(current.velocity.y, current.velocity.x + 1e-9) / 3.14159265 * DIRECTIONS);
    let slope = waves_toward(current, directions.steps.x) * directions.weights.x + waves_toward(current, directions.steps.y) * directions.weights.y;
    // They have one period, so they give way where that would smear.
    return slope * (look.waves * haste(current) * saturate(2.5 - current.halvings));
}

struct Ripples {
    // Along x and z.
    slope: vec2f,
    // The share of this spot that foam covers.
    foam: f32,
}

fn ripples_at(current: Current) -> Ripples {
    var pattern = vec4f(0.0);
    @if(LOW) {
        pattern = blend_layers(ripple_map, ripple_layers(current, look.ripple_size, 0.0, vec2f(1.0, 0.0)));
    }
    @if(!LOW) {
        let fine = flow_at_two_periods(fine_map, current, FINE * look.ripple_size);
        pattern = flow_at_two_periods(ripple_map, current, look.ripple_size) * vec4f(1.0, 1.0, 1.0, 0.85) + fine * vec4f(vec3f(look.detail), 0.5);
        pattern += vec4f(facing_waves(current), 0.0, 0.0);
    }
    // Thin foam is only the ridges of the lace, so a trail breaks up before it fades.
    let foam = smoothstep(0.0, 0.5, pattern.w + 0.8 * sqrt(current.foam) - 0.42) * saturate(14.0 * current.foam);
    return Ripples(pattern.xy * (look.ripple_strength * liveliness(current) * (1.0 + current.foam)) + 3.5 * current.wake_slope, foam);
}

// What the water carries. Alpha up to one half lies under the surface, and the rest over it.
fn scum_at(current: Current, slope: vec2f) -> vec4f {
    let uv = (current.point + slope * look.scum_displacement) / look.scum_size + look.origin;
    var layers = scrolling_layers(uv);
    @if(!SCROLL) {
        layers = flow_layers(uv, look.scum_clock, current.noise, current.velocity * (look.scum_period / look.scum_size), look.scum_rest, look.jumps);
    }
    let weights = balanced(pow(layers.weights + 1e-6, vec2f(look.scum_sharpness)), look.keep_contrast);
    let first = textureSample(scum_map, repeating, layers.first) - look.scum_mean;
    let second = textureSample(scum_map, repeating, layers.second) - look.scum_mean;
    var scum = look.scum_mean + first * weights.x + second * weights.y;
    var amount = look.scum * (1.0 - look.scum_clearing * haste(current));
    @if(DENSITY) {
        amount *= textureSampleLevel(density_map, clamping, current.point / field.size, 0.0).x;
    }
    scum.a = (scum.a + amount - 0.5) * saturate(6.0 * amount);
    return saturate(scum);
}

// The stain's colour, and the share of the water that it hides. The ripples fray it.
fn stain_at(current: Current, slope: vec2f) -> vec4f {
    @if(!STAINED) { return vec4f(0.0); }
    @if(STAINED) {
        let stain = textureSampleLevel(stain_map, clamping, (current.point - current.velocity * look.stain_lag + 0.9 * slope) / field.size, 0.0);
        return vec4f(stain.rgb / max(stain.a, 1e-4), 1.0 - exp(-4.0 * stain.a));
    }
}

// The height of the main ripples. It depends on place alone, so patches that meet cannot crack.
fn lift_at(position: vec3f) -> f32 {
    let point = position.xz;
    let current = current_from(point, flow_texel(point), textureSampleLevel(phase_map, repeating, phase_uv(point), 0.0).x);
    let layers = ripple_layers(current, look.ripple_size, 0.0, vec2f(1.0, 0.0));
    // Only ripples that the mesh can follow, and none once its quads are as large as they are.
    let quad = max(field.size.x / field.texels.x, 8.0 * pixel_at(position)) / look.ripple_size;
    let mip = log2(quad * f32(textureDimensions(ripple_map).x)) - 0.5;
    let heights = vec2f(textureSampleLevel(ripple_map, repeating, layers.first, mip).z, textureSampleLevel(ripple_map, repeating, layers.second, mip).z);
    let strength = liveliness(current) * (1.0 + 1.5 * current.foam) * saturate(0.3 + current.depth / 0.3) * smoothstep(0.14, 0.07, quad);
    return dot(heights - 0.5, layers.weights) * (5.0 * look.wave_height * strength);
}

fn surface_point(input: SheetInput) -> SurfacePoint {
    let vertex = sheet_vertex(input, surface_map);
    var position = vec3f(vertex.point.x, vertex.value.x, vertex.point.y);
    var lift = 0.0;
    @if(!LOW) { lift = lift_at(position); }
    position.y += mix(lift, -max(vertex.value.y, 0.0), vertex.foot);
    return SurfacePoint(frame.clip_from_world * vec4f(position, 1.0), position, vec3f(vertex.foot, vertex.value.y, lift));
}
