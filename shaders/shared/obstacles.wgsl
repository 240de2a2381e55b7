// The solids over the bed, and the lips of falls. Each list is in order of texel, and ends with an entry past them all.

import package::flow::{field, grid_texel, is_on_field};

struct SolidSpan {
    texel: u32,
    bottom: f32,
    top: f32,
}

// The last texel before a fall, and how the water leaves it.
struct Lip {
    velocity: vec2f,
    texel: u32,
    padding: u32,
}

@group(2) @binding(0) var<storage, read> solid_spans: array<SolidSpan>;
@group(2) @binding(1) var<storage, read> lips: array<Lip>;

// Off the grid, an index that no entry has.
fn texel_index(point: vec2f) -> u32 {
    let texel = vec2u(grid_texel(point));
    return select(0xfffffffeu, texel.y * u32(field.texels.x) + texel.x, is_on_field(point));
}

// The index of the first span of `texel`, or of a later texel if it has none.
fn first_span(texel: u32) -> u32 {
    var range = vec2u(0u, arrayLength(&solid_spans) - 1u);
    while range.x < range.y {
        let middle = (range.x + range.y) / 2u;
        range = select(vec2u(range.x, middle), vec2u(middle + 1u, range.y), solid_spans[middle].texel < texel);
    }
    return range.x;
}

// The lip of `texel`, or of a later texel if it has none.
fn first_lip(texel: u32) -> Lip {
    var range = vec2u(0u, arrayLength(&lips) - 1u);
    while range.x < range.y {
        let middle = (range.x + range.y) / 2u;
        range = select(vec2u(range.x, middle), vec2u(middle + 1u, range.y), lips[middle].texel < texel);
    }
    return lips[range.x];
}
