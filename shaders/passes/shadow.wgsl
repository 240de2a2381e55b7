// Depth as the sun sees it: of the TERRAIN, of FOLIAGE, or of a solid mesh.

import package::frame::{frame, repeat_sampler};
import package::object::{ObjectInput, colour_map, passes_alpha_test, world_position};
import package::patches::{PatchInput, patch_vertex};

@if(TERRAIN) @group(2) @binding(0) var height_map: texture_2d<f32>;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @if(FOLIAGE) @location(0) uv: vec2f,
}

@if(TERRAIN)
@vertex
fn vertex(input: PatchInput) -> VertexOutput {
    let vertex = patch_vertex(input, height_map);
    return VertexOutput(frame.clip_from_world * vec4f(vertex.point.x, vertex.value.x, vertex.point.y, 1.0));
}

@if(!TERRAIN)
@vertex
fn vertex(input: ObjectInput) -> VertexOutput {
    var point: VertexOutput;
    point.clip = frame.clip_from_world * vec4f(world_position(input), 1.0);
    @if(FOLIAGE) { point.uv = input.uv; }
    return point;
}

@fragment
fn fragment(point: VertexOutput) {
    @if(FOLIAGE) {
        if !passes_alpha_test(textureSample(colour_map, repeat_sampler, point.uv).a, point.uv) {
            discard;
        }
    }
}
