// Advances a mask by one frame: applies each brush at its own time, and evolves the state between them. A texel tests
// only the brushes that touch its tile.

import package::mask::{cavity_map, evolve, mask_params, position_map, state_at, washing_at};

struct BrushStamp {
    at: vec3f,
    radius: f32,
    // Where the stroke's last brush was.
    start: vec3f,
    // How fast the brush falls off, for each share of the radius.
    steepness: f32,
    // The axis along which the brush is flattened. Its squared length is the amount.
    squash: vec3f,
    // Negative to subtract.
    strength: f32,
    // Seconds into the pass.
    time: f32,
    // Each 1 or 0.
    continues: f32,
    fills: f32,
    padding: f32,
}

@group(2) @binding(0) var<storage, read> stamps: array<BrushStamp>;
// For each tile, where its list starts, and one more for the end; then the lists.
@group(2) @binding(1) var<storage, read> tile_lists: array<u32>;

const TILE = 16u;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

fn falloff(stamp: BrushStamp, gap: vec3f) -> f32 {
    return saturate((1.0 - length(gap + stamp.squash * dot(gap, stamp.squash)) / stamp.radius) * stamp.steepness);
}

fn apply_stamp(state: vec2f, stamp: BrushStamp, place: vec3f) -> vec2f {
    let run = stamp.at - stamp.start;
    let offset = place - stamp.start;
    let whole = falloff(stamp, offset - run * saturate(dot(offset, run) / max(dot(run, run), 1e-12)));
    let fresh = max(whole - stamp.continues * falloff(stamp, offset), 0.0);
    let thickness = mix(saturate(state.x + stamp.strength * fresh), max(state.x, stamp.strength * whole), stamp.fills);
    return vec2f(thickness, select(state.y, 1.0, stamp.strength * whole > 0.0));
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec2u {
    let texel = vec2u(pixel.xy);
    let place = textureLoad(position_map, texel, 0).xyz;
    var state = state_at(texel);
    var growth = 0.0;
    var loss = mask_params.fading;
    @if(CHANGING) {
        growth = mask_params.pooling * (0.1 + 1.8 * textureLoad(cavity_map, texel, 0).x);
        loss += washing_at((mask_params.world_from_local * vec4f(place, 1.0)).xyz);
    }
    let tile = texel.y / TILE * mask_params.tiles + texel.x / TILE;
    let end = tile_lists[tile + 1u];
    var time = 0.0;
    for (var entry = tile_lists[tile]; entry < end; entry++) {
        let stamp = stamps[tile_lists[entry]];
        @if(CHANGING) { state = evolve(state, stamp.time - time, growth, loss); }
        state = apply_stamp(state, stamp, place);
        time = stamp.time;
    }
    @if(CHANGING) { state = evolve(state, mask_params.seconds - time, growth, loss); }
    return bitcast<vec2u>(state);
}
