// The water's light, layer by layer from the bed up. Both tiers share it.

import package::frame::{frame, pixel_at};
import package::lighting::highlight;
import package::surface::{Ripples, look};

// Premultiplied light, and the share of what lies behind that still shows, for each colour.
struct Veil {
    light: vec3f,
    clear: vec3f,
}

fn covered(veil: Veil, light: vec3f, share: f32) -> Veil {
    return Veil(mix(veil.light, light, share), veil.clear * (1.0 - share));
}

struct LiquidSpot {
    position: vec3f,
    normal: vec3f,
    view: vec3f,
    // Metres from the surface down to what is seen through it.
    depth: f32,
    // Light from the sky, and the share of the sun's that arrives.
    skylight: vec3f,
    sun: f32,
    reflected: vec3f,
    // 0 on the cut side at the level's edge.
    is_top: f32,
}

fn ripple_normal(slope: vec2f, view: vec3f) -> vec3f {
    // From below it is the other face that shows.
    return normalize(vec3f(-slope.x, 1.0, -slope.y)) * select(1.0, -1.0, view.y < 0.0);
}

// A steep ripple would reflect the bed; real ones hide such faces behind their crests.
fn reflected_ray(normal: vec3f, view: vec3f) -> vec3f {
    let ray = reflect(-view, normal);
    return vec3f(ray.x, abs(ray.y), ray.z);
}

fn liquid(spot: LiquidSpot, ripples: Ripples, scum: vec4f, stain: vec4f) -> Veil {
    let facing = saturate(dot(spot.normal, spot.view));
    let daylight = spot.skylight + frame.sun_colour * (spot.sun * saturate(dot(vec3f(spot.normal.x, abs(spot.normal.y), spot.normal.z), frame.sun_direction)));
    let scum_light = scum.rgb * scum.rgb * look.scum_colour * daylight;

    // Light goes down and comes back at the refracted angle. The path is 1 at `clarity`, seen from above.
    let path = spot.depth * (0.5 + 0.5 * inverseSqrt(0.44 + 0.56 * facing * facing));
    let clear = exp(-look.absorption * path);
    let heat = saturate(1.25 - 1.75 * scum.a);
    let glow = look.glow * heat * vec3f(1.0, heat, heat * heat);
    var veil = Veil((look.colour * daylight + glow) * (1.0 - clear), clear);
    veil = covered(veil, 0.45 * scum_light, look.scum_below * saturate(2.0 * scum.a) * spot.is_top);
    veil = covered(veil, 0.26 * stain.rgb * daylight, stain.a);
    // Bubbles under the surface pale the water round foam.
    veil = covered(veil, mix(look.colour, look.foam_colour, 0.25) * daylight, 0.6 * ripples.foam * spot.is_top);

    // Schlick's Fresnel. Ripples too small to see still tilt the surface, which dulls far water and widens its glints.
    let unseen = saturate(60.0 * pixel_at(spot.position) / look.ripple_size) * look.ripple_strength;
    let grazing = 1.0 - max(facing, 0.12 * unseen);
    let fresnel = saturate((0.025 + 0.975 * grazing * grazing * grazing * grazing * grazing) * look.reflection) * spot.is_top;
    let glint = highlight(spot.normal, spot.view, look.roughness + 0.35 * unseen) * spot.sun;
    veil = covered(veil, spot.reflected + glint, fresnel);

    veil = covered(veil, scum_light + 0.5 * glow * heat, saturate((2.0 * scum.a - 1.0) * look.scum_above) * spot.is_top);
    return covered(veil, look.foam_colour * daylight * mix(0.55, 0.8, ripples.foam), 0.95 * ripples.foam * spot.is_top);
}
