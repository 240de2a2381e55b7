// Height maps drawn as square patches whose detail falls with distance (Strugar's CDLOD, 2009).
//
// Toward the end of its range, every other vertex of a patch slides onto its neighbour, so it already
// has the shape of the coarser patch beside it: no cracks, and no pops.
//
// The distance is that to the eye or, if it is nearer, to steep water, which a coarse mesh would cut through.

import package::flow::{churn_map, field, stored_texel, surface_map, surface_shape_at};
import package::frame::frame;

// Quads near steep water are refined down to this many pixels, as in `patches.rs`.
const MIN_QUAD_PIXELS = 1.5;

struct PatchInput {
    // Column and row in the patch, and a nonzero value on a skirt. The last is for `rim_vertex`.
    @location(0) corner: vec4u,
    // The patch's first lattice point, its step, and the distance at which it has fully coarsened.
    @location(1) tile: vec4f,
}

struct PatchVertex {
    point: vec2f,
    // The map's value there.
    value: vec2f,
    // 1 at the bottom of a skirt that hangs from the level's edge, else 0.
    skirt: f32,
    // Its own lattice point, the one that it slides onto, and how far it has slid, from 0 to 1.
    own: vec2f,
    coarse: vec2f,
    slide: f32,
    // Its row in a skirt that is to be laid outward, counted from 1; else 0.
    row: f32,
}

// Lattice point 0 is the edge and point n is the centre of texel n - 1.
fn lattice_point(lattice: vec2f, texels: vec2f) -> vec2f {
    return saturate((lattice - 0.5) / texels) * field.size + field.origin;
}

fn lattice_texel(lattice: vec2f, texels: vec2f) -> vec2i {
    return vec2i(clamp(lattice - 1.0, vec2f(0.0), texels - 1.0));
}

// On a map of `texels`, whose value is yet to be read.
fn placed_vertex(input: PatchInput, texels: vec2f) -> PatchVertex {
    let own = input.tile.xy + vec2f(input.corner.xy) * input.tile.z;
    let coarse = own - vec2f(input.corner.xy & vec2u(1u)) * input.tile.z;
    let start = lattice_point(own, texels);
    let to_eye = length(vec3f((start - frame.eye.xz) * frame.perspective, frame.lod_height));
    let quad = input.tile.z * max(field.size.x / texels.x, field.size.y / texels.y);
    let least = input.tile.w / quad * MIN_QUAD_PIXELS * frame.pixel * mix(1.0, to_eye, frame.perspective);
    let reach = min(to_eye, max(surface_shape_at(start).to_steep, max(least, frame.lod_least_share * to_eye)));
    let slide = saturate(4.0 * reach / input.tile.w - 3.0);
    let point = start + (lattice_point(coarse, texels) - start) * slide;
    // `corner.z` says which skirt, 1 along z or 2 along x, plus twice the row in it.
    let across = select(own.y / (texels.y + 1.0), own.x / (texels.x + 1.0), (input.corner.z & 1u) == 1u);
    let is_skirt = input.corner.z != 0u && (across <= 0.0 || across >= 0.99999);
    let row = f32((input.corner.z + 1u) / 2u) * f32(is_skirt && frame.surroundings > 0.0);
    return PatchVertex(point, vec2f(0.0), f32(is_skirt && frame.surroundings == 0.0), own, coarse, slide, row);
}

fn patch_vertex(input: PatchInput, map: texture_2d<f32>) -> PatchVertex {
    let texels = vec2f(textureDimensions(map));
    var vertex = placed_vertex(input, texels);
    let first = textureLoad(map, lattice_texel(vertex.own, texels), 0).xy;
    vertex.value = first + (textureLoad(map, lattice_texel(vertex.coarse, texels), 0).xy - first) * vertex.slide;
    return vertex;
}

// The field's surface and depth at a lattice point; or, if `is_bed`, its bed in place of its surface.
fn field_value(lattice: vec2f, is_bed: bool) -> vec2f {
    let texel = stored_texel(lattice_texel(lattice, field.texels));
    var value = textureLoad(surface_map, texel, 0).xy;
    if is_bed {
        value.x += textureLoad(churn_map, texel, 0).w - max(value.y, 0.0);
    }
    return value;
}

// As `patch_vertex`, on the field.
fn field_vertex(input: PatchInput, is_bed: bool) -> PatchVertex {
    var vertex = placed_vertex(input, field.texels);
    let first = field_value(vertex.own, is_bed);
    vertex.value = first + (field_value(vertex.coarse, is_bed) - first) * vertex.slide;
    return vertex;
}
