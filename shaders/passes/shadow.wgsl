// Depth as the sun sees it: of the TERRAIN, of FOLIAGE, or of a solid mesh.

import package::frame::{frame, repeating};
import package::object::{ObjectInput, colour_map, is_leaf, placed};
import package::sheet::{SheetInput, sheet_vertex};

@if(TERRAIN) @group(2) @binding(0) var height_map: texture_2d<f32>;

struct CasterPoint {
    @builtin(position) clip: vec4f,
    @if(FOLIAGE) @location(0) uv: vec2f,
}

@if(TERRAIN)
@vertex
fn vertex(input: SheetInput) -> CasterPoint {
    let vertex = sheet_vertex(input, height_map);
    return CasterPoint(frame.clip_from_world * vec4f(vertex.point.x, vertex.value.x, vertex.point.y, 1.0));
}

@if(!TERRAIN)
@vertex
fn vertex(input: ObjectInput) -> CasterPoint {
    var point: CasterPoint;
    point.clip = frame.clip_from_world * vec4f(placed(input), 1.0);
    @if(FOLIAGE) { point.uv = input.uv; }
    return point;
}

@fragment
fn fragment(point: CasterPoint) {
    @if(FOLIAGE) {
        if !is_leaf(textureSample(colour_map, repeating, point.uv).a, point.uv) {
            discard;
        }
    }
}
