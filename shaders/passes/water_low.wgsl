// Water in one blended pass. It reads no other pass: depth comes from the field, and only the sky reflects.
// With the feature DEPTH it draws no colour, and serves to write the surface to a host's depth buffer.

import package::boats::is_in_boat;
import package::frame::view_direction;
import package::lighting::{UP, ambient, apply_fog, output_colour, sky_gradient, sky_visibility};
import package::liquid::{LiquidInput, reflected_ray, ripple_normal, shade_liquid};
import package::patches::PatchInput;
import package::surface::{SurfaceVertex, local_flow_at, ripples_at, scum_at, stain_at};
import package::surface_mesh::surface_vertex;
import package::white_water::white_water;
import package::underwater::view_of_top;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) side_depth_openness: vec3f,
    @location(2) source_and_lip: vec3f,
}

@vertex
fn vertex(input: PatchInput) -> VertexOutput {
    let point = surface_vertex(input);
    return VertexOutput(point.clip, point.position, vec3f(point.side_depth_offset.xy, sky_visibility(point.position, UP)), point.source_and_lip);
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let local_flow = local_flow_at(SurfaceVertex(point.clip, point.position, point.side_depth_openness, point.source_and_lip));
    let ripples = ripples_at(local_flow);
    let view = view_of_top(view_direction(point.position));
    let white = white_water(local_flow);
    let normal = ripple_normal(ripples + white.slope, view);
    let open = point.side_depth_openness.z;
    // With no picture of the banks to reflect, low rays are dimmed as the banks would dim them.
    let ray = reflected_ray(normal, view);
    let reflected = sky_gradient(ray) * mix(vec3f(0.14, 0.2, 0.11), vec3f(1.15), smoothstep(0.14, 0.34, ray.y)) * (open * open);
    let is_top = f32(point.side_depth_openness.x <= 0.0);
    let liquid = LiquidInput(point.position, normal, view, local_flow.depth, ambient(UP) * open, smoothstep(0.2, 0.8, open), reflected, is_top);
    let layers = shade_liquid(liquid, white, scum_at(local_flow, ripples), stain_at(local_flow, ripples));

    let opacity = 1.0 - dot(layers.transmittance, vec3f(0.3, 0.4, 0.3));
    let light = apply_fog(layers.light / max(opacity, 1e-4), point.position);
    let presence = local_flow.cover * f32(!is_in_boat(point.position)) * saturate(local_flow.depth / 0.02);
    @if(DEPTH) {
        if presence <= 0.0 {
            discard;
        }
        return vec4f(0.0);
    }
    @if(!DEPTH) { return vec4f(output_colour(light), 1.0) * (opacity * presence); }
}
