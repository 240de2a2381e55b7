// One flowing layer of the water, unlit, for inspection and measurement.

import package::frame::cancel_srgb_encoding;
import package::patches::PatchInput;
import package::surface::{SurfaceVertex, local_flow_at, ripples_at, scum_at};
import package::surface_mesh::surface_vertex;

@vertex
fn vertex(input: PatchInput) -> SurfaceVertex {
    return surface_vertex(input);
}

@fragment
fn fragment(surface: SurfaceVertex) -> @location(0) vec4f {
    let local_flow = local_flow_at(surface);
    let slope = ripples_at(local_flow);
    var value = vec3f(128.0 + 254.0 * slope, 255.0) / 255.0;
    @if(COLOUR) {
        let scum = scum_at(local_flow, slope);
        value = scum.rgb * sqrt(scum.a);
    }
    if local_flow.depth <= 0.0 {
        discard;
    }
    return vec4f(cancel_srgb_encoding(saturate(value)), 1.0);
}
