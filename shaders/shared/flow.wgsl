// Sampling the flow field on the GPU. Must match `FlowField::sample` on the CPU.

struct Field {
    // Metres along x and z.
    size: vec2f,
    texels: vec2f,
    // The North-West corner. For your own shaders it is in the world. Thalweg's passes measure from the level's corner.
    origin: vec2f,
    // More than `size` if this is the field of one liquid among several.
    level_size: vec2f,
    // The size of the maps. If they hold only the tiles near water, also that of the overview in their corner; else zero.
    stored_texels: vec2f,
    overview_texels: vec2f,
}

@group(0) @binding(0) var<uniform> field: Field;
// Velocity x and z, depth, and foam; foam is -1 where no water is to be drawn.
@group(0) @binding(1) var flow_map: texture_2d<f32>;
// The surface height, extrapolated over dry ground; and the depth, or minus the distance to water. With several
// liquids, also whose area it is, and which glows brightest there.
@group(0) @binding(2) var surface_map: texture_2d<f32>;
@group(0) @binding(3) var clamping: sampler;
// The strain rate, per second; the slope of wakes along x and z; and the height of dry ground above the surface in
// `surface_map`.
@group(0) @binding(4) var churn_map: texture_2d<f32>;
// Three layers, read by `white_water_at`, `surface_shape_at` and `cliff_at`.
@group(0) @binding(5) var white_water_map: texture_2d_array<f32>;

struct WaterSample {
    velocity: vec2f,
    depth: f32,
    // Where dry, the level of the water nearby.
    surface: f32,
}

// As in `field/atlas.rs`.
const FIELD_TILE = 32;
const NO_PAGE = 1e9;

// From (0, 0) at the field's North-West corner to (1, 1) at its South-East one.
fn grid_uv(point: vec2f) -> vec2f {
    return (point - field.origin) / field.size;
}

// The column and row of the texel under `point`, or of the closest one.
fn grid_texel(point: vec2f) -> vec2i {
    return vec2i(clamp(grid_uv(point) * field.texels, vec2f(0.0), field.texels - 1.0));
}

// Where the maps hold a place on the grid, both in texels. The page table lies beside the overview.
fn stored_place(place: vec2f) -> vec2f {
    let inside = clamp(place, vec2f(0.5), field.texels - 0.5);
    let shift = textureLoad(surface_map, vec2i(inside) / FIELD_TILE + vec2i(i32(field.overview_texels.x), 0), 0).xy;
    let in_overview = min(max(inside / field.texels * field.overview_texels, vec2f(0.5)), field.overview_texels - 0.5);
    return select(inside, select(inside + shift, in_overview, shift.x == NO_PAGE), field.overview_texels.x > 0.0);
}

// The same for a column and a row of the grid. The feature `UNPAGED` only spares the look-up.
fn stored_texel(texel: vec2i) -> vec2i {
    @if(UNPAGED) { return texel; }
    @if(!UNPAGED) { return vec2i(stored_place(vec2f(texel) + 0.5)); }
}

// Where to sample the maps for `point`.
fn field_uv(point: vec2f) -> vec2f {
    @if(UNPAGED) { return grid_uv(point); }
    @if(!UNPAGED) { return stored_place(grid_uv(point) * field.texels) / field.stored_texels; }
}

// Where to load from the maps for `point`.
fn nearest_texel(point: vec2f) -> vec2i {
    return stored_texel(grid_texel(point));
}

fn is_on_field(point: vec2f) -> bool {
    return all(point >= field.origin) && all(point <= field.origin + field.size);
}

// One filtered fetch, for shading. Within half a texel of a rim, it blends two liquids.
fn flow_texel(point: vec2f) -> vec4f {
    return textureSampleLevel(flow_map, clamping, field_uv(point), 0.0);
}

struct WhiteWaterSample {
    // The share of the water that is air, from 0 to 1.
    air: f32,
    // W/m² lost to jumps and falls.
    dissipation: f32,
    // The standing waves' complex amplitude in metres: x is the displacement.
    standing_wave: vec2f,
}

// One filtered fetch. Foam is in `flow_texel`.
fn white_water_at(point: vec2f) -> WhiteWaterSample {
    let texel = textureSampleLevel(white_water_map, clamping, field_uv(point), 0, 0.0);
    return WhiteWaterSample(texel.x, texel.y, texel.zw);
}

struct SurfaceShape {
    // Of the mean surface and its standing waves, along x and z.
    slope: vec2f,
    // Metres above the water that are splashed.
    splash_height: f32,
    // Metres to the nearest steep water or cliff.
    to_steep: f32,
}

fn surface_shape_at(point: vec2f) -> SurfaceShape {
    let texel = textureSampleLevel(white_water_map, clamping, field_uv(point), 1, 0.0);
    return SurfaceShape(texel.xy, texel.z, texel.w);
}

// How far a vertex of the surface moves to meet a cliff, along x and z; and 1 on a lip. See `field/shape.rs`.
fn cliff_at(point: vec2f) -> vec3f {
    return textureSampleLevel(white_water_map, clamping, field_uv(point), 2, 0.0).xyw;
}

// The bits of the cell whose North-West corner is `texel`. The lowest is set if a cliff breaks it.
fn cell_bits(texel: vec2i) -> u32 {
    return u32(textureLoad(white_water_map, stored_texel(texel), 2, 0).z);
}

// For each two corners of a cell, the bit that is set if a fall parts them. As in `field/shape.rs`.
const PARTED_BITS = mat4x4f(0.0, 2.0, 4.0, 8.0, 2.0, 0.0, 16.0, 32.0, 4.0, 16.0, 0.0, 64.0, 8.0, 32.0, 64.0, 0.0);

// Whether a cliff parts the four texels around `point`.
fn is_over_cliff(point: vec2f) -> bool {
    return (cell_bits(grid_texel(point - 0.5 * field.size / field.texels)) & 1u) != 0u;
}

// The water at any point (x, z). Off the grid it is dry.
fn flow_sample(point: vec2f) -> WaterSample {
    if !is_on_field(point) {
        return WaterSample(vec2f(0.0), 0.0, 0.0);
    }
    // Interpolated by hand: 32-bit textures cannot be filtered everywhere, and dry texels must not count.
    let place = clamp(grid_uv(point) * field.texels - 0.5, vec2f(0.0), field.texels - 1.0);
    let near = vec2i(place);
    let far = min(near + 1, vec2i(field.texels) - 1);
    let share = place - vec2f(near);
    let corners = array(stored_texel(near), stored_texel(vec2i(far.x, near.y)), stored_texel(vec2i(near.x, far.y)), stored_texel(far));
    let a = textureLoad(surface_map, corners[0], 0).xyz;
    let b = textureLoad(surface_map, corners[1], 0).xyz;
    let c = textureLoad(surface_map, corners[2], 0).xyz;
    let d = textureLoad(surface_map, corners[3], 0).xyz;
    var weights = vec4f(1.0 - share.x, share.x, 1.0 - share.x, share.x) * vec4f(vec2f(1.0 - share.y), vec2f(share.y));
    // A corner in another liquid, or across a lip, gives its weight to the nearest one.
    let side = step(vec2f(0.5), share);
    let is_nearest = vec4f(1.0 - side.x, side.x, 1.0 - side.x, side.x) * vec4f(vec2f(1.0 - side.y), vec2f(side.y));
    let liquids = vec4f(a.z, b.z, c.z, d.z);
    let is_across_lip = (vec4u(PARTED_BITS * is_nearest) & vec4u(cell_bits(near))) != vec4u(0u);
    let foreign = select(select(vec4f(0.0), weights, is_across_lip), weights, liquids != vec4f(dot(liquids, is_nearest)));
    weights += is_nearest * dot(foreign, vec4f(1.0)) - foreign;
    var velocity = flow_texel(point).xy;
    if any(foreign > vec4f(0.0)) {
        velocity = textureLoad(flow_map, corners[0], 0).xy * weights.x + textureLoad(flow_map, corners[1], 0).xy * weights.y
            + textureLoad(flow_map, corners[2], 0).xy * weights.z + textureLoad(flow_map, corners[3], 0).xy * weights.w;
    }
    let depths = max(vec4f(a.y, b.y, c.y, d.y), vec4f(0.0));
    let counted = weights * (sign(depths) + 1e-9);
    let rise = dot(vec4f(a.x, b.x, c.x, d.x) - a.x, counted) / dot(counted, vec4f(1.0));
    return WaterSample(velocity, dot(depths, weights), a.x + rise);
}

// The level of the water nearest `point`, and the metres to it: one load, for vertices.
fn nearby_water(point: vec2f) -> vec2f {
    let water = textureLoad(surface_map, nearest_texel(point), 0).xy;
    return vec2f(water.x, max(-water.y, 0.0));
}

// The top of the water or, where there is none, of the ground. Off the grid it is far below.
fn floor_at(point: vec2f) -> f32 {
    let bank = textureSampleLevel(churn_map, clamping, field_uv(point), 0.0).w;
    return select(-1e6, nearby_water(point).x + bank, is_on_field(point));
}
