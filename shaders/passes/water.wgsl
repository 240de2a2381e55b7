// Water over a copy of the solid scene, which it refracts, and a picture of its reflection.

import package::flow::clamping;
import package::frame::{frame, pixel_at, towards_eye};
import package::lighting::{UP, ambient, clearness, fog_colour, openness, sky, sunlit, written};
import package::liquid::{LiquidSpot, liquid, reflected_ray, ripple_normal};
import package::sheet::SheetInput;
import package::surface::{Current, SurfacePoint, blend_layers, current_at, look, ripple_layers, ripples_at, scum_at, stain_at, surface_point, wave_map};

// Light, and metres above the water.
@group(3) @binding(0) var solid_map: texture_2d<f32>;
// Flipped left to right; alpha is 0 where the sky shows.
@group(3) @binding(1) var mirror_map: texture_2d<f32>;

// Metres of depth over which the water fades in from its edge.
const SHORE = 0.025;

@vertex
fn vertex(input: SheetInput) -> SurfacePoint {
    return surface_point(input);
}

// A shift on the plan, as the picture's right and down.
fn on_screen(shift: vec2f) -> vec2f {
    let right = normalize(frame.right.xz);
    return vec2f(dot(shift, right), dot(shift, vec2f(-right.y, right.x)));
}

// What is seen through the surface, and its metres under it. Anything out of the water is refused, since
// it stands in front of the surface and must not leak into it.
fn refracted(surface: SurfacePoint, slope: vec2f, straight: vec4f) -> vec4f {
    let lift = surface.side_depth_lift.z;
    let metres = on_screen(slope) * (0.55 * look.refraction * clamp(lift - straight.a, 0.0, 1.0));
    let last = vec2f(textureDimensions(solid_map)) - 1.0;
    let shifted = textureLoad(solid_map, vec2i(clamp(surface.clip.xy + metres / pixel_at(surface.position), vec2f(0.0), last)), 0);
    let seen = select(straight, shifted, shifted.a < lift);
    return vec4f(seen.rgb, max(lift - seen.a, 0.0));
}

fn reflection(surface: SurfacePoint, slope: vec2f, ray: vec3f) -> vec3f {
    let spread = vec2f(length(frame.right), length(frame.up));
    let uv = surface.clip.xy / vec2f(textureDimensions(solid_map)) + on_screen(slope) * vec2f(0.07, 0.3) / spread * mix(0.1, 1.0, frame.perspective);
    let mirrored = textureSampleLevel(mirror_map, clamping, vec2f(1.0 - uv.x, uv.y), 0.0);
    return mirrored.rgb + sky(ray) * (1.0 - mirrored.a);
}

fn caustics(current: Current, view: vec3f, depth: f32) -> f32 {
    var on_bed = current;
    on_bed.point -= view.xz * (0.8 * min(depth, 2.0));
    let web = blend_layers(wave_map, ripple_layers(on_bed, 0.6 * look.ripple_size, 1.0, vec2f(1.0, 0.0))).w;
    return look.caustics * smoothstep(0.0, 0.25, depth) * (3.0 * max(web, 0.0) * max(web, 0.0) + 0.8 * web) * saturate(3.0 * look.ripple_strength);
}

@fragment
fn fragment(surface: SurfacePoint) -> @location(0) vec4f {
    let position = surface.position;
    let current = current_at(surface);
    let ripples = ripples_at(current);
    let scum = scum_at(current, ripples.slope);
    let view = towards_eye(position);
    let normal = ripple_normal(ripples.slope, view);
    let is_top = f32(surface.side_depth_lift.x <= 0.0);

    let straight = textureLoad(solid_map, vec2i(surface.clip.xy), 0);
    let seen = refracted(surface, ripples.slope * is_top, straight);
    // The bed may be far lower than the water is deep, as under a fall; and from below, the view is of the air.
    let depth = select(min(seen.w, 4.0 * current.depth + 0.3), 0.0, view.y < 0.0);
    let sun = sunlit(position, UP);
    let reflected = select(reflection(surface, ripples.slope, reflected_ray(normal, view)), frame.horizon, view.y < 0.0);
    let spot = LiquidSpot(position, normal, view, depth, ambient(UP) * openness(position, UP), sun, reflected, is_top);
    let veil = liquid(spot, ripples, scum, stain_at(current, ripples.slope));

    // What is seen through the water has had its fog already.
    let fog = fog_colour(-view) * (1.0 - clearness(position));
    let bed = max(seen.rgb - fog, vec3f(0.0)) * (1.0 + sun * caustics(current, view, depth));
    let light = bed * veil.clear + veil.light * clearness(position) + fog;
    let edge = select(saturate((surface.side_depth_lift.z - straight.a) / SHORE), 1.0, view.y < 0.0);
    if current.cover <= 0.0 {
        discard;
    }
    return vec4f(written(mix(straight.rgb, light, edge * current.cover)), 1.0);
}
