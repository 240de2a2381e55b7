// Several liquids in one level. Without the feature RIMS there is only one, and none of this costs a fetch.

import package::flow::{field, flow_sample, flow_texel, nearest_texel, surface_map};

// Whose area `point` lies in. In the field of one liquid by itself, 0 is that liquid and 1 is any other.
fn liquid_at(point: vec2f) -> u32 {
    @if(!RIMS) { return 0u; }
    @if(RIMS) { return u32(textureLoad(surface_map, nearest_texel(point), 0).z); }
}

fn is_across_rim(a: vec2f, b: vec2f) -> bool {
    return liquid_at(a) != liquid_at(b);
}

fn clamp_to_field(point: vec2f) -> vec2f {
    return clamp(point, field.origin, field.origin + field.size);
}

// Velocity x and z, and depth, as `flow_texel` gives them, but never blended across a rim.
fn unmixed_flow(point: vec2f) -> vec3f {
    @if(!RIMS) { return flow_texel(point).xyz; }
    @if(RIMS) {
        let water = flow_sample(clamp_to_field(point));
        return vec3f(water.velocity, water.depth);
    }
}
