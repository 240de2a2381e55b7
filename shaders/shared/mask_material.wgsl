// What a mask looks like on a surface.

import package::lighting::{SurfaceMaterial, sky_gradient};
import package::maths::{normalize_or_zero, safe_pow};

struct MaskMaterial {
    // Linear colours: wet and thin, wet and thick, and dry.
    thin: vec3f,
    // The thickness at which it hides the surface.
    opaque_thickness: f32,
    thick: vec3f,
    gloss: f32,
    dried: vec3f,
    // 1 if the texture coordinates run over the picture's edges.
    wraps: f32,
}

@group(3) @binding(0) var<uniform> mask_material: MaskMaterial;
@group(3) @binding(1) var mask_map: texture_2d<u32>;

// The height of the thickest paint above the surface, in metres.
const MASK_HEIGHT = 0.004;

fn mask_texel(texel: vec2f) -> vec2f {
    let size = vec2f(textureDimensions(mask_map));
    let state = bitcast<vec2f>(textureLoad(mask_map, vec2i(mix(clamp(texel, vec2f(0.0), size - 1.0), texel - size * floor((texel + 0.5) / size), mask_material.wraps)), 0).xy);
    return vec2f(state.x, state.x * state.y);
}

// Thickness and wetness. Interpolated by hand, since 32-bit textures cannot be filtered everywhere.
fn sample_mask(uv: vec2f) -> vec2f {
    let place = uv * vec2f(textureDimensions(mask_map)) - 0.5;
    let first = floor(place);
    let upper = mix(mask_texel(first), mask_texel(first + vec2f(1.0, 0.0)), place.x - first.x);
    let state = mix(upper, mix(mask_texel(first + vec2f(0.0, 1.0)), mask_texel(first + 1.0), place.x - first.x), place.y - first.y);
    return vec2f(state.x, state.y / max(state.x, 1e-6));
}

fn mask_coverage(state: vec2f) -> f32 {
    return smoothstep(0.03, mask_material.opaque_thickness, state.x);
}

fn mask_colour(state: vec2f) -> vec3f {
    return mix(mask_material.dried * (1.2 - 0.5 * state.x), mix(mask_material.thin, mask_material.thick, state.x), smoothstep(0.0, 0.7, state.y));
}

// How glossy the paint makes the surface, from 0 to 1.
fn mask_gloss(state: vec2f) -> f32 {
    return mask_material.gloss * mask_coverage(state) * smoothstep(0.1, 0.7, state.y);
}

// `geometric_normal` has no bump mapping. Wet paint fills bumps, so the normal blends toward it.
fn apply_mask(material: SurfaceMaterial, state: vec2f, position: vec3f, geometric_normal: vec3f) -> SurfaceMaterial {
    // Bump mapping of the paint's edge from screen-space derivatives (Mikkelsen 2010).
    let height = MASK_HEIGHT * mask_material.gloss * smoothstep(0.0, 0.6, state.x);
    let across = cross(dpdy(position), geometric_normal);
    let down = cross(geometric_normal, dpdx(position));
    let scale = dot(dpdx(position), across);
    let slope = (dpdx(height) * across + dpdy(height) * down) * sign(scale) / max(abs(scale), 1e-12);
    let shine = mask_gloss(state);
    let cover = mask_coverage(state);
    let normal = normalize_or_zero(mix(material.normal, geometric_normal - slope / max(1.0, length(slope)), 0.85 * shine));
    return SurfaceMaterial(mix(material.albedo, mask_colour(state), cover), normal, mix(mix(material.roughness, 0.85, cover), 0.17, shine));
}

// The sky's reflection in wet paint.
fn mask_reflection(state: vec2f, normal: vec3f, view: vec3f) -> vec3f {
    let ray = reflect(-view, normal);
    let fresnel = 0.015 + 0.4 * safe_pow(1.0 - saturate(dot(normal, view)), 5.0);
    return sky_gradient(vec3f(ray.x, abs(ray.y), ray.z)) * (fresnel * mask_gloss(state) * smoothstep(-0.2, 0.3, ray.y));
}
