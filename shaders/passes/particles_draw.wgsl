// Particles as flecks lying on the water.

import package::frame::{frame, pixel_at, towards_eye};
import package::lighting::{UP, ambient, fogged, openness, sunlit, written};

struct Sprite {
    colour: vec3f,
    size: f32,
    life: f32,
}

@group(2) @binding(0) var<uniform> sprite: Sprite;

struct ParticleInput {
    @builtin(vertex_index) corner: u32,
    @location(0) position_and_age: vec4f,
    @location(1) velocity_and_variety: vec4f,
}

struct SpritePoint {
    @builtin(position) clip: vec4f,
    @location(0) offset: vec2f,
    @location(1) @interpolate(flat) colour: vec4f,
}

@vertex
fn vertex(input: ParticleInput) -> SpritePoint {
    let age = input.position_and_age.w;
    let centre = input.position_and_age.xyz - input.velocity_and_variety.xyz * frame.lag;
    let radius = 0.5 * sprite.size * (0.5 + input.velocity_and_variety.w);
    // A fleck smaller than a pixel would twinkle, so it grows and fades instead.
    let shown = max(radius, 0.8 * pixel_at(centre)) * f32(age >= 0.0);
    let fade = saturate(min(age, sprite.life - age) / min(0.1 * sprite.life, 0.5)) * radius / max(shown, 1e-9);

    let view = towards_eye(centre);
    let right = normalize(frame.right);
    let ahead = normalize(mix(cross(vec3f(0.0, 1.0, 0.0), right), normalize(frame.up), 0.3));
    let offset = vec2f(f32(input.corner & 1u), f32(input.corner >> 1u)) * 2.0 - 1.0;
    let position = centre + (right * offset.x + ahead * offset.y + 2.0 * view) * shown + 0.2 * view * frame.perspective * f32(age >= 0.0);
    let light = sprite.colour * 0.7 * (ambient(UP) * openness(centre, UP) + frame.sun_colour * frame.sun_direction.y * sunlit(centre, UP));
    return SpritePoint(frame.clip_from_world * vec4f(position, 1.0), offset, vec4f(written(fogged(light, centre)), 1.0) * fade);
}

@fragment
fn fragment(point: SpritePoint) -> @location(0) vec4f {
    return point.colour * smoothstep(1.0, 0.4, length(point.offset));
}
