// The insides of boats, where no water is drawn. Without the feature BOATS there are none, and none of this costs anything.

struct Boat {
    grid_from_world: mat4x4f,
    // The centre and radius of a sphere round its hull.
    bounds: vec4f,
    // The height of the water that it has taken in; far below if it is dry.
    flood_height: f32,
    // Where its hull's grid starts in `shares`.
    first_word: u32,
    padding: vec2f,
}

struct Boats {
    count: u32,
    each: array<Boat, 32>,
    // A byte for each node of each grid: the share of its cell that is inside. See `Interior` in `thalweg-hull`.
    shares: array<u32>,
}

@if(BOATS) @group(1) @binding(9) var<storage> boats: Boats;

const NODES = vec3u(64u, 16u, 32u);
// An open boat is kept dry for this many cells above its grid, since drawn waves stand higher than the field's surface.
const HEADROOM = 4.0;
// What `flood_height_at` gives outside all boats.
const IN_NO_BOAT = 1e9;

@if(BOATS) fn share_at(first_word: u32, node: vec3u) -> f32 {
    let byte = (node.z * NODES.y + node.y) * NODES.x + node.x;
    return f32((boats.shares[first_word + byte / 4u] >> (8u * (byte % 4u))) & 255u);
}

@if(BOATS) fn is_inside(boat: u32, position: vec3f) -> bool {
    let place = (boats.each[boat].grid_from_world * vec4f(position, 1.0)).xyz;
    let last = vec3f(NODES - 1u);
    if any(place < vec3f(0.0)) || any(place > last + vec3f(0.0, HEADROOM, 0.0)) {
        return false;
    }
    let first = min(vec3u(place), NODES - 2u);
    var sum = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let node = first + (vec3u(corner, corner >> 1u, corner >> 2u) & vec3u(1u));
        let weights = 1.0 - abs(min(place, last) - vec3f(node));
        sum += share_at(boats.each[boat].first_word, node) * weights.x * weights.y * weights.z;
    }
    // A little over half, so that an error leaves water in the planking and not a gap round it.
    return sum > 150.0;
}

// The height of the water in the boat that holds `position`.
fn flood_height_at(position: vec3f) -> f32 {
    @if(BOATS) for (var boat = 0u; boat < boats.count; boat++) {
        let bounds = boats.each[boat].bounds;
        if distance(position, bounds.xyz) < bounds.w && is_inside(boat, position) {
            return boats.each[boat].flood_height;
        }
    }
    return IN_NO_BOAT;
}

fn is_in_boat(position: vec3f) -> bool {
    @if(!BOATS) { return false; }
    @if(BOATS) { return flood_height_at(position) < IN_NO_BOAT; }
}
