// A waterfall's sheet, blended over what is behind it.
//
// The pattern is a function of the metres along the lip and of the time at which the water left it. So it falls at the
// water's own speed, and is drawn out into streaks as that speeds up.

import package::flow::{flow_texel, white_water_at};
import package::frame::{frame, noise_at, noise_map, project, repeat_sampler, view_direction};
import package::lighting::{UP, ambient, apply_fog, output_colour, sky_gradient, sky_visibility, sun_specular, sun_visibility};
import package::maths::{normalize_or_zero, safe_pow};
import package::underwater::through_window;

struct SheetLook {
    colour: vec3f,
    reflection: f32,
    // Per metre.
    absorption: vec3f,
    roughness: f32,
    foam_colour: vec3f,
    foam: f32,
    glow: vec3f,
    // In seconds. It wraps at 64, so each rate that multiplies it is a whole number of 64ths.
    clock: f32,
}

@group(2) @binding(0) var<uniform> sheet_looks: array<SheetLook, 33>;
// Clumps, fibres, drops and billows.
@group(2) @binding(1) var spray_map: texture_2d<f32>;

// Repeats of each pattern in a metre of lip and in a second. Ropes hold their place on the lip, and clumps fall.
const ROPES = vec2f(0.17, 3.0 / 64.0);
const FIBRES = vec2f(0.23, 27.0 / 64.0);
const LARGE_CLUMPS = vec2f(0.14, 47.0 / 64.0);
const SMALL_CLUMPS = vec2f(0.37, 131.0 / 64.0);
// Metres by which the sheet is moved toward the eye, so that ripples at the lip do not poke through it.
const DEPTH_BIAS = 0.12;

// Metres before the lip at which the river's own foam is read.
const UPSTREAM = 0.3;

// The fields are those of `SheetVertex` in thalweg-flow.
struct VertexInput {
    @location(0) position_seconds: vec4f,
    @location(1) normal_along: vec4f,
    @location(2) velocity_thickness: vec4f,
    @location(3) edge_opacity_liquid_foot: vec4f,
}

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position_seconds: vec4f,
    @location(1) normal_along: vec4f,
    @location(2) velocity_thickness: vec4f,
    @location(3) edge_opacity_liquid_sky: vec4f,
    // 0 on the core, and 1 on the veil round it.
    @location(4) veil: f32,
    // From 0 to 1: how white the water was before it reached the lip.
    @location(5) arriving_white: f32,
}

fn metres_fallen(velocity: vec3f) -> f32 {
    return velocity.y * velocity.y / 19.62;
}

// 1 where a sheet has broken up: for q m²/s, after falling about 6 q^0.32 metres (Horeni 1956).
fn breakup(velocity_thickness: vec4f) -> f32 {
    let discharge = max(velocity_thickness.w * length(velocity_thickness.xyz), 1e-4);
    return min(metres_fallen(velocity_thickness.xyz) / (6.0 * safe_pow(discharge, 0.32)), 2.0);
}

@vertex
fn vertex(input: VertexInput, @builtin(instance_index) shell: u32) -> VertexOutput {
    let look = sheet_looks[u32(input.edge_opacity_liquid_foot.z + 0.5)];
    let veil = f32(shell);
    let along = input.normal_along.w + 3.7 * veil;
    let uv = vec2f(along, look.clock - input.position_seconds.w);
    let ropes = textureSampleLevel(noise_map, repeat_sampler, uv * ROPES, 3.0).x - 0.5;
    let clumps = textureSampleLevel(spray_map, repeat_sampler, uv * LARGE_CLUMPS, 3.5).x - 0.5;
    let spread = 0.2 * sqrt(metres_fallen(input.velocity_thickness.xyz) * breakup(input.velocity_thickness)) * min(look.foam, 1.0);
    let position = input.position_seconds.xyz + input.normal_along.xyz * (spread * (0.15 + 1.2 * ropes + 2.6 * clumps + 0.6 * veil));
    let heading = input.velocity_thickness.xz;
    let upstream = input.position_seconds.xz - heading * (input.position_seconds.w + UPSTREAM / max(length(heading), 0.1));
    return VertexOutput(
        project(position + DEPTH_BIAS * view_direction(position), position.y - input.edge_opacity_liquid_foot.w),
        vec4f(position, input.position_seconds.w),
        vec4f(input.normal_along.xyz, along),
        input.velocity_thickness,
        vec4f(input.edge_opacity_liquid_foot.xyz, sky_visibility(position, UP)),
        veil,
        saturate((0.6 * max(flow_texel(upstream).w, 0.0) + white_water_at(upstream).air) * look.foam),
    );
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let look = sheet_looks[u32(point.edge_opacity_liquid_sky.z + 0.5)];
    let position = point.position_seconds.xyz;
    let velocity = point.velocity_thickness.xyz;
    let thickness = point.velocity_thickness.w;
    let view = view_direction(position);

    let uv = vec2f(point.normal_along.w, look.clock - point.position_seconds.w);
    let ropes = noise_at(uv * ROPES).x - 0.5;
    let fibres = textureSampleBias(spray_map, repeat_sampler, uv * FIBRES + vec2f(0.03, 0.5) * ropes, -0.5).y - 0.5;
    let large = textureSampleBias(spray_map, repeat_sampler, uv * LARGE_CLUMPS + vec2f(0.0, 0.4 * ropes), -0.5) - 0.5;
    let small = textureSampleBias(spray_map, repeat_sampler, uv * SMALL_CLUMPS + vec2f(0.02, 0.1) * large.x, -0.5) - vec4f(0.5, 0.5, 0.0, 0.5);

    let broken = breakup(point.velocity_thickness) * min(look.foam, 1.0) + 0.22 * point.arriving_white;
    let aerated = sqrt(broken);
    let clumps = 1.2 * large.x + 0.9 * small.x + 0.25 * small.y;
    let pattern = mix(2.1, 1.1, saturate(broken)) * ropes + mix(0.9 * fibres + 0.4 * clumps, clumps + 0.3 * fibres, saturate(1.5 * aerated));
    let along_lip = normalize_or_zero(cross(velocity, UP) + 1e-6);
    let smooth_normal = normalize_or_zero(point.normal_along.xyz + 1e-6);
    // The outline is at the sides from in front, and at the faces from the side.
    let from_side = smoothstep(0.5, 0.9, abs(dot(view, along_lip)));
    let inside = mix(saturate(point.edge_opacity_liquid_sky.x / (0.15 + 0.6 * aerated)), saturate(1.5 * abs(dot(smooth_normal, view))), from_side);

    // Clear water tears open, and what is left of it turns into clumps of white with a haze of drops between them.
    let whole = smoothstep(0.0, 0.25, 0.6 * pattern + inside - 0.25 - 1.3 * broken) * (1.0 - point.veil);
    let ragged = (1.0 - inside) * (1.1 * aerated - 0.25 * saturate(1.0 - 3.0 * aerated));
    // On the low tier no veil fills the gaps, so the core thins less.
    var thinning = 0.16;
    @if(LOW) { thinning = 0.0; }
    let mass = max(pattern + 1.25 * min(aerated, 0.42) - thinning * broken - 0.24 - 0.3 * point.veil - ragged, 0.0);
    let haze = min(broken, 1.0) * saturate(0.4 + fibres + 1.5 * pattern) * (0.1 + 0.9 * small.z);
    let white = (1.0 - exp(-(5.0 * mass * sqrt(mass) * saturate(4.0 * inside) + haze * inside))) * saturate(4.0 * look.foam) * mix(1.0, saturate(3.0 * broken), point.veil);

    let bumped = normalize_or_zero(smooth_normal + along_lip * (1.2 * ropes + 0.7 * fibres) + UP * (0.7 * clumps) + 1e-6);
    let normal = faceForward(bumped, -view, smooth_normal);
    let sun = sun_visibility(position, normal);
    let skylight = ambient(normalize_or_zero(normal + 1.6 * UP)) * point.edge_opacity_liquid_sky.w;
    // Bubbles scatter the sun's light, so it reaches the far side too.
    let daylight = skylight + frame.sun_colour * (mix(0.15, 1.0, sun) * (0.42 + 0.3 * dot(normal, frame.sun_direction)));

    let grazing = 1.0 - saturate(dot(normal, view));
    let fresnel = saturate((0.04 + 0.7 * grazing * grazing * grazing * grazing * grazing) * look.reflection) * smoothstep(-0.1, 0.35, point.position_seconds.w);
    let ray = reflect(-view, normal);
    let mirrored = sky_gradient(ray) * mix(0.1, 0.6 * point.edge_opacity_liquid_sky.w, smoothstep(0.2, 0.7, ray.y)) + sun * sun_specular(normal, view, look.roughness + 0.15);
    let body = 1.0 - dot(exp(-look.absorption * (2.0 * thickness + 0.3)), vec3f(0.3, 0.4, 0.3));
    let heat = saturate(0.7 + 1.1 * pattern);
    let liquid = vec4f(look.colour * daylight + look.glow * heat * vec3f(1.0, heat, heat * heat), 1.0) * body;
    // Clumps stand out into the light, and shade the water between and behind them.
    let is_near_side = step(0.0, dot(smooth_normal, view));
    let lit = smoothstep(-0.3, 0.7, 0.5 * pattern + 1.0 * small.x + 0.5 * small.w + 0.3 * small.z + 0.25 * point.veil - 0.1 + 0.25 * (is_near_side - 1.0));
    let froth = look.foam_colour * daylight * mix(0.3 * exp(-0.35 * look.absorption), vec3f(0.95), lit);
    let shown = mix(mix(liquid, vec4f(mirrored, 1.0), fresnel) * whole, vec4f(froth, 1.0), white);

    let light = apply_fog(shown.rgb / max(shown.a, 1e-4), position);
    // A trickle is too thin to make a sheet.
    let presence = smoothstep(0.002, 0.03, thickness * length(velocity));
    return vec4f(output_colour(light), 1.0) * (shown.a * presence * point.edge_opacity_liquid_sky.y * through_window(position));
}
