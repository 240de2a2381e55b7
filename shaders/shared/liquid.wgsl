// The water's light, layer by layer from the bed up. Both tiers share it.

import package::frame::{frame, pixel_size_at};
import package::lighting::sun_specular;
import package::maths::normalize_or_zero;
import package::surface::look;
import package::white_water::WhiteWater;

// The layers composited so far: their premultiplied light, and their transmittance in each channel.
struct WaterLayers {
    light: vec3f,
    transmittance: vec3f,
}

fn composite(layers: WaterLayers, light: vec3f, fraction: f32) -> WaterLayers {
    return WaterLayers(mix(layers.light, light, fraction), layers.transmittance * (1.0 - fraction));
}

struct LiquidInput {
    position: vec3f,
    normal: vec3f,
    view: vec3f,
    // Metres from the surface down to what is seen through it.
    depth: f32,
    // Light from the sky, and the fraction of the sun's that arrives.
    skylight: vec3f,
    sun: f32,
    reflected: vec3f,
    // 1 on the surface, and 0 on the skirt at the level's edge.
    is_top: f32,
}

fn ripple_normal(slope: vec2f, view: vec3f) -> vec3f {
    // From below it is the other face that shows.
    return normalize_or_zero(vec3f(-slope.x, 1.0, -slope.y)) * select(1.0, -1.0, view.y < 0.0);
}

// Keeps the ray pointing up. A steep ripple would reflect the bed, but real crests hide such faces.
fn reflected_ray(normal: vec3f, view: vec3f) -> vec3f {
    let ray = reflect(-view, normal);
    return vec3f(ray.x, abs(ray.y), ray.z);
}

fn shade_liquid(liquid: LiquidInput, white: WhiteWater, scum: vec4f, stain: vec4f) -> WaterLayers {
    let facing = saturate(dot(liquid.normal, liquid.view));
    let daylight = liquid.skylight + frame.sun_colour * (liquid.sun * saturate(dot(vec3f(liquid.normal.x, abs(liquid.normal.y), liquid.normal.z), frame.sun_direction)));
    let scum_light = scum.rgb * scum.rgb * look.scum_colour * daylight;

    // Light travels down to the bed and back at the refracted angle. From straight above, the path equals the depth.
    let path = liquid.depth * (0.5 + 0.5 * inverseSqrt(0.44 + 0.56 * facing * facing));
    let transmittance = exp(-look.absorption * path);
    let heat = saturate(1.25 - 1.75 * scum.a);
    let glow = look.glow * heat * vec3f(1.0, heat, heat * heat);
    var layers = WaterLayers((look.colour * daylight + glow) * (1.0 - transmittance), transmittance);
    layers = composite(layers, 0.45 * scum_light, look.scum_below * saturate(2.0 * scum.a) * liquid.is_top);
    layers = composite(layers, 0.26 * stain.rgb * daylight, stain.a);
    // Light that bubbles scatter has come some way through the water, so it is tinted, and it wraps round the lumps.
    let wrapped = saturate(0.6 * dot(vec3f(liquid.normal.x, abs(liquid.normal.y), liquid.normal.z), frame.sun_direction) + 0.3);
    let scattered = look.foam_colour * (liquid.skylight + frame.sun_colour * (mix(0.16, 1.0, liquid.sun) * wrapped));
    let tint = exp(-look.absorption * (0.6 - 0.4 * white.milk * white.height));
    layers = composite(layers, (0.17 * scattered * tint + 0.5 * look.colour * daylight + glow), max(white.milk, 0.3 * white.foam) * liquid.is_top);

    // Schlick's Fresnel. Ripples too small to see still tilt the surface, which dulls far water and widens its glints.
    let unseen = saturate(60.0 * pixel_size_at(liquid.position) / look.ripple_size) * look.ripple_strength;
    let grazing = 1.0 - max(facing, 0.12 * unseen);
    let fresnel = saturate((0.025 + 0.975 * grazing * grazing * grazing * grazing * grazing) * look.reflection) * liquid.is_top;
    let glint = sun_specular(liquid.normal, liquid.view, look.roughness + 0.35 * unseen + 0.15 * white.milk) * liquid.sun;
    // Bubbles break the mirror up, and leave only its glints.
    layers = composite(layers, mix(liquid.reflected, layers.light, saturate(2.2 * white.milk + white.foam)) + glint, fresnel);

    layers = composite(layers, scum_light + 0.5 * glow * heat, saturate((2.0 * scum.a - 1.0) * look.scum_above) * liquid.is_top);
    // The creases between lumps are lit through the water around them.
    let froth = scattered * mix(0.17 * sqrt(tint), vec3f(0.85), white.height * (0.35 + 0.65 * white.height));
    return composite(layers, froth, 0.97 * white.foam * liquid.is_top);
}
