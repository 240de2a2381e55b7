// A waterfall's sheet, blended over what is behind it.
//
// The pattern is a function of the metres along the lip and of the time at which the water left it. So it falls at the
// water's own speed, and is drawn out into streaks as that speeds up.

import package::frame::{frame, noise_at, project, view_direction};
import package::lighting::{UP, ambient, apply_fog, output_colour, sky_gradient, sky_visibility, sun_specular, sun_visibility};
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

// Metres by which the sheet is moved toward the eye, so that ripples at the lip do not poke through it.
const DEPTH_BIAS = 0.12;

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
}

@vertex
fn vertex(input: VertexInput) -> VertexOutput {
    let position = input.position_seconds.xyz;
    return VertexOutput(
        project(position + DEPTH_BIAS * view_direction(position), position.y - input.edge_opacity_liquid_foot.w),
        input.position_seconds,
        input.normal_along,
        input.velocity_thickness,
        vec4f(input.edge_opacity_liquid_foot.xyz, sky_visibility(position, UP)),
    );
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let look = sheet_looks[u32(point.edge_opacity_liquid_sky.z + 0.5)];
    let position = point.position_seconds.xyz;
    let velocity = point.velocity_thickness.xyz;
    let thickness = point.velocity_thickness.w;
    let view = view_direction(position);

    // Ropes that hold their place on the lip, clumps that fall, and fine streaks.
    let uv = vec2f(point.normal_along.w, look.clock - point.position_seconds.w);
    let ropes = noise_at(uv * vec2f(0.23, 0.03125)).x - 0.5;
    let clumps = noise_at(uv * vec2f(0.33, 0.875) + vec2f(0.0, 1.2 * ropes)).x - 0.5;
    let streaks = noise_at(uv * vec2f(0.27, 0.328125) + vec2f(0.03, 0.1) * clumps).y - 0.5;
    let pattern = 1.1 * ropes + 1.2 * clumps + 0.55 * streaks;

    // A sheet of q m²/s has broken up after falling about 6 q^0.32 metres (Horeni 1956).
    let fallen = velocity.y * velocity.y / 19.62;
    let broken = min(fallen / (6.0 * pow(max(thickness * length(velocity), 1e-4), 0.32)), 1.5) * min(look.foam, 1.0);
    let along_lip = normalize(cross(velocity, UP) + 1e-6);
    let smooth_normal = normalize(point.normal_along.xyz + 1e-6);
    // The outline is at the sides from in front, and at the faces from the side.
    let inside = mix(saturate(point.edge_opacity_liquid_sky.x / (0.12 + 0.6 * broken)), abs(dot(smooth_normal, view)), smoothstep(0.6, 0.95, abs(dot(view, along_lip))));
    let cover = smoothstep(0.0, 0.5, pattern * (0.4 + min(broken, 1.0)) + 1.1 * inside - 0.2 - 0.42 * broken);
    let white = smoothstep(0.0, 0.7, pattern + 1.25 * sqrt(broken) + 0.3 * (1.0 - inside) - 0.25) * saturate(4.0 * look.foam);

    let bumped = normalize(smooth_normal + along_lip * (1.2 * ropes + 0.4 * streaks) + UP * (0.9 * clumps) + 1e-6);
    let normal = faceForward(bumped, -view, smooth_normal);
    let sun = sun_visibility(position, normal);
    let skylight = ambient(normalize(normal + 1.1 * UP)) * point.edge_opacity_liquid_sky.w;
    // Bubbles scatter the sun's light, so it reaches the far side too.
    let daylight = skylight + frame.sun_colour * (sun * (0.5 + 0.35 * dot(normal, frame.sun_direction)));

    let grazing = 1.0 - saturate(dot(normal, view));
    let fresnel = saturate((0.04 + 0.7 * grazing * grazing * grazing * grazing * grazing) * look.reflection);
    let ray = reflect(-view, normal);
    let mirrored = sky_gradient(ray) * mix(0.2, point.edge_opacity_liquid_sky.w, smoothstep(0.0, 0.3, ray.y)) + sun * sun_specular(normal, view, look.roughness + 0.15);
    let body = 1.0 - dot(exp(-look.absorption * (thickness + 0.15)), vec3f(0.3, 0.4, 0.3));
    let heat = saturate(0.7 + 1.1 * pattern);
    let liquid = vec4f(look.colour * daylight + look.glow * heat * vec3f(1.0, heat, heat * heat), 1.0) * body;
    let froth = mix(mix(look.colour, look.foam_colour, 0.42), look.foam_colour, smoothstep(-0.3, 0.35, pattern + 0.3 * streaks)) * daylight * 0.8;
    let shown = mix(mix(liquid, vec4f(mirrored, 1.0), fresnel), vec4f(froth, 1.0), 0.92 * white);

    let light = apply_fog(shown.rgb / max(shown.a, 1e-4), position);
    return vec4f(output_colour(light), 1.0) * (shown.a * cover * point.edge_opacity_liquid_sky.y * through_window(position));
}
