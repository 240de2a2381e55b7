// Depth as the sun sees it: of the TERRAIN, of FOLIAGE, or of a solid mesh, which may be CUT_OUT.

import package::frame::{frame, repeat_sampler};
import package::ground::ground_vertex;
import package::object::{ObjectInput, colour_map, passes_alpha_test, world_position};
import package::patches::PatchInput;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @if(FOLIAGE || CUT_OUT) @location(0) uv: vec2f,
    @if(CUT_OUT) @location(1) @interpolate(flat) alpha_cutoff: f32,
}

@if(TERRAIN)
@vertex
fn vertex(input: PatchInput) -> VertexOutput {
    var point: VertexOutput;
    point.clip = frame.clip_from_world * vec4f(ground_vertex(input).position, 1.0);
    return point;
}

@if(!TERRAIN)
@vertex
fn vertex(input: ObjectInput) -> VertexOutput {
    var point: VertexOutput;
    point.clip = frame.clip_from_world * vec4f(world_position(input), 1.0);
    @if(FOLIAGE || CUT_OUT) { point.uv = input.uv; }
    @if(CUT_OUT) { point.alpha_cutoff = input.alpha_cutoff; }
    return point;
}

@fragment
fn fragment(point: VertexOutput) {
    @if(CUT_OUT) {
        if textureSample(colour_map, repeat_sampler, point.uv).a < point.alpha_cutoff {
            discard;
        }
    }
    @if(FOLIAGE) {
        if !passes_alpha_test(textureSample(colour_map, repeat_sampler, point.uv).a, point.uv) {
            discard;
        }
    }
}
