// Sprite shading, with one feature for each kind (after Zhang, GDC 2018).

import package::background::background_map;
import package::flipbook::{Playback, flipbook_sample};
import package::flowing::flow_layers;
import package::frame::{frame, pixel_size_at};
import package::lighting::{sky_gradient, sun_specular};
import package::maths::{normalize_or_zero, safe_pow, safe_pow_rgb, smoothstep_down};
import package::random::{hash, unit_float};
import package::sprite_params::sprite_params;

@group(2) @binding(3) var<uniform> playback: Playback;
// Premultiplied: colour, or the packed normal and heat.
@group(2) @binding(4) var frame_layers: texture_2d_array<f32>;
@group(2) @binding(5) var motion_layers: texture_2d_array<f32>;
@group(2) @binding(6) var lookup_map: texture_2d<f32>;
@group(2) @binding(7) var flipbook_sampler: sampler;

// The period of a flowing sprite's cross-fade, in seconds.
const FLOW_PERIOD = 1.6;

// The shapes of a dot.
const ROUND = 0u;
const FLECK = 1u;
const DROP = 2u;
// Metres between the drops or bubbles in a dot, and the share of it that they cover.
const GRAIN_SPACING = 0.02;
const MEAN_GRAIN_COVER = 0.1;

struct SpriteInput {
    uv: vec2f,
    // In seconds.
    age: f32,
    variety: f32,
    position: vec3f,
    pixel: vec2f,
    width: f32,
    // Right, up and toward the eye.
    axes: mat3x3f,
    colour: vec3f,
    skylight: vec3f,
    sunlight: vec3f,
    dot_shape: u32,
}

fn unpremultiply(premultiplied: vec4f) -> vec4f {
    return vec4f(premultiplied.rgb / max(premultiplied.a, 1e-4), premultiplied.a);
}

// A looping flipbook starts at a random frame, so that its sprites are not synchronised.
fn sample_flipbook(input: SpriteInput) -> vec4f {
    let position = sprite_params.frames_played * input.age / sprite_params.life + playback.loops * playback.frames * input.variety;
    let wrapped = select(position % max(playback.frames - 1.0, 1e-6), position, playback.loops > 0.0 || sprite_params.frames_played < playback.frames);
    return unpremultiply(flipbook_sample(frame_layers, motion_layers, flipbook_sampler, playback, input.uv, wrapped));
}

// Lighting for a sprite with no normals. Additive sprites are emissive.
fn shade_flat(input: SpriteInput, stored: vec4f) -> vec4f {
    let light = select(0.7 * (input.skylight + input.sunlight * frame.sun_direction.y), vec3f(2.0), sprite_params.is_additive != 0u);
    return vec4f(input.colour * safe_pow_rgb(stored.rgb, 2.2) * light, stored.a);
}

fn unpack_normal_xy(packed: vec4f) -> vec2f {
    return (packed.xy * 255.0 - 128.0) / 127.0;
}

fn normal_of(input: SpriteInput, packed: vec4f) -> vec3f {
    let tilt = unpack_normal_xy(packed);
    return normalize_or_zero(input.axes * vec3f(tilt, sqrt(saturate(1.0 - dot(tilt, tilt)))));
}

// Light wraps around smoke, and comes through it where it is thin.
fn shade_smoke(input: SpriteInput, packed: vec4f) -> vec3f {
    let normal = normal_of(input, packed);
    let wrapped = 0.5 + 0.5 * dot(normal, frame.sun_direction);
    let through = safe_pow(saturate(-dot(input.axes[2], frame.sun_direction)), 4.0) * (1.0 - packed.a);
    return input.colour * (input.skylight * (0.6 + 0.3 * normal.y) + input.sunlight * (0.7 * wrapped * wrapped + through));
}

fn ramp_at(heat: f32) -> vec3f {
    let key = clamp(24.0 * heat, 0.0, 23.999);
    return mix(sprite_params.ramp_and_sizes[u32(key)].rgb, sprite_params.ramp_and_sizes[u32(key) + 1u].rgb, fract(key));
}

// Converts a world-space vector to screen axes: right and down.
fn to_screen(vector: vec3f) -> vec2f {
    return vec2f(dot(vector, normalize_or_zero(frame.right)), -dot(vector, normalize_or_zero(frame.up)));
}

fn illumination(input: SpriteInput, packed: vec4f) -> vec3f {
    let offset = to_screen(input.position - sprite_params.centre - sprite_params.light) / sprite_params.amount;
    let lightings = textureSample(lookup_map, flipbook_sampler, 0.5 + 0.5 * offset + 0.16 * to_screen(normal_of(input, packed))).rgb;
    let nearness = dot(sprite_params.light, input.axes[2]) / max(length(sprite_params.light.xz), 1e-3);
    let behind = smoothstep_down(-1.0, 0.3, nearness) * lightings.b * (1.0 - 0.85 * packed.a);
    return ramp_at(1.0) * (mix(lightings.g, lightings.r, saturate(nearness)) * saturate(1.0 + 0.7 * nearness) + behind);
}

fn shade_liquid_sprite(input: SpriteInput, packed: vec4f) -> vec4f {
    let normal = normal_of(input, packed);
    let shift = to_screen(normal - input.axes[2] * dot(normal, input.axes[2]));
    let ray = reflect(-input.axes[2], normal);
    let sky = sky_gradient(vec3f(ray.x, abs(ray.y), ray.z)) * mix(0.3, 1.0, smoothstep(-0.4, 0.1, ray.y));
    let mapped = safe_pow_rgb(textureSample(lookup_map, flipbook_sampler, 0.5 + 0.5 * shift).rgb, 2.2) * (input.skylight + 0.4 * input.sunlight);
    let mirror = mix(0.14, 0.9, dot(shift, shift));
    // For liquid sprites, the heat channel holds the amount of froth.
    let froth = input.colour * 0.7 * (input.skylight + 0.6 * input.sunlight);
    let own = select(sky, mapped, sprite_params.has_lookup != 0u) * mirror + 0.03 * sun_specular(normal, input.axes[2], 0.3) + froth * packed.z;
    let clear = (1.0 - mirror) * (1.0 - packed.z);
    @if(LOW) { return vec4f(own / (1.0 - clear), packed.a * (1.0 - clear)); }
    @if(!LOW) {
        let pixel = input.pixel - shift * (sprite_params.amount * input.width / pixel_size_at(input.position));
        let behind = textureSampleLevel(background_map, flipbook_sampler, pixel / vec2f(textureDimensions(background_map)), 0.0).rgb;
        return vec4f(own + behind * input.colour * clear, packed.a);
    }
}

fn sample_flowing(input: SpriteInput) -> vec4f {
    let flow = (textureSampleLevel(motion_layers, flipbook_sampler, input.uv, 0, 0.0).xy * 255.0 - 128.0) / 127.0;
    let layers = flow_layers(input.uv, input.age / FLOW_PERIOD + input.variety, 0.0, flow * (sprite_params.amount * FLOW_PERIOD), 0.5, 0.0);
    // `flow_layers` offsets the second layer by 0.5. Undo that, since a sprite does not tile.
    return unpremultiply(textureSample(frame_layers, flipbook_sampler, layers.first, 0) * layers.weights.x + textureSample(frame_layers, flipbook_sampler, layers.second - 0.5, 0) * layers.weights.y);
}

fn sample_timed(input: SpriteInput) -> vec4f {
    let due = textureSample(lookup_map, flipbook_sampler, input.uv).r * (1.0 - sprite_params.amount);
    let acting = (input.age / sprite_params.life - due) / sprite_params.amount;
    return unpremultiply(textureSample(frame_layers, flipbook_sampler, input.uv, 0)) * vec4f(vec3f(1.0), smoothstep(0.0, 0.2, acting) * smoothstep_down(0.2, 1.0, acting));
}

// The cover of one grain, of random size and place, in each unit cell. A `pixel` is that many cells wide.
fn grains(point: vec2f, pixel: f32) -> f32 {
    let whole = bitcast<vec2u>(vec2i(floor(point)));
    let bits = hash(whole.x ^ hash(whole.y));
    let chance = vec3f(unit_float(bits), unit_float(bits << 10u), unit_float(bits << 20u));
    let radius = 0.4 * chance.z * chance.z;
    let gap = distance(fract(point), radius + chance.xy * (1.0 - 2.0 * radius));
    let cover = saturate((radius - gap) / max(pixel, 0.1) + 0.5) * saturate(2.0 * radius / max(pixel, 0.1));
    return mix(cover, MEAN_GRAIN_COVER, smoothstep(0.5, 1.5, pixel));
}

// A fleck is a film of grains on a disc that two waves have bent and torn. Spray is a thin streak that fades toward its
// tail. Anything wider than a real drop or bubble is a cluster of them, or it would look like a bead.
fn dot_opacity(input: SpriteInput) -> f32 {
    let point = 2.0 * input.uv - 1.0;
    let disc = 1.0 - smoothstep(0.4, 1.0, length(point));
    if input.dot_shape == ROUND {
        return disc;
    }
    let phase = input.variety * vec2f(41.0, 73.0);
    let cells = clamp(input.width / GRAIN_SPACING, 1.0, 8.0);
    let grain = grains(0.5 * cells * point + 9.0 * phase, cells * pixel_size_at(input.position) / input.width);
    let clustered = smoothstep(1.2, 2.5, cells);
    if input.dot_shape == DROP {
        let streak = (1.0 - smoothstep(0.1, 1.0, length(point * vec2f(1.3, 1.0)))) * (0.8 - 0.2 * point.y);
        return mix(streak, 0.025 * streak + 0.8 * grain * saturate(2.0 * disc), clustered);
    }
    let bent = point + 0.38 * sin(3.3 * point.yx + phase);
    let torn = bent + 0.2 * sin(7.1 * bent.yx + 1.7 * phase.yx);
    let film = (1.0 - smoothstep(0.25, 0.95, length(torn * vec2f(1.0, 1.0 + input.variety)))) * saturate(3.0 * disc);
    let density = fract(phase.x);
    return mix(film * (0.55 + 0.45 * density), mix(film * (0.07 + 0.25 * density * density), sqrt(film), 0.85 * grain), clustered);
}

// Light, and straight alpha.
fn shade_sprite(input: SpriteInput) -> vec4f {
    @if(DOT) { return shade_flat(input, vec4f(vec3f(1.0), dot_opacity(input))); }
    @if(FLOWING) { return shade_flat(input, sample_flowing(input)); }
    @if(TIMED) { return shade_flat(input, sample_timed(input)); }
    @if(FLIPBOOK) { return shade_flat(input, sample_flipbook(input)); }
    @if(LIQUID) { return shade_liquid_sprite(input, sample_flipbook(input)); }
    @if(PACKED || ILLUMINATED) {
        let packed = sample_flipbook(input);
        @if(PACKED) { return vec4f(shade_smoke(input, packed) + ramp_at(packed.z), packed.a); }
        @if(ILLUMINATED) { return vec4f(shade_smoke(input, packed) + illumination(input, packed), packed.a); }
    }
}
