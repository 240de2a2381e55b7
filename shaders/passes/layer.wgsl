// One flowing layer of the water, unlit, for inspection and measurement.

import package::flow::flow_texel;
import package::frame::frame;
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
    // These are data: undo the encoding that an sRGB target is about to apply.
    let decoded = select(pow((value + 0.055) / 1.055, vec3f(2.4)), value / 12.92, value <= vec3f(0.04045));
    return vec4f(mix(decoded, value, frame.encodes), 1.0);
}
