// Water in one blended pass. It reads no other pass: depth comes from the field, and only the sky reflects.

import package::frame::towards_eye;
import package::lighting::{UP, ambient, fogged, openness, sky_glow, written};
import package::liquid::{LiquidSpot, liquid, reflected_ray, ripple_normal};
import package::sheet::SheetInput;
import package::surface::{SurfacePoint, current_at, ripples_at, scum_at, stain_at, surface_point};

struct LowPoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) side_depth_openness: vec3f,
}

@vertex
fn vertex(input: SheetInput) -> LowPoint {
    let point = surface_point(input);
    return LowPoint(point.clip, point.position, vec3f(point.side_depth_lift.xy, openness(point.position, UP)));
}

@fragment
fn fragment(point: LowPoint) -> @location(0) vec4f {
    let current = current_at(SurfacePoint(point.clip, point.position, point.side_depth_openness));
    let ripples = ripples_at(current);
    let view = towards_eye(point.position);
    let normal = ripple_normal(ripples.slope, view);
    let open = point.side_depth_openness.z;
    // With no picture of the banks to reflect, low rays are dimmed as the banks would dim them.
    let ray = reflected_ray(normal, view);
    let reflected = sky_glow(ray) * mix(vec3f(0.14, 0.2, 0.11), vec3f(1.15), smoothstep(0.14, 0.34, ray.y)) * (open * open);
    let is_top = f32(point.side_depth_openness.x <= 0.0);
    let spot = LiquidSpot(point.position, normal, view, current.depth, ambient(UP) * open, smoothstep(0.2, 0.8, open), reflected, is_top);
    let veil = liquid(spot, ripples, scum_at(current, ripples.slope), stain_at(current, ripples.slope));

    let opacity = 1.0 - dot(veil.clear, vec3f(0.3, 0.4, 0.3));
    let light = fogged(veil.light / max(opacity, 1e-4), point.position);
    return vec4f(written(light), 1.0) * (opacity * current.cover * saturate(current.depth / 0.02));
}
