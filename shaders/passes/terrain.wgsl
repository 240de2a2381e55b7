// The ground, lit for each pixel.
//
// Only ROCKY patches are steep enough for rock. A SKIRT may be too, and is the land beyond the level or its cut edge.

import package::flow::field;
import package::frame::{SLANT_BIAS, noise_at, noise_map, project, repeat_sampler, view_direction};
import package::ground::{BROAD_NOISE_SIZE, GRAVEL_SIZE, SKIRT_COLOUR, dryness_of, grass_colour, gravel_map, ground_shape, ground_vertex, land, mud_colour, rockiness, shore_weight, stones};
import package::lighting::{SurfaceMaterial, apply_fog, apply_wetness, shade, sky_visibility, solid_output};
import package::mask_material::{apply_mask, mask_reflection, sample_mask};
import package::materials::weathered_rock;
import package::maths::normalize_or_zero;
import package::patches::PatchInput;
import package::surroundings::{distance_outside, surrounding_shape};
import package::wet::{apply_moss, apply_splash, splash_wetness, streak_uv, wet_sheen};

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) above_away_side: vec3f,
}

@vertex
fn vertex(input: PatchInput) -> VertexOutput {
    let ground = ground_vertex(input);
    return VertexOutput(project(ground.position, ground.above_away_side.x), ground.position, ground.above_away_side);
}

// Darkens patches of the hills beyond the level, as woods and scrub would, so that they are not bare lawn.
fn woods_shade(position: vec3f, dryness: f32) -> vec3f {
    let woods = textureSampleBias(noise_map, repeat_sampler, (position.xz + position.y) / 130.0, -1.5);
    let cover = smoothstep(0.0, 0.06, woods.x + 0.2 * woods.y - 0.5) * saturate(distance_outside(position.xz) / 15.0 - 0.5) * saturate(dryness - 0.5);
    return mix(vec3f(1.0), vec3f(0.3, 0.45, 0.5) * (0.1 + 3.0 * woods.y * woods.y), cover);
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let xz = point.position.xz;
    let dryness = dryness_of(point.above_away_side.xy);
    var shape = ground_shape(xz);
    var woods = vec3f(1.0);
    @if(SKIRT) {
        shape = surrounding_shape(shape, xz, point.above_away_side.y);
        woods = woods_shade(point.position, dryness);
        // No map has the slope of a cliff that carries on beyond the level, so that comes from its triangles.
        let face = normalize_or_zero(cross(dpdy(point.position), dpdx(point.position)));
        if distance_outside(xz) > 0.0 && abs(face.y) < 0.5 {
            shape = vec4f(face * sign(dot(face, view_direction(point.position))), 0.0);
        }
    }
    let broad = noise_at(xz / BROAD_NOISE_SIZE);
    let fine = textureSampleBias(noise_map, repeat_sampler, xz / 1.7, SLANT_BIAS);
    let gravel = textureSampleBias(gravel_map, repeat_sampler, xz / GRAVEL_SIZE, SLANT_BIAS);

    let shore = shore_weight(dryness + 0.8 * (broad.x - 0.5) + 0.6 * (fine.x - 0.5), gravel);
    let stony = land.stones * smoothstep(0.25, 0.45, broad.z + 0.6 * gravel.z - 0.2);
    let albedo = mix(grass_colour(shape, broad, fine) * woods, land.shore.rgb * mix(mud_colour(fine), stones(gravel), stony), shore);
    let tufts = (fine.yx - 0.5) * 0.7;
    let bump = mix(tufts, mix(0.4 * tufts, (gravel.xy - 0.5) * 1.9, stony), shore);

    var geometric_normal = shape.xyz;
    var material = SurfaceMaterial(albedo, geometric_normal - vec3f(bump.x, 0.0, bump.y), 0.9);
    var steep = 0.0;
    @if(ROCKY || SKIRT) {
        let rock = apply_moss(weathered_rock(point.position, geometric_normal, land.rock.rgb), point.position, point.above_away_side.x);
        steep = rockiness(shape, broad, fine);
        material = SurfaceMaterial(mix(albedo, rock.albedo, steep), mix(material.normal, rock.normal, steep), 0.9);
    }
    material.normal = normalize_or_zero(material.normal);
    material = apply_wetness(material, dryness);
    let wetness = splash_wetness(xz, point.above_away_side.x, noise_at(streak_uv(point.position)).x);
    // Grass and level soil darken far less than rock does.
    material = apply_splash(material, wetness * mix(0.35, 1.0, max(steep, shore)));

    var light = vec3f(0.0);
    if wetness > 0.0 {
        light = wet_sheen(point.position, material.normal, wetness * max(steep, shore));
    }
    @if(MASKED) {
        let state = sample_mask(xz / field.size);
        material = apply_mask(material, state, point.position, geometric_normal);
        light = mask_reflection(state, material.normal, view_direction(point.position)) * sky_visibility(point.position, geometric_normal);
    }
    @if(SKIRT) if point.above_away_side.z > 0.0 {
        let from_middle = xz / field.size - 0.5;
        let outward = sign(from_middle) * step(abs(from_middle.yx), abs(from_middle));
        geometric_normal = vec3f(outward.x, 0.0, outward.y);
        material = SurfaceMaterial(SKIRT_COLOUR, geometric_normal, 1.0);
    }
    light += shade(material, point.position, geometric_normal, view_direction(point.position), length(point.above_away_side.xy));
    return solid_output(apply_fog(light, point.position), point.above_away_side.x);
}
