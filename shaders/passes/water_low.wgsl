// Water in one blended pass. It reads no other pass: depth comes from the field, and only the sky reflects.

import package::flow::flow_texel;
import package::frame::{frame, towards_eye};
import package::lighting::{ambient, displayed, fogged, highlight, sky_glow};
import package::sheet::SheetInput;
import package::surface::{SurfacePoint, look, phase_noise, ripple_slope, scum, surface_point};

@vertex
fn vertex(input: SheetInput) -> SurfacePoint {
    return surface_point(input);
}

@fragment
fn fragment(point: SurfacePoint) -> @location(0) vec4f {
    let plan = point.position.xz;
    let water = flow_texel(plan);
    let phase = phase_noise(plan);
    let slope = ripple_slope(plan, water.xy, phase);
    let carried = scum(plan, water.xy, phase);

    let view = towards_eye(point.position);
    let normal = normalize(vec3f(-slope.x, 1.0, -slope.y));
    let facing = saturate(dot(normal, view));
    let is_top = f32(point.side <= 0.0);
    let fresnel = (0.03 + 0.97 * pow(1.0 - facing, 4.0)) * is_top;
    let daylight = ambient(vec3f(0.0, 1.0, 0.0)) + frame.sun_colour * saturate(dot(normal, frame.sun_direction));

    let clear = exp(-look.absorption * (water.z * (2.6 - facing)));
    let veil = 0.25 * saturate(2.0 * carried.a) * is_top;
    let film = saturate(2.0 * carried.a - 1.0) * is_top;
    let scum_light = carried.rgb * look.scum_colour * daylight;
    var light = vec4f(look.colour * daylight, 1.0) * (1.0 - dot(clear, vec3f(1.0 / 3.0)));
    light = mix(light, vec4f(0.3 * scum_light, 1.0), veil);
    light = mix(light, vec4f(sky_glow(reflect(-view, normal)) + highlight(normal, view, 0.14), 1.0), fresnel);
    light = mix(light, vec4f(scum_light, 1.0), film);

    let opacity = light.a * saturate(2.0 * water.w + 1.0) * saturate(water.z / 0.02);
    return vec4f(displayed(fogged(light.rgb / max(light.a, 1e-4), point.position)), 1.0) * opacity;
}
