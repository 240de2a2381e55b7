// What every drawing pass knows about the view and the light.

import package::maths::{normalize_or_zero, safe_pow_rgb};

struct Frame {
    clip_from_world: mat4x4f,
    shadow_from_world: mat4x4f,
    eye: vec3f,
    // 1 for a perspective view, 0 for an orthographic one.
    perspective: f32,
    forward: vec3f,
    // 1 if the target does not encode sRGB itself.
    encodes_srgb: f32,
    // From the middle of the picture to its edges, one metre ahead.
    right: vec3f,
    // The vertical part of the distance that selects a patch's level of detail.
    lod_height: f32,
    up: vec3f,
    // The height at which the skirts around the terrain's edge end.
    base_height: f32,
    sun_direction: vec3f,
    // Per metre.
    fog: f32,
    sun_colour: vec3f,
    // Seconds by which the drawn time is behind the particles' latest step.
    lag: f32,
    zenith: vec3f,
    // Metres that a pixel covers: one metre ahead, or anywhere in an orthographic view.
    pixel: f32,
    horizon: vec3f,
    clouds: f32,
    // The light that the liquid casts on its banks.
    glow: vec3f,
    exposure: f32,
    // 0 except in the reflection pass, where it converts height above the water to clip depth.
    mirror: f32,
    // A shadow texel, in metres and in texture space.
    shadow_metres: f32,
    shadow_texel: f32,
    // 1 if the eye is under water.
    submerged: f32,
    // From here to `caustics_phase`: the liquid at the eye, with the feature UNDERWATER. First, its deep colour.
    murk_colour: vec3f,
    // Metres from the eye to the near plane.
    near: f32,
    // Per metre.
    extinction: vec3f,
    // The surface is flattened within this many metres of the eye.
    flat_radius: f32,
    water_slope: vec2f,
    // Negative above the surface.
    eye_depth: f32,
    // 1 at the waterline, and 0 once the eye is clear of the waves.
    flattening: f32,
    caustics: f32,
    // In radians.
    caustics_phase: f32,
    // Metres that land and water carry on beyond the level's edge, or 0; and the height of the hills there.
    surroundings: f32,
    relief: f32,
    // For the West, North, East and South: 1 if a bank stands along that edge.
    banks: vec4f,
    // The light from above, in the shade.
    ambient: vec3f,
    // From here on, for a host's frame: its depth where nothing is drawn, and its inverse projection about the eye.
    far_depth: f32,
    world_from_clip: mat4x4f,
    // The samples in each pixel of a multisampled target.
    samples: f32,
    // Steep water may shorten the distance that selects a patch's level of detail to this share of that to the eye.
    lod_least_share: f32,
    padding: vec2f,
}

@group(1) @binding(0) var<uniform> frame: Frame;
@group(1) @binding(1) var repeat_sampler: sampler;
// Four tiling noises: cloudy, fine, ridged and broad.
@group(1) @binding(2) var noise_map: texture_2d<f32>;

// A mip bias for ground and rock. They are mostly seen at a slant, where plain mipmapping blurs them too soon.
const SLANT_BIAS = -0.9;

fn view_direction(position: vec3f) -> vec3f {
    return normalize_or_zero(mix(-frame.forward, frame.eye - position, frame.perspective));
}

// Metres that a pixel covers at `position`.
fn pixel_size_at(position: vec3f) -> f32 {
    return frame.pixel * mix(1.0, distance(frame.eye, position), frame.perspective);
}

fn noise_at(uv: vec2f) -> vec4f {
    return textureSample(noise_map, repeat_sampler, uv);
}

// Projects to clip space a point that is `above` metres over the nearby water.
//
// A river is not planar, so the reflection pass mirrors each vertex about its local water level. Clip depth is computed
// from that height too, so that the near plane clips exactly what is on the other side of the surface from the eye.
fn project(position: vec3f, above: f32) -> vec4f {
    let is_mirrored = frame.mirror > 0.0;
    let clip = frame.clip_from_world * vec4f(position.x, position.y - select(0.0, 2.0 * above, is_mirrored), position.z, 1.0);
    return vec4f(clip.xy, select(clip.z, clip.w - frame.mirror * (above * (1.0 - 2.0 * frame.submerged) + 0.03), is_mirrored), clip.w);
}

// The point that is at `uv` in the picture, and at `depth` in the depth buffer.
fn position_at(uv: vec2f, depth: f32) -> vec3f {
    let position = frame.world_from_clip * vec4f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, depth, 1.0);
    return frame.eye + position.xyz / position.w;
}

struct Ray {
    start: vec3f,
    direction: vec3f,
}

// It starts on the near plane.
fn ray_through(uv: vec2f) -> Ray {
    let near = frame.world_from_clip * vec4f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 1.0 - frame.far_depth, 1.0);
    let offset = near.xyz / near.w;
    return Ray(frame.eye + offset, normalize_or_zero(mix(frame.forward, offset, frame.perspective)));
}

// The point of `ray` at a linear depth of `metres`.
fn point_along(ray: Ray, metres: f32) -> vec3f {
    return ray.start + ray.direction * ((metres - dot(ray.start - frame.eye, frame.forward)) / dot(ray.direction, frame.forward));
}

fn linear_from_srgb(value: vec3f) -> vec3f {
    return select(safe_pow_rgb((value + 0.055) / 1.055, 2.4), value / 12.92, value <= vec3f(0.04045));
}

// The linear value of what was read from a target, as `encode_srgb` would have written it.
fn decode_srgb(stored: vec3f) -> vec3f {
    return select(stored, linear_from_srgb(stored), frame.encodes_srgb > 0.0);
}

// For data and charts: undoes the encoding that an sRGB target is about to apply.
fn cancel_srgb_encoding(value: vec3f) -> vec3f {
    return mix(linear_from_srgb(value), value, frame.encodes_srgb);
}
