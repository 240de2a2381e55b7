// The m² that a mask covers, row by row.

import package::mask::{position_map, state_at};

@group(2) @binding(0) var<storage, read_write> row_areas: array<f32>;

// The least thickness that is visible, and counts as covered.
const COVERED = 0.1;

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    let size = textureDimensions(position_map);
    if id.x >= size.y {
        return;
    }
    var area = 0.0;
    for (var column = 0u; column < size.x; column++) {
        area += textureLoad(position_map, vec2u(column, id.x), 0).w * step(COVERED, state_at(vec2u(column, id.x)).x);
    }
    row_areas[id.x] = area;
}
