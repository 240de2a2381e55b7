// Sun, sky, shadows and fog, and the way from light to pixel values.
//
// With the feature LOW there are no shadows, and each pass tone-maps for itself.

import package::flow::{clamping, field};
import package::frame::{frame, noise_at};

// How open the sky is at the floor, and the height at which it is fully open.
@group(1) @binding(4) var shelter_map: texture_2d<f32>;
@group(1) @binding(5) var shadow_map: texture_depth_2d;
@group(1) @binding(6) var comparing: sampler_comparison;

const UP = vec3f(0.0, 1.0, 0.0);

fn fog_colour(direction: vec3f) -> vec3f {
    let sunward = saturate(dot(direction, frame.sun_direction));
    let halo = sunward * sunward * sunward;
    return frame.horizon + frame.sun_colour * (0.09 * halo * halo);
}

// The share of the sky that a layer of fog 12 m thick lets through.
fn sky_clearness(direction: vec3f) -> f32 {
    return exp(-12.0 * frame.fog / max(direction.y, 1e-3));
}

// The sky without clouds or the sun's disc.
fn sky_glow(direction: vec3f) -> vec3f {
    let low = 1.0 - saturate(direction.y);
    return fog_colour(direction) + (frame.zenith - frame.horizon) * ((1.0 - low * low * low * low * low) * sky_clearness(direction));
}

fn sky(direction: vec3f) -> vec3f {
    let ceiling = direction.xz / (max(direction.y, 0.0) + 0.2);
    var billow = 0.72 * noise_at(ceiling * 0.1).x + 0.14;
    @if(!LOW) { billow += 0.28 * noise_at(ceiling * 0.43 + 0.4).x - 0.14; }
    let excess = billow - mix(0.75, 0.25, frame.clouds);
    let cover = smoothstep(0.0, 0.12, excess) * smoothstep(0.0, 0.12, direction.y) * sky_clearness(direction);
    let cloud = frame.horizon * 0.75 + frame.sun_colour * mix(0.26, 0.02, smoothstep(0.03, 0.26, excess));
    return mix(sky_glow(direction), cloud, cover);
}

// Light from the sky, and from the ground below.
fn ambient(normal: vec3f) -> vec3f {
    // Some of what comes from above is sunlight that has bounced off banks and walls.
    let above = 0.85 * mix(frame.zenith, frame.horizon, 0.6) + frame.sun_colour * vec3f(0.06, 0.05, 0.03);
    let below = vec3f(0.2, 0.18, 0.12) * (above + frame.sun_colour * frame.sun_direction.y);
    return mix(below, above, 0.5 + 0.5 * normal.y);
}

// From 0 to 1: how much of the sky's light gets past roofs, walls and trees.
fn openness(position: vec3f, normal: vec3f) -> f32 {
    let point = position + 0.3 * normal;
    let shelter = textureSampleLevel(shelter_map, clamping, point.xz / field.size, 0.0);
    let rise = (point.y - frame.plinth - shelter.y) / shelter.z * saturate(1.0 + normal.y);
    return mix(shelter.x, 1.0, saturate(rise) * saturate(rise));
}

// From 0 to 1: how much of the sun's light arrives.
fn sunlit(position: vec3f, normal: vec3f) -> f32 {
    @if(LOW) {
        return smoothstep(0.2, 0.8, openness(position, normal));
    }
    @if(!LOW) {
        let place = (frame.shadow_from_world * vec4f(position + (1.6 * normal + frame.sun_direction) * frame.shadow_metres, 1.0)).xyz;
        let uv = place.xy * vec2f(0.5, -0.5) + 0.5;
        let long = vec2f(0.9, 0.4) * frame.shadow_texel;
        let wide = vec2f(-long.y, long.x);
        let lit = textureSampleCompareLevel(shadow_map, comparing, uv + long, place.z) + textureSampleCompareLevel(shadow_map, comparing, uv - long, place.z)
            + textureSampleCompareLevel(shadow_map, comparing, uv + wide, place.z) + textureSampleCompareLevel(shadow_map, comparing, uv - wide, place.z);
        return mix(0.25 * lit, 1.0, smoothstep(0.92, 1.0, max(abs(place.x), abs(place.y))));
    }
}

// The sun's highlight: a GGX lobe, without its Fresnel factor.
fn highlight(normal: vec3f, view: vec3f, roughness: f32) -> vec3f {
    let facing = saturate(dot(normal, normalize(view + frame.sun_direction)));
    let alpha = roughness * roughness;
    let spread = alpha / (facing * facing * (alpha * alpha - 1.0) + 1.0);
    return frame.sun_colour * (min(0.25 * spread * spread, 300.0) * saturate(4.0 * dot(normal, frame.sun_direction)));
}

struct Paint {
    albedo: vec3f,
    normal: vec3f,
    roughness: f32,
}

// Darkens and polishes what stands less than a hand `above` the water.
fn wetted(paint: Paint, above: f32) -> Paint {
    let wet = smoothstep(0.14, 0.03, above);
    let shine = wet * smoothstep(-0.04, 0.0, above);
    return Paint(paint.albedo * (1.0 - 0.45 * wet), paint.normal, mix(paint.roughness, 0.35, shine));
}

// `facing` is the normal without its bumps; `from_liquid` is the distance to it, in metres.
fn shade(paint: Paint, position: vec3f, facing: vec3f, view: vec3f, from_liquid: f32) -> vec3f {
    let sun = sunlit(position, facing);
    let direct = frame.sun_colour * (sun * saturate(dot(paint.normal, frame.sun_direction)));
    let glow = frame.glow * ((1.0 - 0.7 * paint.normal.y) / (1.0 + 0.9 * from_liquid * from_liquid));
    let diffuse = direct + ambient(paint.normal) * openness(position, facing) + glow;
    return paint.albedo * diffuse + (0.025 * sun) * highlight(paint.normal, view, paint.roughness);
}

// The share of light that gets from `position` to the eye.
fn clearness(position: vec3f) -> f32 {
    return exp(-frame.fog * frame.perspective * distance(position, frame.eye));
}

fn fogged(light: vec3f, position: vec3f) -> vec3f {
    return mix(fog_colour(normalize(position - frame.eye)), light, clearness(position));
}

// Narkowicz's 2015 fit to the ACES filmic curve, on slightly mixed channels so that bright colours pale.
fn toned(light: vec3f) -> vec3f {
    let exposed = 0.8 * frame.exposure * max(light, vec3f(0.0));
    let x = mix(exposed, vec3f(dot(exposed, vec3f(0.3, 0.55, 0.15))), 0.05);
    return saturate(x * (2.51 * x + 0.12) / (x * (2.43 * x + 0.7) + 0.19));
}

fn encoded(linear: vec3f) -> vec3f {
    let srgb = select(1.055 * pow(linear, vec3f(1.0 / 2.4)) - 0.055, 12.92 * linear, linear < vec3f(0.0031308));
    return mix(linear, srgb, frame.encodes);
}

// What a pass writes for some light.
fn written(light: vec3f) -> vec3f {
    @if(LOW) { return encoded(toned(light)); }
    @if(!LOW) { return min(light, vec3f(1e4)); }
}

// What a solid surface writes. Alpha tells the water how far `above` it the surface stands.
fn solid_output(light: vec3f, above: f32) -> vec4f {
    @if(LOW) { return vec4f(written(light), 1.0); }
    @if(!LOW) { return vec4f(written(light), select(clamp(above, -1e4, 1e4), 1.0, frame.mirror > 0.0)); }
}
