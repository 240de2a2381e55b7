// The ground, lit and tone-mapped for each vertex, with one fetch for each pixel.

import package::flow::field;
import package::frame::{frame, noise_map, repeat_sampler, view_direction};
import package::ground::{BROAD_NOISE_SIZE, GRAVEL_SIZE, SKIRT_COLOUR, dryness_of, grass_colour, gravel_map, ground_shape, ground_vertex, land, mud_colour, rockiness, shore_weight, stones};
import package::lighting::{SurfaceMaterial, apply_fog, fog_transmittance, output_colour, shade};
import package::mask_material::{mask_colour, mask_coverage, sample_mask};
import package::patches::PatchInput;
import package::surroundings::surrounding_shape;
import package::wet::splash_wetness;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) uv_inland_side: vec4f,
    // Two colours, each with the strength of its texture detail in alpha.
    @location(1) upland: vec4f,
    @location(2) shore: vec4f,
    // For a mask: the light that falls here.
    @location(3) light: vec3f,
    @if(UNDERWATER) @location(4) position: vec3f,
}

// The waterline may cross a triangle, so near a liquid colours stay linear until the fragment shader.
fn vertex_colour(light: vec3f, position: vec3f) -> vec3f {
    @if(UNDERWATER) { return light; }
    @if(!UNDERWATER) { return output_colour(apply_fog(light, position)); }
}

@vertex
fn vertex(input: PatchInput) -> VertexOutput {
    let ground = ground_vertex(input);
    let position = ground.position;
    let at_source = ground_shape(ground.source);
    // A cliff carries on beyond the level's edge.
    let shape = select(surrounding_shape(at_source, position.xz, ground.above_away_side.y), at_source, at_source.y < 0.3);
    let broad = textureSampleLevel(noise_map, repeat_sampler, position.xz / BROAD_NOISE_SIZE, 2.0);
    let fine = vec4f(0.5);
    let dryness = dryness_of(ground.above_away_side.xy);
    let wetness = splash_wetness(position.xz, ground.above_away_side.x, broad.y);
    let light = shade(SurfaceMaterial(vec3f(1.0 - 0.55 * wetness), shape.xyz, 1.0), position, shape.xyz, view_direction(position), length(ground.above_away_side.xy));

    let steep = rockiness(shape, broad, fine);
    let upland = mix(grass_colour(shape, broad, fine), land.rock.rgb * (0.5 + broad.y), steep);
    let shore = land.shore.rgb * mix(mud_colour(fine), stones(fine), land.stones) * mix(0.55, 1.0, smoothstep(0.03, 0.14, dryness));
    // Detail needs twice the strength in linear light.
    var clear = 2.0;
    @if(!UNDERWATER) { clear = fog_transmittance(position) * fog_transmittance(position); }
    var point: VertexOutput;
    point.clip = frame.clip_from_world * vec4f(position, 1.0);
    point.uv_inland_side = vec4f(position.xz / GRAVEL_SIZE, dryness + 0.8 * (broad.x - 0.5), ground.above_away_side.z);
    // Height shifts the texture, or a cliff would stretch it into stripes. A mask needs the plain coordinate.
    @if(!MASKED) { point.uv_inland_side += vec4f(0.2, 0.15, 0.0, 0.0) * position.y; }
    point.upland = vec4f(vertex_colour(upland * light, position), clear * mix(0.3, 0.7, steep));
    point.shore = vec4f(vertex_colour(shore * light, position), clear * mix(0.25, 1.0, land.stones));
    point.light = light;
    @if(UNDERWATER) { point.position = position; }
    return point;
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let gravel = textureSample(gravel_map, repeat_sampler, point.uv_inland_side.xy);
    let colour = mix(point.upland, point.shore, shore_weight(point.uv_inland_side.z, gravel));
    var textured = colour.rgb * (1.0 + colour.a * (0.8 * gravel.z + 0.35 * gravel.w - 0.55));
    @if(MASKED) {
        let state = sample_mask(point.uv_inland_side.xy * GRAVEL_SIZE / field.size);
        var painted = mask_colour(state) * point.light;
        @if(!UNDERWATER) { painted = output_colour(painted); }
        textured = mix(textured, painted, mask_coverage(state));
    }
    @if(UNDERWATER) { textured = output_colour(apply_fog(textured, point.position)); }
    return vec4f(select(textured, mix(SKIRT_COLOUR * 0.5, sqrt(SKIRT_COLOUR * 0.5), frame.encodes_srgb), point.uv_inland_side.w > 0.0), 1.0);
}
