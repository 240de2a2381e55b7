// The vertices of the water's surface.

import package::flow::{cliff_at, field, flow_sample, flow_texel};
import package::frame::{frame, pixel_size_at, repeat_sampler};
import package::maths::smoothstep_down;
import package::patches::{PatchInput, field_vertex};
import package::rims::clamp_to_field;
import package::surface::{PHASE_LAYER, SurfaceVertex, local_flow_from, look, pattern_map, phase_uv, ripple_amplitude, ripple_layers, ripple_map};
import package::surroundings::{across_banks, outward_at, skirt_offset};
import package::underwater::flattened_height;
import package::white_water::lump_height;

// Metres by which a wall reaches under the liquid beyond it, whose waves would otherwise open a gap.
const WALL_FOOTING = 0.1;

// The height of the main ripples, the standing waves and the lumps. It depends only on position, so patches that meet cannot crack.
fn displacement_at(position: vec3f) -> f32 {
    let point = position.xz;
    let local_flow = local_flow_from(point, flow_texel(point), textureSampleLevel(pattern_map, repeat_sampler, phase_uv(point), PHASE_LAYER, 0.0).x);
    let layers = ripple_layers(local_flow, look.ripple_size, 0.0, vec2f(1.0, 0.0));
    // Displace only by ripples that the mesh can resolve, and fade out as its quads reach their size.
    let quad = max(field.size.x / field.texels.x, 8.0 * pixel_size_at(position)) / look.ripple_size;
    let mip = log2(quad * f32(textureDimensions(ripple_map).x)) - 0.5;
    let heights = vec2f(textureSampleLevel(ripple_map, repeat_sampler, layers.first, mip).z, textureSampleLevel(ripple_map, repeat_sampler, layers.second, mip).z);
    let strength = ripple_amplitude(local_flow) * (1.0 + 1.5 * local_flow.foam) * saturate(0.3 + local_flow.depth / 0.3) * smoothstep_down(0.07, 0.14, quad);
    let ripples = dot(heights - 0.5, layers.weights) * (5.0 * look.wave_height * strength);
    let texel = field.size.x / field.texels.x;
    let height = ripples + local_flow.crest + lump_height(local_flow, max(texel, 2.0 * pixel_size_at(position)));
    // Troughs stay off the bed. On a slope the bed's own texels are rough, so the water stands a little proud of them.
    return max(height, -0.5 * local_flow.depth) + 0.15 * texel * smoothstep(0.2, 1.0, length(local_flow.slope));
}

// A corner of the wall that closes one texel's side along a rim. `tile` holds the wall's middle, 1 if it runs along x,
// and the height of its foot.
fn rim_vertex(input: PatchInput) -> SurfaceVertex {
    let along = vec2f(input.tile.z, 1.0 - input.tile.z) * field.size / field.texels;
    let point = clamp_to_field(input.tile.xy + along * (f32(input.corner.x) - 0.5));
    let water = flow_sample(point);
    var position = vec3f(point.x, water.surface, point.y);
    var wave_offset = 0.0;
    var foot = input.tile.w;
    @if(!LOW) {
        wave_offset = displacement_at(position);
        foot -= WALL_FOOTING;
    }
    position.y += wave_offset;
    position.y = select(position.y, min(foot, position.y), input.corner.z != 0u);
    return SurfaceVertex(frame.clip_from_world * vec4f(position, 1.0), position, vec3f(1.0, water.depth, wave_offset), vec3f(point, 0.0));
}

fn surface_vertex(input: PatchInput) -> SurfaceVertex {
    @if(RIMS) if input.corner.w != 0u {
        return rim_vertex(input);
    }
    var vertex = field_vertex(input, false);
    @if(LOW && RIMS) {
        // With no depth written, the far skirt of a raised liquid would cover its surface.
        let facing = (vertex.point - 0.5 * field.level_size) * (frame.eye.xz - vertex.point);
        vertex.skirt *= f32(select(facing.y, facing.x, (input.corner.z & 1u) == 1u) > 0.0);
    }
    let outward = outward_at(vertex.point);
    let point = vertex.point + skirt_offset(outward - across_banks(outward), vertex.row);
    var position = vec3f(point.x, vertex.value.x, point.y);
    var wave_offset = 0.0;
    let cliff = cliff_at(vertex.point);
    // A lip is still, so that it meets the falling sheet.
    @if(!LOW) { wave_offset = displacement_at(vec3f(vertex.point.x, position.y, vertex.point.y)) * (1.0 - cliff.z) * saturate(1.0 - vertex.row / 3.0); }
    @if(UNDERWATER) { wave_offset = flattened_height(position + vec3f(0.0, wave_offset, 0.0)) - position.y; }
    position += vec3f(cliff.x, 0.0, cliff.y);
    position.y += mix(wave_offset, -max(vertex.value.y, 0.0), vertex.skirt);
    return SurfaceVertex(frame.clip_from_world * vec4f(position, 1.0), position, vec3f(vertex.skirt, vertex.value.y, wave_offset), vec3f(vertex.point, cliff.z));
}
