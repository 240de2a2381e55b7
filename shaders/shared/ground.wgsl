// The ground's mesh and colours: stones or mud by the water, grass above it, and rock where it is steep.
// `crates/export/src/terrain/albedo.rs` bakes the same colours.

import package::flow::{clamping, field, nearby_water};
import package::frame::frame;
import package::patches::{PatchInput, lattice_point, patch_vertex};
import package::surroundings::{across_banks, hill_height, outward_at, skirt_offset};

struct Land {
    grass: vec3f,
    stones: f32,
    soil: vec4f,
    shore: vec4f,
    rock: vec4f,
}

@group(2) @binding(0) var height_map: texture_2d<f32>;
// The ground's slope along x and z, and its prominence above its surroundings.
@group(2) @binding(1) var slope_map: texture_2d<f32>;
// Slope along u and v, height and shade of river stones.
@group(2) @binding(2) var gravel_map: texture_2d<f32>;
@group(2) @binding(3) var<uniform> land: Land;
// For each coarse mesh, how far its vertices must sink to stay under the true ground. See `passes/terrain_sink.rs`.
@group(2) @binding(4) var sink_map: texture_2d<f32>;

const SINK_LEVELS = 6u;
// Metres that a bank along the level's edge stands over the water.
const BANK_HEIGHT = 0.2;
// Metres that one repeat of the broad noise and of the gravel covers.
const BROAD_NOISE_SIZE = 19.0;
const GRAVEL_SIZE = 2.6;
// Ground that is flatter than this has no rock, whatever the noise. As in `passes/terrain.rs`.
const ROCK_FREE = 0.93;
const SKIRT_COLOUR = vec3f(0.1, 0.075, 0.055);

struct Ground {
    position: vec3f,
    // Metres above the water, metres away from it, and a value that is positive on the skirt.
    above_away_side: vec3f,
    // Where the maps are read, which differs from the position beyond the level's edge.
    source: vec2f,
}

// How far a vertex of a mesh with quads of `step` texels is lowered, so that it hides no water.
fn sink_at(lattice: vec2f, step: f32) -> f32 {
    let texels = vec2f(textureDimensions(height_map));
    let level = clamp(firstLeadingBit(u32(step)), 1u, SINK_LEVELS);
    let sink = textureLoad(sink_map, vec2u(min(lattice, texels + f32(1u << level))) >> vec2u(level), i32(level) - 1).x;
    let quads_to_water = nearby_water(lattice_point(lattice, texels)).y / (step * field.size.x / texels.x);
    return sink * saturate(2.0 - quads_to_water) * f32(step > 1.0);
}

fn ground_vertex(input: PatchInput) -> Ground {
    let vertex = patch_vertex(input, height_map);
    let sink = mix(sink_at(vertex.own, input.tile.z), sink_at(vertex.coarse, 2.0 * input.tile.z), vertex.slide);
    let outward = outward_at(vertex.point) * sign(vertex.row);
    let offset = skirt_offset(outward, vertex.row);
    let point = vertex.point + offset;
    var water = nearby_water(vertex.point);
    var height = vertex.value.x - sink;
    if any(across_banks(outward) != vec2f(0.0)) {
        height = select(height, max(height, water.x + BANK_HEIGHT), water.y < 0.5);
        water.y += length(offset);
    }
    height += hill_height(point, water.y);
    let position = vec3f(point.x, select(height, frame.base_height, vertex.skirt > 0.0), point.y);
    return Ground(position, vec3f(position.y - water.x, water.y, vertex.skirt), vertex.point);
}

// The normal, and in w the prominence: how much higher the ground is than its surroundings.
fn ground_shape(point: vec2f) -> vec4f {
    let shape = textureSampleLevel(slope_map, clamping, point / field.size, 0.0);
    return vec4f(normalize(vec3f(-shape.x, 1.0, -shape.y)), shape.z);
}

// The height above the water in metres, raised with distance so that low ground far from water is dry.
fn dryness_of(above_away: vec2f) -> f32 {
    return select(above_away.x, max(above_away.x, 0.12 * (above_away.y - 1.0)), above_away.y > 0.5);
}

// `broad` and `fine` are noises, here and below.
fn grass_colour(shape: vec4f, broad: vec4f, fine: vec4f) -> vec3f {
    let bare = smoothstep(0.42, 0.7, 0.6 * broad.x + 0.15 * broad.y + 0.25 * fine.x + 0.25 * shape.w);
    return mix(land.grass, land.soil.rgb, bare) * (0.15 + 0.9 * fine.y + 0.4 * fine.x + 0.4 * broad.y);
}

fn rockiness(shape: vec4f, broad: vec4f, fine: vec4f) -> f32 {
    return smoothstep(0.8, 0.72, shape.y + 0.25 * (broad.y - 0.5) + 0.25 * (fine.x - 0.5) - 0.1 * shape.w) * saturate((ROCK_FREE - shape.y + 0.1 * shape.w) / 0.03);
}

// `inland` is the dryness plus noise.
fn shore_weight(inland: f32, gravel: vec4f) -> f32 {
    return smoothstep(0.4, 0.24, inland - 0.25 * land.stones * (gravel.z - 0.5));
}

fn stones(gravel: vec4f) -> vec3f {
    return mix(vec3f(0.8, 0.62, 0.45), vec3f(1.15, 1.2, 1.25), gravel.w) * (0.25 + 1.25 * gravel.z);
}

fn mud_colour(fine: vec4f) -> vec3f {
    return vec3f(0.8, 0.7, 0.55) * (0.35 + 0.5 * fine.x + 0.4 * fine.y);
}
