// Sampling the flow field on the GPU. Must match `FlowField::sample` on the CPU.

struct Field {
    // Metres along x and z.
    size: vec2f,
    texels: vec2f,
}

@group(0) @binding(0) var<uniform> field: Field;
// Velocity x and z, depth, and foam; foam is -1 where no water is to be drawn.
@group(0) @binding(1) var flow_map: texture_2d<f32>;
// The surface height, extrapolated over dry ground; and the depth, or minus the distance to water.
@group(0) @binding(2) var surface_map: texture_2d<f32>;
@group(0) @binding(3) var clamping: sampler;
// The strain rate, per second; the slope of wakes along x and z; and the height of dry ground above the surface in
// `surface_map`.
@group(0) @binding(4) var churn_map: texture_2d<f32>;

struct WaterSample {
    velocity: vec2f,
    depth: f32,
    // Where dry, the level of the water nearby.
    surface: f32,
}

// One filtered fetch, for shading.
fn flow_texel(point: vec2f) -> vec4f {
    return textureSampleLevel(flow_map, clamping, point / field.size, 0.0);
}

// The water at any point (x, z). Off the grid it is dry.
fn flow_sample(point: vec2f) -> WaterSample {
    if !(all(point >= vec2f(0.0)) && all(point <= field.size)) {
        return WaterSample(vec2f(0.0), 0.0, 0.0);
    }
    // Interpolated by hand: 32-bit textures cannot be filtered everywhere, and dry texels must not count.
    let place = clamp(point / field.size * field.texels - 0.5, vec2f(0.0), field.texels - 1.0);
    let near = vec2i(place);
    let far = min(near + 1, vec2i(field.texels) - 1);
    let share = place - vec2f(near);
    let a = textureLoad(surface_map, near, 0).xy;
    let b = textureLoad(surface_map, vec2i(far.x, near.y), 0).xy;
    let c = textureLoad(surface_map, vec2i(near.x, far.y), 0).xy;
    let d = textureLoad(surface_map, far, 0).xy;
    let weights = vec4f(1.0 - share.x, share.x, 1.0 - share.x, share.x) * vec4f(vec2f(1.0 - share.y), vec2f(share.y));
    let depths = max(vec4f(a.y, b.y, c.y, d.y), vec4f(0.0));
    let counted = weights * (sign(depths) + 1e-9);
    let rise = dot(vec4f(a.x, b.x, c.x, d.x) - a.x, counted) / dot(counted, vec4f(1.0));
    return WaterSample(flow_texel(point).xy, dot(depths, weights), a.x + rise);
}

// The level of the water nearest `point`, and the metres to it: one load, for vertices.
fn nearby_water(point: vec2f) -> vec2f {
    let texel = clamp(point / field.size * field.texels, vec2f(0.0), field.texels - 1.0);
    let water = textureLoad(surface_map, vec2i(texel), 0).xy;
    return vec2f(water.x, max(-water.y, 0.0));
}

// The top of the water or, where there is none, of the ground. Off the grid it is far below.
fn floor_at(point: vec2f) -> f32 {
    let bank = textureSampleLevel(churn_map, clamping, point / field.size, 0.0).w;
    let is_on_grid = all(point >= vec2f(0.0)) && all(point <= field.size);
    return select(-1e6, nearby_water(point).x + bank, is_on_grid);
}
