// One flowing layer of the water, unlit, for inspection and measurement.

import package::flow::flow_texel;
import package::frame::stored_as_is;
import package::sheet::SheetInput;
import package::surface::{SurfacePoint, phase_noise, ripple_slope, scum, surface_point};

@vertex
fn vertex(input: SheetInput) -> SurfacePoint {
    return surface_point(input);
}

@fragment
fn fragment(point: SurfacePoint) -> @location(0) vec4f {
    let plan = point.position.xz;
    let water = flow_texel(plan);
    let phase = phase_noise(plan);
    var value = vec3f(0.0);
    @if(NORMALS) {
        value = vec3f(128.0 + 254.0 * ripple_slope(plan, water.xy, phase), 255.0) / 255.0;
    }
    @if(COLOUR) {
        let carried = scum(plan, water.xy, phase);
        value = carried.rgb * sqrt(carried.a);
    }
    if water.z <= 0.0 {
        discard;
    }
    return vec4f(stored_as_is(value), 1.0);
}
