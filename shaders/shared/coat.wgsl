// What a mask looks like on a surface.

import package::lighting::{Paint, sky_glow};

struct Coat {
    // Linear colours: wet and thin, wet and thick, and dry.
    thin: vec3f,
    // The thickness at which it hides the surface.
    hiding: f32,
    thick: vec3f,
    gloss: f32,
    dried: vec3f,
    // 1 if the texture coordinates run over the picture's edges.
    wraps: f32,
}

@group(3) @binding(0) var<uniform> coat: Coat;
@group(3) @binding(1) var coat_map: texture_2d<u32>;

// Metres that the thickest coat stands proud.
const COAT_HEIGHT = 0.004;

fn coat_texel(texel: vec2f) -> vec2f {
    let size = vec2f(textureDimensions(coat_map));
    let state = bitcast<vec2f>(textureLoad(coat_map, vec2i(mix(clamp(texel, vec2f(0.0), size - 1.0), texel - size * floor((texel + 0.5) / size), coat.wraps)), 0).xy);
    return vec2f(state.x, state.x * state.y);
}

// Thickness and wetness. Blended by hand, since 32-bit textures cannot be filtered everywhere.
fn coat_at(uv: vec2f) -> vec2f {
    let place = uv * vec2f(textureDimensions(coat_map)) - 0.5;
    let first = floor(place);
    let upper = mix(coat_texel(first), coat_texel(first + vec2f(1.0, 0.0)), place.x - first.x);
    let state = mix(upper, mix(coat_texel(first + vec2f(0.0, 1.0)), coat_texel(first + 1.0), place.x - first.x), place.y - first.y);
    return vec2f(state.x, state.y / max(state.x, 1e-6));
}

fn coat_cover(state: vec2f) -> f32 {
    return smoothstep(0.03, coat.hiding, state.x);
}

fn coat_colour(state: vec2f) -> vec3f {
    return mix(coat.dried * (1.2 - 0.5 * state.x), mix(coat.thin, coat.thick, state.x), smoothstep(0.0, 0.7, state.y));
}

// From 0 to 1: how far the surface is a wet mirror.
fn coat_shine(state: vec2f) -> f32 {
    return coat.gloss * coat_cover(state) * smoothstep(0.1, 0.7, state.y);
}

// `facing` is the surface's normal without its bumps, which a wet coat fills.
fn coated(paint: Paint, state: vec2f, position: vec3f, facing: vec3f) -> Paint {
    // The slope of its rounded edge, from the change across the pixel (Mikkelsen 2010).
    let height = COAT_HEIGHT * coat.gloss * smoothstep(0.0, 0.6, state.x);
    let across = cross(dpdy(position), facing);
    let down = cross(facing, dpdx(position));
    let scale = dot(dpdx(position), across);
    let slope = (dpdx(height) * across + dpdy(height) * down) * sign(scale) / max(abs(scale), 1e-12);
    let shine = coat_shine(state);
    let cover = coat_cover(state);
    let normal = normalize(mix(paint.normal, facing - slope / max(1.0, length(slope)), 0.85 * shine));
    return Paint(mix(paint.albedo, coat_colour(state), cover), normal, mix(mix(paint.roughness, 0.85, cover), 0.17, shine));
}

// The sky in a wet coat.
fn coat_reflection(state: vec2f, normal: vec3f, view: vec3f) -> vec3f {
    let ray = reflect(-view, normal);
    let fresnel = 0.015 + 0.4 * pow(1.0 - saturate(dot(normal, view)), 5.0);
    return sky_glow(vec3f(ray.x, abs(ray.y), ray.z)) * (fresnel * coat_shine(state) * smoothstep(-0.2, 0.3, ray.y));
}
