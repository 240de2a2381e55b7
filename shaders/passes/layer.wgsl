// One flowing layer of the water, unlit, for inspection and measurement.

import package::frame::stored_as_is;
import package::sheet::SheetInput;
import package::surface::{SurfacePoint, current_at, ripples_at, scum_at, surface_point};

@vertex
fn vertex(input: SheetInput) -> SurfacePoint {
    return surface_point(input);
}

@fragment
fn fragment(surface: SurfacePoint) -> @location(0) vec4f {
    let current = current_at(surface);
    let slope = ripples_at(current).slope;
    var value = vec3f(128.0 + 254.0 * slope, 255.0) / 255.0;
    @if(COLOUR) {
        let scum = scum_at(current, slope);
        value = scum.rgb * sqrt(scum.a);
    }
    if current.depth <= 0.0 {
        discard;
    }
    return vec4f(stored_as_is(saturate(value)), 1.0);
}
