// What a sprite shows, with one feature for each kind (after Zhang, GDC 2018).

import package::behind::behind_map;
import package::flipbook::{Playback, flipbook_sample};
import package::flowing::flow_layers;
import package::frame::{frame, pixel_at};
import package::lighting::{highlight, sky_glow};
import package::swarm::swarm;

@group(2) @binding(3) var<uniform> book: Playback;
// Premultiplied: colour, or the packed normal and heat.
@group(2) @binding(4) var frame_layers: texture_2d_array<f32>;
@group(2) @binding(5) var motion_layers: texture_2d_array<f32>;
@group(2) @binding(6) var lookup_map: texture_2d<f32>;
@group(2) @binding(7) var smoothly: sampler;

// Seconds in which each copy of a flowing sprite fades in and out.
const FLOW_PERIOD = 1.6;

struct SpriteSpot {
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
}

fn straight(premultiplied: vec4f) -> vec4f {
    return vec4f(premultiplied.rgb / max(premultiplied.a, 1e-4), premultiplied.a);
}

// A looping book starts anywhere, so that its sprites are not in step.
fn played(spot: SpriteSpot) -> vec4f {
    let position = swarm.frames_played * spot.age / swarm.life + book.loops * book.frames * spot.variety;
    let wrapped = select(position % max(book.frames - 1.0, 1e-6), position, book.loops > 0.0 || swarm.frames_played < book.frames);
    return straight(flipbook_sample(frame_layers, motion_layers, smoothly, book, spot.uv, wrapped));
}

// For a picture with no normals. What is additive shines by itself.
fn evenly_lit(spot: SpriteSpot, stored: vec4f) -> vec4f {
    let light = select(0.7 * (spot.skylight + spot.sunlight * frame.sun_direction.y), vec3f(2.0), swarm.is_additive != 0u);
    return vec4f(spot.colour * pow(stored.rgb, vec3f(2.2)) * light, stored.a);
}

fn tilt_of(packed: vec4f) -> vec2f {
    return (packed.xy * 255.0 - 128.0) / 127.0;
}

fn normal_of(spot: SpriteSpot, packed: vec4f) -> vec3f {
    let tilt = tilt_of(packed);
    return normalize(spot.axes * vec3f(tilt, sqrt(saturate(1.0 - dot(tilt, tilt)))));
}

// Light wraps round smoke, and comes through it where it is thin.
fn as_smoke(spot: SpriteSpot, packed: vec4f) -> vec3f {
    let normal = normal_of(spot, packed);
    let wrapped = 0.5 + 0.5 * dot(normal, frame.sun_direction);
    let through = pow(saturate(-dot(spot.axes[2], frame.sun_direction)), 4.0) * (1.0 - packed.a);
    return spot.colour * (spot.skylight * (0.6 + 0.3 * normal.y) + spot.sunlight * (0.7 * wrapped * wrapped + through));
}

fn ramp_at(heat: f32) -> vec3f {
    let key = clamp(24.0 * heat, 0.0, 23.999);
    return mix(swarm.ramp_and_sizes[u32(key)].rgb, swarm.ramp_and_sizes[u32(key) + 1u].rgb, fract(key));
}

// A vector in the world, as the picture's right and down.
fn on_picture(vector: vec3f) -> vec2f {
    return vec2f(dot(vector, normalize(frame.right)), -dot(vector, normalize(frame.up)));
}

fn illumination(spot: SpriteSpot, packed: vec4f) -> vec3f {
    let offset = on_picture(spot.position - swarm.centre - swarm.light) / swarm.amount;
    let lightings = textureSample(lookup_map, smoothly, 0.5 + 0.5 * offset + 0.16 * on_picture(normal_of(spot, packed))).rgb;
    let nearness = dot(swarm.light, spot.axes[2]) / max(length(swarm.light.xz), 1e-3);
    let behind = smoothstep(0.3, -1.0, nearness) * lightings.b * (1.0 - 0.85 * packed.a);
    return ramp_at(1.0) * (mix(lightings.g, lightings.r, saturate(nearness)) * saturate(1.0 + 0.7 * nearness) + behind);
}

fn as_liquid(spot: SpriteSpot, packed: vec4f) -> vec4f {
    let normal = normal_of(spot, packed);
    let shift = on_picture(normal - spot.axes[2] * dot(normal, spot.axes[2]));
    let ray = reflect(-spot.axes[2], normal);
    let sky = sky_glow(vec3f(ray.x, abs(ray.y), ray.z)) * mix(0.3, 1.0, smoothstep(-0.4, 0.1, ray.y));
    let mapped = pow(textureSample(lookup_map, smoothly, 0.5 + 0.5 * shift).rgb, vec3f(2.2)) * (spot.skylight + 0.4 * spot.sunlight);
    let mirror = mix(0.14, 0.9, dot(shift, shift));
    // Heat holds how frothy it is.
    let froth = spot.colour * 0.7 * (spot.skylight + 0.6 * spot.sunlight);
    let own = select(sky, mapped, swarm.has_lookup != 0u) * mirror + 0.03 * highlight(normal, spot.axes[2], 0.3) + froth * packed.z;
    let clear = (1.0 - mirror) * (1.0 - packed.z);
    @if(LOW) { return vec4f(own / (1.0 - clear), packed.a * (1.0 - clear)); }
    @if(!LOW) {
        let pixel = spot.pixel - shift * (swarm.amount * spot.width / pixel_at(spot.position));
        let behind = textureSampleLevel(behind_map, smoothly, pixel / vec2f(textureDimensions(behind_map)), 0.0).rgb;
        return vec4f(own + behind * spot.colour * clear, packed.a);
    }
}

fn flowed(spot: SpriteSpot) -> vec4f {
    let flow = (textureSampleLevel(motion_layers, smoothly, spot.uv, 0, 0.0).xy * 255.0 - 128.0) / 127.0;
    let layers = flow_layers(spot.uv, spot.age / FLOW_PERIOD + spot.variety, 0.0, flow * (swarm.amount * FLOW_PERIOD), 0.5, 0.0);
    // The second layer comes half a picture over, which suits only pictures that tile.
    return straight(textureSample(frame_layers, smoothly, layers.first, 0) * layers.weights.x + textureSample(frame_layers, smoothly, layers.second - 0.5, 0) * layers.weights.y);
}

fn timed(spot: SpriteSpot) -> vec4f {
    let due = textureSample(lookup_map, smoothly, spot.uv).r * (1.0 - swarm.amount);
    let acting = (spot.age / swarm.life - due) / swarm.amount;
    return straight(textureSample(frame_layers, smoothly, spot.uv, 0)) * vec4f(vec3f(1.0), smoothstep(0.0, 0.2, acting) * smoothstep(1.0, 0.2, acting));
}

// Light, and straight alpha.
fn sprite_light(spot: SpriteSpot) -> vec4f {
    @if(DOT) { return evenly_lit(spot, vec4f(vec3f(1.0), smoothstep(1.0, 0.4, length(2.0 * spot.uv - 1.0)))); }
    @if(FLOWING) { return evenly_lit(spot, flowed(spot)); }
    @if(TIMED) { return evenly_lit(spot, timed(spot)); }
    @if(FLIPBOOK) { return evenly_lit(spot, played(spot)); }
    @if(LIQUID) { return as_liquid(spot, played(spot)); }
    @if(PACKED || ILLUMINATED) {
        let packed = played(spot);
        @if(PACKED) { return vec4f(as_smoke(spot, packed) + ramp_at(packed.z), packed.a); }
        @if(ILLUMINATED) { return vec4f(as_smoke(spot, packed) + illumination(spot, packed), packed.a); }
    }
}
