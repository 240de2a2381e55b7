// Water over a copy of the solid scene, which it refracts, and a picture of its reflection.

import package::boats::is_in_boat;
import package::flow::{clamping, surface_shape_at};
import package::frame::{frame, pixel_size_at, view_direction};
import package::lighting::{UP, ambient, fog_colour, fog_transmittance, output_colour, sky, sky_visibility, sun_visibility};
import package::liquid::{LiquidInput, reflected_ray, ripple_normal, shade_liquid};
import package::maths::normalize_or_zero_2d;
import package::patches::PatchInput;
import package::rims::is_across_rim;
import package::surface::{LocalFlow, SurfaceVertex, blend_layers, local_flow_at, look, ripple_layers, ripples_at, scum_at, stain_at, wave_map};
import package::surface_mesh::surface_vertex;
import package::white_water::white_water;
import package::underwater::view_of_top;

// Light, and metres above the water.
@group(3) @binding(0) var hdr_copy_map: texture_2d<f32>;
// Flipped left to right; alpha is 0 where the sky shows.
@group(3) @binding(1) var reflection_map: texture_2d<f32>;

// Metres of depth over which the water fades in from its edge.
const SHORE = 0.025;
// The same for white water.
const FRAYING = 0.06;

@vertex
fn vertex(input: PatchInput) -> SurfaceVertex {
    return surface_vertex(input);
}

// Converts a horizontal offset to screen axes: right and down.
fn on_screen(shift: vec2f) -> vec2f {
    let right = normalize_or_zero_2d(frame.right.xz);
    return vec2f(dot(shift, right), dot(shift, vec2f(-right.y, right.x)));
}

// The refracted colour, and its depth below the surface in metres. Samples above the water are rejected, since they are
// in front of the surface and must not leak into it.
fn refracted(surface: SurfaceVertex, slope: vec2f, straight: vec4f) -> vec4f {
    let wave_offset = surface.side_depth_offset.z;
    let metres = on_screen(slope) * (0.55 * look.refraction * clamp(wave_offset - straight.a, 0.0, 1.0));
    let last = vec2f(textureDimensions(hdr_copy_map)) - 1.0;
    let shifted = textureLoad(hdr_copy_map, vec2i(clamp(surface.clip.xy + metres / pixel_size_at(surface.position), vec2f(0.0), last)), 0);
    let seen = select(straight, shifted, shifted.a < wave_offset);
    return vec4f(seen.rgb, max(wave_offset - seen.a, 0.0));
}

fn reflection(surface: SurfaceVertex, slope: vec2f, ray: vec3f) -> vec3f {
    let spread = vec2f(length(frame.right), length(frame.up));
    let uv = surface.clip.xy / vec2f(textureDimensions(hdr_copy_map)) + on_screen(slope) * vec2f(0.07, 0.3) / spread * mix(0.1, 1.0, frame.perspective);
    let mirrored = textureSampleLevel(reflection_map, clamping, vec2f(1.0 - uv.x, uv.y), 0.0);
    var is_open = 1.0;
    @if(!CALM) {
        // The top of a fall's cliff is mirrored about the upper water, which leaves a gap that is not really sky.
        let splashed = max(surface_shape_at(surface.position.xz).splash_height, surface_shape_at(surface.position.xz + 4.0 * ray.xz).splash_height);
        is_open -= 0.9 * smoothstep(0.8, 2.5, splashed);
    }
    return mirrored.rgb + sky(ray) * ((1.0 - mirrored.a) * is_open);
}

fn caustics(local_flow: LocalFlow, view: vec3f, depth: f32) -> f32 {
    var on_bed = local_flow;
    on_bed.point -= view.xz * (0.8 * min(depth, 2.0));
    let web = blend_layers(wave_map, ripple_layers(on_bed, 0.6 * look.ripple_size, 1.0, vec2f(1.0, 0.0))).w;
    return look.caustics * smoothstep(0.0, 0.25, depth) * (3.0 * max(web, 0.0) * max(web, 0.0) + 0.8 * web) * saturate(3.0 * look.ripple_strength);
}

// A solid's height is measured from the liquid beside it. If the ray passes through a rim, that may be another liquid,
// so the field's depth must serve.
fn least_depth_at(surface: SurfaceVertex, view: vec3f, depth: f32) -> f32 {
    @if(!RIMS) { return 0.0; }
    @if(RIMS) {
        let on_bed = surface.position.xz - view.xz * (depth / max(view.y, 0.05));
        return select(0.0, depth, surface.side_depth_offset.x > 0.0 || is_across_rim(surface.position.xz, on_bed));
    }
}

// The foam where fast water meets a solid. It is narrower than the field's texels.
fn collar(local_flow: LocalFlow, clearance: f32) -> f32 {
    let nearness = saturate(1.0 - clearance / min(0.3, 0.5 * local_flow.depth + 1e-4));
    return saturate(nearness * look.foam * smoothstep(1.0, 2.2, length(local_flow.velocity)) * smoothstep(0.1, 0.3, local_flow.depth));
}

@fragment
fn fragment(surface: SurfaceVertex) -> @location(0) vec4f {
    let position = surface.position;
    let straight = textureLoad(hdr_copy_map, vec2i(surface.clip.xy), 0);
    // Metres from the surface to the solid behind it, up or down.
    let clearance = abs(surface.side_depth_offset.z - straight.a);
    var local_flow = local_flow_at(surface);
    local_flow.foam = max(local_flow.foam, collar(local_flow, clearance));
    let ripples = ripples_at(local_flow);
    let scum = scum_at(local_flow, ripples);
    let view = view_of_top(view_direction(position));
    let white = white_water(local_flow);
    let normal = ripple_normal(ripples + white.slope, view);
    // Only the ripples shift what is seen in the water and on it. A chute's own slope would shift it out of the picture.
    let wobble = ripples - local_flow.slope * saturate(length(local_flow.slope));
    let is_top = f32(surface.side_depth_offset.x <= 0.0);

    let seen = refracted(surface, wobble * is_top, straight);
    // On a slope or a lip, a solid's height is measured from water that is higher or lower than this.
    let is_uneven = max(smoothstep(0.1, 0.3, length(local_flow.slope)), saturate(4.0 * surface.source_and_lip.z));
    let least_depth = max(least_depth_at(surface, view, local_flow.depth), is_uneven * local_flow.depth);
    // Limit the depth, since under a waterfall the bed is far below. From under water there is none to look through.
    var is_from_below = view.y < 0.0;
    @if(RIMS) { is_from_below = is_from_below && is_top > 0.0; }
    let depth = select(min(max(seen.w, least_depth), 4.0 * local_flow.depth + 0.3), 0.0, is_from_below);
    let sun = sun_visibility(position, UP);
    let reflected = select(reflection(surface, wobble, reflected_ray(normal, view)), frame.horizon, view.y < 0.0);
    let liquid = LiquidInput(position, normal, view, depth, ambient(UP) * sky_visibility(position, UP), sun, reflected, is_top);
    let layers = shade_liquid(liquid, white, scum, stain_at(local_flow, ripples));

    // What is seen through the water has had its fog already.
    let fog = fog_colour(-view) * (1.0 - fog_transmittance(position));
    let bed = max(seen.rgb - fog, vec3f(0.0)) * (1.0 + sun * caustics(local_flow, view, depth));
    let light = bed * layers.transmittance + layers.light * fog_transmittance(position) + fog;
    // Froth is opaque, so against a rock it must fray, or the mesh's edge would show.
    let frayed = smoothstep(0.0, 1.0, clearance / min(FRAYING, 0.3 * local_flow.depth + 1e-4) + 1.6 * white.height - 1.1);
    let edge = select(saturate(max(surface.side_depth_offset.z - straight.a, least_depth) / SHORE) * mix(1.0, frayed, white.milk), 1.0, view.y < 0.0);
    if local_flow.cover <= 0.0 || is_in_boat(position) {
        discard;
    }
    return vec4f(output_colour(mix(straight.rgb, light, edge * local_flow.cover)), 1.0);
}
