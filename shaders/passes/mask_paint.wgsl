// Takes a mask from one frame to the next: all of the frame's brushes, each at its own moment, and what
// happens between them. A texel looks only at the brushes that touch its tile.

import package::mask::{canvas, cavity_map, evolved, place_map, state_at, washing_at};

struct Dab {
    at: vec3f,
    radius: f32,
    // Where the stroke's last brush was.
    start: vec3f,
    // How fast the brush falls off, for each share of the radius.
    steepness: f32,
    // The way along which it is flattened; its length squared says by how much.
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

@group(2) @binding(0) var<storage, read> dabs: array<Dab>;
// For each tile, where its list starts, and one more for the end; then the lists.
@group(2) @binding(1) var<storage, read> tile_lists: array<u32>;

const TILE = 16u;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

fn falloff(dab: Dab, gap: vec3f) -> f32 {
    return saturate((1.0 - length(gap + dab.squash * dot(gap, dab.squash)) / dab.radius) * dab.steepness);
}

fn brushed(state: vec2f, dab: Dab, place: vec3f) -> vec2f {
    let run = dab.at - dab.start;
    let offset = place - dab.start;
    let whole = falloff(dab, offset - run * saturate(dot(offset, run) / max(dot(run, run), 1e-12)));
    let fresh = max(whole - dab.continues * falloff(dab, offset), 0.0);
    let thickness = mix(saturate(state.x + dab.strength * fresh), max(state.x, dab.strength * whole), dab.fills);
    return vec2f(thickness, select(state.y, 1.0, dab.strength * whole > 0.0));
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec2u {
    let texel = vec2u(pixel.xy);
    let place = textureLoad(place_map, texel, 0).xyz;
    var state = state_at(texel);
    var growth = 0.0;
    var loss = canvas.fading;
    @if(CHANGING) {
        growth = canvas.pooling * (0.1 + 1.8 * textureLoad(cavity_map, texel, 0).x);
        loss += washing_at((canvas.world_from_own * vec4f(place, 1.0)).xyz);
    }
    let tile = texel.y / TILE * canvas.tiles + texel.x / TILE;
    let end = tile_lists[tile + 1u];
    var time = 0.0;
    for (var entry = tile_lists[tile]; entry < end; entry++) {
        let dab = dabs[tile_lists[entry]];
        @if(CHANGING) { state = evolved(state, dab.time - time, growth, loss); }
        state = brushed(state, dab, place);
        time = dab.time;
    }
    @if(CHANGING) { state = evolved(state, canvas.seconds - time, growth, loss); }
    return bitcast<vec2u>(state);
}
