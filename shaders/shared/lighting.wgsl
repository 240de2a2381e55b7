// Sun, sky, shadows, fog and tone mapping.
//
// With the feature LOW there are no shadows, and each pass does its own tone mapping. With UNDERWATER, the fog
// of a ray that starts in a liquid is that liquid's murk. With HOST the target is someone else's, and takes linear light;
// then ENVIRONMENT says that they gave a map of the sky, and NO_SHADOWS that they gave no shadow map.

import package::flow::{clamping, field, nearby_water};
import package::frame::{frame, noise_at, repeat_sampler};
import package::liquid_optics::{brightest_glow, glow_falloff};
import package::maths::{normalize_or_zero, safe_pow_rgb, smoothstep_down};
import package::surroundings::{distance_outside, surroundings_transmittance};
import package::underwater::{caustics_at, daylight_at_depth, path_in_liquid, starts_in_liquid};

// It takes the slot of the rock's texture, which only our own solids use.
@if(ENVIRONMENT) @group(1) @binding(3) var environment_map: texture_cube<f32>;
// Sky visibility at the floor, the floor's height, and the height above it at which occlusion ends.
@group(1) @binding(4) var ambient_occlusion_map: texture_2d<f32>;
@group(1) @binding(5) var shadow_map: texture_depth_2d;
@group(1) @binding(6) var shadow_sampler: sampler_comparison;

const UP = vec3f(0.0, 1.0, 0.0);

fn haze_colour(direction: vec3f) -> vec3f {
    let sunward = saturate(dot(direction, frame.sun_direction));
    let halo = sunward * sunward * sunward;
    return frame.horizon + frame.sun_colour * (0.09 * halo * halo);
}

// The fraction of the sky that a layer of fog 12 m thick lets through.
fn sky_transmittance(direction: vec3f) -> f32 {
    return exp(-12.0 * frame.fog / max(direction.y, 1e-3));
}

// The sky without clouds or the sun's disc.
fn sky_gradient(direction: vec3f) -> vec3f {
    @if(ENVIRONMENT) { return textureSampleLevel(environment_map, repeat_sampler, direction, 0.0).rgb; }
    @if(!ENVIRONMENT) {
        let low = 1.0 - saturate(direction.y);
        return haze_colour(direction) + (frame.zenith - frame.horizon) * ((1.0 - low * low * low * low * low) * sky_transmittance(direction));
    }
}

@if(ENVIRONMENT) fn sky(direction: vec3f) -> vec3f {
    return sky_gradient(direction);
}

@if(!ENVIRONMENT) fn sky(direction: vec3f) -> vec3f {
    let ceiling = direction.xz / (max(direction.y, 0.0) + 0.2);
    var billow = 0.72 * noise_at(ceiling * 0.1).x + 0.14;
    @if(!LOW) { billow += 0.28 * noise_at(ceiling * 0.43 + 0.4).x - 0.14; }
    let excess = billow - mix(0.75, 0.25, frame.clouds);
    let cover = smoothstep(0.0, 0.12, excess) * smoothstep(0.0, 0.12, direction.y) * sky_transmittance(direction);
    let cloud = frame.horizon * 0.75 + frame.sun_colour * mix(0.26, 0.02, smoothstep(0.03, 0.26, excess));
    return mix(sky_gradient(direction), cloud, cover);
}

// Light from the sky, and from the ground below.
fn ambient(normal: vec3f) -> vec3f {
    let below = vec3f(0.2, 0.18, 0.12) * (frame.ambient + frame.sun_colour * frame.sun_direction.y);
    return mix(below, frame.ambient, 0.5 + 0.5 * normal.y);
}

// From 0 to 1: how much of the sky's light gets past roofs, walls and trees.
fn sky_visibility(position: vec3f, normal: vec3f) -> f32 {
    let point = position + 0.3 * normal;
    let occlusion = textureSampleLevel(ambient_occlusion_map, clamping, point.xz / field.level_size, 0.0);
    let rise = (point.y - frame.base_height - occlusion.y) / occlusion.z * saturate(1.0 + normal.y);
    return mix(occlusion.x, 1.0, max(saturate(rise) * saturate(rise), saturate(distance_outside(point.xz) / 3.0)));
}

// From 0 to 1: how much of the sun's light arrives.
fn sun_visibility(position: vec3f, normal: vec3f) -> f32 {
    @if(LOW || NO_SHADOWS) {
        return smoothstep(0.2, 0.8, sky_visibility(position, normal));
    }
    @if(!LOW && !NO_SHADOWS) {
        let place = (frame.shadow_from_world * vec4f(position + (1.6 * normal + frame.sun_direction) * frame.shadow_metres, 1.0)).xyz;
        let uv = place.xy * vec2f(0.5, -0.5) + 0.5;
        let long = vec2f(0.9, 0.4) * frame.shadow_texel;
        let wide = vec2f(-long.y, long.x);
        let lit = textureSampleCompareLevel(shadow_map, shadow_sampler, uv + long, place.z) + textureSampleCompareLevel(shadow_map, shadow_sampler, uv - long, place.z)
            + textureSampleCompareLevel(shadow_map, shadow_sampler, uv + wide, place.z) + textureSampleCompareLevel(shadow_map, shadow_sampler, uv - wide, place.z);
        return mix(0.25 * lit, 1.0, smoothstep(0.92, 1.0, max(abs(place.x), abs(place.y))));
    }
}

// The sun's highlight: a GGX lobe, without its Fresnel factor.
fn sun_specular(normal: vec3f, view: vec3f, roughness: f32) -> vec3f {
    let n_dot_h = saturate(dot(normal, normalize_or_zero(view + frame.sun_direction)));
    let alpha = roughness * roughness;
    let spread = alpha / (n_dot_h * n_dot_h * (alpha * alpha - 1.0) + 1.0);
    return frame.sun_colour * (min(0.25 * spread * spread, 300.0) * saturate(4.0 * dot(normal, frame.sun_direction)));
}

struct SurfaceMaterial {
    albedo: vec3f,
    normal: vec3f,
    roughness: f32,
}

// Makes a surface darker and glossier where it is less than about 0.1 m `above` the water.
fn apply_wetness(material: SurfaceMaterial, above: f32) -> SurfaceMaterial {
    let wet = smoothstep_down(0.03, 0.14, above);
    let shine = wet * smoothstep(-0.04, 0.0, above);
    return SurfaceMaterial(material.albedo * (1.0 - 0.45 * wet), material.normal, mix(material.roughness, 0.35, shine));
}

// What the liquid over `position` multiplies its light by, if it is seen from inside the liquid. `sunny` is the share of
// that light that comes straight from the sun.
fn liquid_light(position: vec3f, sunny: f32) -> vec3f {
    let water = nearby_water(position.xz);
    let depth = water.x - position.y;
    if depth <= 0.0 || water.y > 1.0 || !starts_in_liquid(position - frame.eye) {
        return vec3f(1.0);
    }
    @if(LOW) { return daylight_at_depth(depth); }
    @if(!LOW) { return daylight_at_depth(depth) * mix(1.0, caustics_at(position, depth), sunny); }
}

// `geometric_normal` has no bump mapping. `from_liquid` is the distance to the liquid, in metres.
fn shade(material: SurfaceMaterial, position: vec3f, geometric_normal: vec3f, view: vec3f, from_liquid: f32) -> vec3f {
    let sun = sun_visibility(position, geometric_normal);
    let direct = frame.sun_colour * (sun * saturate(dot(material.normal, frame.sun_direction)));
    var glow = frame.glow * glow_falloff(from_liquid * from_liquid);
    @if(RIMS) { glow = brightest_glow(position); }
    glow *= 1.0 - 0.7 * material.normal.y;
    var daylight = direct + ambient(material.normal) * sky_visibility(position, geometric_normal);
    @if(UNDERWATER) { daylight *= liquid_light(position, direct.g / max(daylight.g, 1e-4)); }
    return material.albedo * (daylight + glow) + (0.025 * sun) * sun_specular(material.normal, view, material.roughness);
}

// The light that the liquid scatters toward the eye from `direction`: brighter upward and toward the sun.
fn murk_light(direction: vec3f) -> vec3f {
    let open = sky_visibility(frame.eye + UP * frame.eye_depth, UP);
    let sunward = saturate(dot(direction, normalize_or_zero(frame.sun_direction + 0.5 * UP)));
    let sun = frame.sun_colour * (smoothstep(0.2, 0.8, open) * (frame.sun_direction.y + 0.6 * sunward * sunward * sunward));
    return frame.murk_colour * (ambient(UP) * open + sun) * daylight_at_depth(frame.eye_depth) * (1.15 + 0.7 * direction.y) + frame.glow;
}

fn fog_colour(direction: vec3f) -> vec3f {
    @if(UNDERWATER) if starts_in_liquid(direction) {
        return murk_light(direction);
    }
    return haze_colour(direction);
}

// The fraction of each colour that gets from `position` to the eye.
fn colour_transmittance(position: vec3f) -> vec3f {
    let beyond_level = surroundings_transmittance(position.xz);
    @if(UNDERWATER) if starts_in_liquid(position - frame.eye) {
        return exp(-frame.extinction * path_in_liquid(position)) * beyond_level;
    }
    return vec3f(exp(-frame.fog * frame.perspective * distance(position, frame.eye)) * beyond_level);
}

// As `colour_transmittance`, for passes that blend with one number.
fn fog_transmittance(position: vec3f) -> f32 {
    @if(UNDERWATER) { return dot(colour_transmittance(position), vec3f(0.3, 0.4, 0.3)); }
    @if(!UNDERWATER) { return colour_transmittance(position).x; }
}

fn apply_fog(light: vec3f, position: vec3f) -> vec3f {
    return mix(fog_colour(normalize_or_zero(position - frame.eye)), light, colour_transmittance(position));
}

// Narkowicz's 2015 fit to the ACES filmic curve, slightly desaturated so that bright colours tend to white.
fn tone_map(light: vec3f) -> vec3f {
    let exposed = 0.8 * frame.exposure * max(light, vec3f(0.0));
    let x = mix(exposed, vec3f(dot(exposed, vec3f(0.3, 0.55, 0.15))), 0.05);
    return saturate(x * (2.51 * x + 0.12) / (x * (2.43 * x + 0.7) + 0.19));
}

fn encode_srgb(linear: vec3f) -> vec3f {
    let srgb = select(1.055 * safe_pow_rgb(linear, 1.0 / 2.4) - 0.055, 12.92 * linear, linear < vec3f(0.0031308));
    return select(linear, srgb, frame.encodes_srgb > 0.0);
}

// Converts linear light to what the target stores: tone-mapped on our own low tier, else HDR.
fn output_colour(light: vec3f) -> vec3f {
    @if(HOST) { return encode_srgb(clamp(light, vec3f(0.0), vec3f(6e4))); }
    @if(LOW && !HOST) { return encode_srgb(tone_map(light)); }
    @if(!LOW && !HOST) { return min(light, vec3f(1e4)); }
}

// The output of an opaque surface. Alpha holds its height `above` the water, for the water pass to read.
fn solid_output(light: vec3f, above: f32) -> vec4f {
    @if(LOW) { return vec4f(output_colour(light), 1.0); }
    @if(!LOW) { return vec4f(output_colour(light), select(clamp(above, -1e4, 1e4), 1.0, frame.mirror > 0.0)); }
}
