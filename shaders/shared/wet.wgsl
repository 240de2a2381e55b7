// Rock that white water and falls keep wet, and the floors of flooded boats.
//
// With CALM no water is steep or splashes, so nothing is wet or mossy.

import package::flow::{nearby_water, surface_shape_at};
import package::frame::{noise_at, view_direction};
import package::lighting::{SurfaceMaterial, UP, ambient, sky_gradient, sky_visibility};
import package::liquid_optics::optics_of_liquid;
import package::rims::liquid_at;
import package::surroundings::distance_outside;

// What deep water in a boat scatters back.
const FLOOD_COLOUR = vec3f(0.02, 0.05, 0.05);

// From 0 to 1, for a point that is `above` metres over the nearby water. `noise` is about 0.5, and frays the edge.
@if(CALM) fn splash_wetness(point: vec2f, above: f32, noise: f32) -> f32 {
    return 0.0;
}

@if(!CALM) fn splash_wetness(point: vec2f, above: f32, noise: f32) -> f32 {
    let height = surface_shape_at(point).splash_height * saturate(2.0 * optics_of_liquid[liquid_at(point)].absorption.w) * saturate(1.0 - distance_outside(point) / 3.0);
    let frayed = height * max(2.6 * noise - 0.2, 0.1);
    // Beside a fall, rock may be lower than the nearest water and still be in the air.
    let is_in_air = max(smoothstep(-0.1, 0.1, above), saturate(4.0 * nearby_water(point).y));
    return saturate(2.5 - 2.5 * above / (frayed + 1e-3)) * saturate(12.0 * height) * is_in_air;
}

// A noise coordinate that is stretched upward, since water runs down a wall in streaks.
fn streak_uv(position: vec3f) -> vec2f {
    return position.xz * 0.45 + position.y * 0.03;
}

fn apply_splash(material: SurfaceMaterial, wetness: f32) -> SurfaceMaterial {
    return SurfaceMaterial(material.albedo * (1.0 - 0.72 * wetness), material.normal, mix(material.roughness, 0.4, wetness));
}

// The sky, mirrored in the film of water on wet rock.
fn wet_sheen(position: vec3f, normal: vec3f, wetness: f32) -> vec3f {
    let view = view_direction(position);
    let ray = reflect(-view, normal);
    let grazing = 1.0 - saturate(dot(normal, view));
    let fresnel = 0.015 + 0.16 * grazing * grazing * grazing * grazing;
    return sky_gradient(ray) * (wetness * fresnel * smoothstep(0.1, 0.6, ray.y) * sky_visibility(position, normal));
}

// `light` from a face that is `depth` under the water in a boat. That water has no mesh of its own.
fn through_flood(light: vec3f, position: vec3f, depth: f32) -> vec3f {
    let view = view_direction(position);
    let passed = exp(-optics_of_liquid[liquid_at(position.xz)].absorption.rgb * (depth + 0.05));
    let grazing = 1.0 - abs(view.y);
    let fresnel = 0.06 + 0.94 * grazing * grazing * grazing * grazing;
    let below = light * passed + (1.0 - passed) * ambient(UP) * FLOOD_COLOUR;
    return mix(below, sky_gradient(reflect(-view, UP)), fresnel * saturate(depth / 0.01));
}

// Moss grows on the tops of rocks in the damp air round steep water, unless that liquid glows or makes no spray.
@if(CALM) fn apply_moss(material: SurfaceMaterial, position: vec3f, above: f32) -> SurfaceMaterial {
    return material;
}

@if(!CALM) fn apply_moss(material: SurfaceMaterial, position: vec3f, above: f32) -> SurfaceMaterial {
    let optics = optics_of_liquid[liquid_at(position.xz)];
    let is_water = saturate(2.0 * optics.absorption.w - 1.0) * f32(all(optics.glow.rgb == vec3f(0.0)));
    let damp = saturate(1.3 - (surface_shape_at(position.xz).to_steep + distance_outside(position.xz)) / 16.0) * is_water * smoothstep(0.1, 0.5, above);
    let patches = noise_at((position.xz + 0.6 * position.y) / 6.3).x;
    let tufts = noise_at((position.xz - 0.7 * position.y) / 2.7);
    let cover = smoothstep(0.0, 0.25, 0.7 * material.normal.y + 1.5 * patches + 0.6 * tufts.y + 0.4 * tufts.x + 0.9 * damp - 2.5) * saturate(4.0 * damp);
    let moss = mix(vec3f(0.012, 0.024, 0.008), vec3f(0.058, 0.076, 0.02), saturate(1.6 * tufts.y + 1.4 * tufts.x - 1.0));
    return SurfaceMaterial(mix(material.albedo, moss * (0.3 + 1.4 * noise_at((position.xz + position.y) / 0.7).y), cover), material.normal, mix(material.roughness, 1.0, cover));
}
