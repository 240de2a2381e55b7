// Particles as sprites, in the order of the list.
//
// They are drawn after the water and hidden only by solids. Whatever part of a sprite lies beyond the surface
// is then dimmed as the water would dim it, so one that crosses the surface is right on both sides.

import package::background::solid_distance;
import package::boats::is_in_boat;
import package::flow::{floor_at, flow_sample, flow_texel};
import package::frame::{frame, pixel_size_at, view_direction};
import package::lighting::{UP, ambient, fog_colour, fog_transmittance, output_colour, sky_visibility, sun_visibility};
import package::liquid_optics::optics_of_liquid;
import package::maths::{normalize_or_zero, normalize_or_zero_2d, safe_pow};
import package::particle::{AFLOAT_BIT, FALLING_BIT, Particle, TICKS_PER_SECOND, is_afloat, is_falling, position_of, slot_after};
import package::random::{hash, unit_float};
import package::rims::liquid_at;
import package::sprite_params::{ORDER, list_start, sprite_params};
import package::sprites::{DROP, FLECK, ROUND, SpriteInput, shade_sprite};
import package::underwater::through_window;

@group(2) @binding(1) var<storage, read> particles: array<Particle>;
@group(2) @binding(2) var<storage, read> list: array<u32>;

// A stretched sprite covers this many seconds of its path.
const EXPOSURE = 0.04;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position_and_width: vec4f,
    @location(1) uv_age_variety: vec4f,
    @location(2) colour: vec4f,
    // The fraction of the sky's light and of the sun's; metres under the water, and above the floor.
    @location(3) sky_sun_depth_height: vec4f,
    @location(4) @interpolate(flat) right: vec3f,
    @location(5) @interpolate(flat) up: vec3f,
    @location(6) @interpolate(flat) dot_shape: u32,
}

// A dot fits in one triangle.
fn corner_of(index: u32) -> vec2f {
    @if(DOT) { return vec2f(1.7320508 * (f32(index) - 1.0), select(-1.0, 2.0, index == 1u)); }
    @if(!DOT) { return vec2f(f32((0x32u >> index) & 1u), f32((0x2cu >> index) & 1u)) * 2.0 - 1.0; }
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> VertexOutput {
    let rank = list[list_start(ORDER) + index / sprite_params.vertex_count];
    let particle = particles[slot_after(sprite_params.first, rank, sprite_params.capacity)];
    let velocity = vec3f(particle.xz_state.z, particle.velocity_y, particle.xz_state.w);
    let centre = position_of(particle) - velocity * frame.lag;
    let age = clamp(f32(sprite_params.now - particle.spawn_tick) / TICKS_PER_SECOND - frame.lag, 0.0, sprite_params.life);
    let bits = particle.random_bits & ~(AFLOAT_BIT | FALLING_BIT);
    let variety = vec3f(unit_float(bits), unit_float(hash(bits)), unit_float(hash(~bits)));

    let key = min(24.0 * age / sprite_params.life, 23.999);
    var colour = mix(sprite_params.colours[u32(key)], sprite_params.colours[u32(key) + 1u], fract(key));
    let width = mix(sprite_params.ramp_and_sizes[u32(key)].w, sprite_params.ramp_and_sizes[u32(key) + 1u].w, fract(key)) * (0.7 + 0.6 * variety.x);
    // A sprite smaller than a pixel would twinkle, so it grows and fades instead.
    var half = vec2f(max(0.5 * width, 0.8 * pixel_size_at(centre)));
    colour.a *= saturate(min(age, sprite_params.life - age) / sprite_params.fade) * 0.5 * width / half.x;
    @if(!DOT) { half *= sprite_params.aspect; }

    let view = view_direction(centre);
    var right = normalize_or_zero(frame.right - view * dot(frame.right, view));
    var up = cross(view, right);
    var is_flat = sprite_params.facing == 1u && !is_falling(particle);
    // Spray that has landed lies on the water.
    @if(DOT) { is_flat = is_flat || (sprite_params.facing == 2u && is_afloat(particle) && particle.height == 0.0); }
    var dot_shape = select(ROUND, FLECK, is_flat || sprite_params.facing == 1u);
    // A dot leans toward the eye, or it would vanish at a slant.
    @if(DOT) { up = select(up, normalize_or_zero(mix(cross(UP, right) * select(1.0, -1.0, view.y < 0.0), up, 0.15)), is_flat); }
    @if(!DOT) { right = select(right, vec3f(1.0, 0.0, 0.0), is_flat); up = select(up, vec3f(0.0, 0.0, -1.0), is_flat); }
    let angle = select(0.0, 6.2831853 * variety.y + sprite_params.spin * age * (2.0 * variety.z - 1.0), sprite_params.spin > 0.0);
    var turn = vec2f(cos(angle), sin(angle));
    let streak = vec2f(dot(velocity, up), -dot(velocity, right)) * (0.5 * EXPOSURE);
    if all(vec3(sprite_params.facing == 2u, !is_afloat(particle), length(streak) > 1e-6)) {
        turn = normalize_or_zero_2d(streak);
        dot_shape = DROP;
        colour.a *= sqrt(half.y / (half.y + length(streak)));
        half.y += length(streak);
    }
    let across = right * turn.x + up * turn.y;
    let along = up * turn.x - right * turn.y;
    let corner = corner_of(index % sprite_params.vertex_count);
    let position = centre + across * (corner.x * half.x) + along * (corner.y * half.y);

    let water = flow_sample(centre.xz);
    var submersion = select(-1e3, water.surface - position.y, water.depth > 0.0);
    var clearance = position.y - (floor_at(position.xz) - flow_texel(position.xz).z);
    if is_afloat(particle) {
        colour.a *= smoothstep(0.005, 0.04, water.depth);
        if particle.height == 0.0 {
            // On the surface it is on the eye's side, whichever that is.
            submersion = select(-1e3, 1e3, frame.submerged > 0.0);
            clearance = 1e3;
        } else {
            colour.a *= 1.0 - saturate(flow_texel(centre.xz).w) * (1.0 - frame.submerged);
        }
    } else {
        colour.a *= through_window(position);
    }
    let lit = mix(centre, position, 0.5);
    return VertexOutput(
        frame.clip_from_world * vec4f(position, 1.0),
        vec4f(position, width),
        vec4f(0.5 + 0.5 * corner.x, 0.5 - 0.5 * corner.y, age, variety.z),
        colour,
        vec4f(sky_visibility(lit, UP), sun_visibility(lit, UP), submersion, clearance),
        across,
        along,
        dot_shape,
    );
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let position = point.position_and_width.xyz;
    let view = view_direction(position);
    let width = point.position_and_width.w;
    let submersion = point.sky_sun_depth_height.z;
    let input = SpriteInput(
        point.uv_age_variety.xy, point.uv_age_variety.z, point.uv_age_variety.w, position, point.clip.xy, width,
        mat3x3f(point.right, point.up, view), point.colour.rgb,
        ambient(UP) * point.sky_sun_depth_height.x, frame.sun_colour * point.sky_sun_depth_height.y, point.dot_shape,
    );
    var shown = shade_sprite(input);

    let softness = max(select(sprite_params.softness, width / 3.0, sprite_params.softness < 0.0), 1e-4);
    @if(LOW) { shown.a *= saturate(point.sky_sun_depth_height.w / softness); }
    @if(!LOW) {
        let gap = solid_distance(vec2i(point.clip.xy)) - dot(position - frame.eye, frame.forward);
        shown.a *= saturate(gap / softness);
    }
    shown.a *= f32(!is_in_boat(position));
    // Fade out sprites that are close to the eye.
    shown.a *= point.colour.a * saturate(distance(position, frame.eye) / width);

    // Attenuate what is beyond the surface by Fresnel reflection and, seen from above, by absorption.
    let beyond = saturate(select(submersion, -submersion, frame.submerged > 0.0) / softness + 1.0);
    let grazing = 1.0 - abs(view.y);
    let path = (max(submersion, 0.0) + softness) * (0.5 + 0.5 * inverseSqrt(0.44 + 0.56 * view.y * view.y)) * (1.0 - frame.submerged);
    let passed = mix(vec3f(1.0), exp(-optics_of_liquid[liquid_at(position.xz)].absorption.rgb * path) * (1.0 - safe_pow(grazing, 5.0)), beyond);
    let fraction = max(max(passed.r, passed.g), max(passed.b, 1e-6));

    let covers = f32(sprite_params.is_additive == 0u);
    let light = mix(fog_colour(-view) * covers, shown.rgb * passed / fraction, fog_transmittance(position));
    return vec4f(output_colour(light), covers) * (shown.a * fraction);
}
