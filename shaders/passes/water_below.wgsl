// The surface seen from inside the liquid: the world above within Snell's window, and a mirror outside it.
//
// What lies behind the surface has had its murk already, and so has the reflection. With LOW there is no picture of
// either: the mirror is blended over the scene, and shows a plain bed.

import package::boats::is_in_boat;
import package::flow::clamping;
import package::frame::{frame, view_direction};
import package::lighting::{UP, ambient, apply_fog, murk_light, output_colour, sky, sky_visibility, sun_visibility};
import package::maths::{normalize_or_zero, safe_pow};
import package::patches::PatchInput;
import package::surface::{SurfaceVertex, local_flow_at, look, ripples_at, scum_at, stain_at};
import package::surface_mesh::surface_vertex;
import package::underwater::{REFRACTIVE_INDEX, daylight_at_depth};
import package::white_water::white_water;

// As in `water.wgsl`.
@if(!LOW) @group(3) @binding(0) var hdr_copy_map: texture_2d<f32>;
@if(!LOW) @group(3) @binding(1) var reflection_map: texture_2d<f32>;

const PLAIN_BED = vec3f(0.16, 0.14, 0.11);

@vertex
fn vertex(input: PatchInput) -> SurfaceVertex {
    return surface_vertex(input);
}

// Fresnel's reflectance for unpolarised light that leaves the liquid, from the cosines of its angles inside and outside.
fn inner_reflectance(inside: f32, outside: f32) -> f32 {
    let s = (REFRACTIVE_INDEX * inside - outside) / (REFRACTIVE_INDEX * inside + outside);
    let p = (inside - REFRACTIVE_INDEX * outside) / (inside + REFRACTIVE_INDEX * outside);
    return 0.5 * (s * s + p * p);
}

@fragment
fn fragment(surface: SurfaceVertex) -> @location(0) vec4f {
    let position = surface.position;
    var local_flow = local_flow_at(surface);
    local_flow.cover *= f32(!is_in_boat(position));
    let ripples = ripples_at(local_flow);
    let scum = scum_at(local_flow, ripples);
    let stain = stain_at(local_flow, ripples);
    let ray = -view_direction(position);
    // A wall of the liquid is only looked through.
    let is_top = f32(surface.side_depth_offset.x <= 0.0);
    let normal = normalize_or_zero(vec3f(-ripples.x, 1.0, -ripples.y));

    let inside = clamp(dot(ray, normal), 1e-3, 1.0);
    let outside_squared = 1.0 - REFRACTIVE_INDEX * REFRACTIVE_INDEX * (1.0 - inside * inside);
    let outside = sqrt(max(outside_squared, 0.0));
    // The window's edge is softened, as ripples too small to see would soften it.
    let reflectance = mix(1.0, inner_reflectance(inside, outside), smoothstep(0.0, 0.16, outside_squared)) * is_top;
    let leaving = normalize_or_zero(REFRACTIVE_INDEX * ray + (outside - REFRACTIVE_INDEX * inside) * normal);

    let sun = frame.sun_colour * sun_visibility(position, UP);
    let daylight = ambient(UP) * sky_visibility(position, UP) + sun * frame.sun_direction.y;
    let sunward = max(dot(leaving, frame.sun_direction), 1e-3);
    let glare = sun * (5.0 * safe_pow(sunward, 400.0) + 0.35 * safe_pow(sunward, 24.0));

    let bounced = reflect(ray, normal);
    let to_bed = exp(-frame.extinction * (local_flow.depth / max(-bounced.y, 0.02)));
    let bed = PLAIN_BED * daylight * daylight_at_depth(local_flow.depth);
    var mirrored = apply_fog(mix(murk_light(bounced), bed, to_bed), position);
    // Ripples that tilt toward the window let a little of its light in.
    let sheen = apply_fog(0.1 * daylight, position) - apply_fog(vec3f(0.0), position);
    let tilt = saturate(0.2 + 3.0 * (inside - ray.y));

    // What floats on the surface is lit from behind.
    let scum_cover = saturate((2.0 * scum.a - 1.0) * look.scum_above + look.scum_below * saturate(2.0 * scum.a));
    var floating = vec4f(0.26 * stain.rgb, 1.0) * stain.a;
    floating = mix(floating, vec4f(0.4 * scum.rgb * scum.rgb * look.scum_colour, 1.0), scum_cover);
    floating = mix(floating, vec4f(0.3 * look.foam_colour, 1.0), 0.8 * white_water(local_flow).foam) * is_top;
    let floating_light = apply_fog(floating.rgb / max(floating.a, 1e-4) * daylight + look.glow, position);

    @if(LOW) {
        let window = 1.0 - reflectance;
        let own = mix(mirrored + sheen * tilt, apply_fog(glare, position), window * saturate(glare.g));
        let opacity = mix(reflectance + window * saturate(glare.g), 1.0, floating.a);
        return vec4f(output_colour(mix(own, floating_light, floating.a)), 1.0) * (opacity * local_flow.cover);
    }
    @if(!LOW) {
        let size = vec2f(textureDimensions(hdr_copy_map));
        let tipped = vec3f(ripples.x, 0.0, ripples.y) * is_top;
        let across = normalize_or_zero(frame.right);
        let shift = vec2f(dot(tipped, across), dot(tipped, cross(across, UP))) / (frame.pixel * size);
        let uv = surface.clip.xy / size;

        let reflected = textureSampleLevel(reflection_map, clamping, vec2f(1.0 - uv.x, uv.y) + shift * vec2f(0.15, 0.45), 0.0);
        mirrored = reflected.rgb + murk_light(ray) * (1.0 - reflected.a) + sheen * tilt;

        // Alpha is the height above the water. What is below it is in front of the surface, and must not leak into it.
        let straight = textureLoad(hdr_copy_map, vec2i(surface.clip.xy), 0);
        let shifted = textureLoad(hdr_copy_map, vec2i(clamp((uv + 0.25 * look.refraction * shift) * size, vec2f(0.0), size - 1.0)), 0);
        let seen = select(straight, shifted, shifted.a > 0.0 || shifted.a < -9e3);
        let open_sky = apply_fog(sky(vec3f(leaving.x, abs(leaving.y), leaving.z)) + glare, position);
        let window = select(seen.rgb, open_sky, seen.a < -9e3 && is_top > 0.0);

        let light = mix(mix(window, mirrored, reflectance), floating_light, floating.a);
        if local_flow.cover <= 0.0 {
            discard;
        }
        return vec4f(output_colour(mix(straight.rgb, light, local_flow.cover)), 1.0);
    }
}
