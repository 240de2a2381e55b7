// The ground, lit for each pixel.

import package::flow::field;
import package::frame::{noise_at, project, repeat_sampler, view_direction};
import package::ground::{BROAD_NOISE_SIZE, GRAVEL_SIZE, SKIRT_COLOUR, dryness_of, grass_colour, gravel_map, ground_shape, ground_vertex, land, mud_colour, rockiness, shore_weight, stones};
import package::lighting::{SurfaceMaterial, apply_fog, apply_wetness, shade, sky_visibility, solid_output};
import package::mask_material::{apply_mask, mask_reflection, sample_mask};
import package::materials::rock_material;
import package::patches::PatchInput;
import package::surroundings::surrounding_shape;
import package::wet::{apply_splash, splash_wetness, streak_uv};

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

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let xz = point.position.xz;
    let dryness = dryness_of(point.above_away_side.xy);
    let shape = surrounding_shape(ground_shape(xz), xz, point.above_away_side.y);
    let broad = noise_at(xz / BROAD_NOISE_SIZE);
    let fine = noise_at(xz / 1.7);
    let gravel = textureSample(gravel_map, repeat_sampler, xz / GRAVEL_SIZE);

    let shore = shore_weight(dryness + 0.8 * (broad.x - 0.5) + 0.6 * (fine.x - 0.5), gravel);
    let stony = land.stones * smoothstep(0.25, 0.45, broad.z + 0.6 * gravel.z - 0.2);
    let albedo = mix(grass_colour(shape, broad, fine), land.shore.rgb * mix(mud_colour(fine), stones(gravel), stony), shore);
    let tufts = (fine.yx - 0.5) * 0.7;
    let bump = mix(tufts, mix(0.4 * tufts, (gravel.xy - 0.5) * 1.9, stony), shore);

    var geometric_normal = shape.xyz;
    let rock = rock_material(point.position / 5.5, geometric_normal, land.rock.rgb);
    let steep = rockiness(shape, broad, fine);
    let normal = normalize(mix(geometric_normal - vec3f(bump.x, 0.0, bump.y), rock.normal, steep));
    var material = apply_wetness(SurfaceMaterial(mix(albedo, rock.albedo, steep), normal, 0.9), dryness);
    material = apply_splash(material, splash_wetness(xz, point.above_away_side.x, noise_at(streak_uv(point.position)).x));

    var light = vec3f(0.0);
    @if(MASKED) {
        let state = sample_mask(xz / field.size);
        material = apply_mask(material, state, point.position, geometric_normal);
        light = mask_reflection(state, material.normal, view_direction(point.position)) * sky_visibility(point.position, geometric_normal);
    }
    if point.above_away_side.z > 0.0 {
        let from_middle = xz / field.size - 0.5;
        let outward = sign(from_middle) * step(abs(from_middle.yx), abs(from_middle));
        geometric_normal = vec3f(outward.x, 0.0, outward.y);
        material = SurfaceMaterial(SKIRT_COLOUR, geometric_normal, 1.0);
    }
    light += shade(material, point.position, geometric_normal, view_direction(point.position), length(point.above_away_side.xy));
    return solid_output(apply_fog(light, point.position), point.above_away_side.x);
}
