// Rock that white water and falls keep wet.

import package::flow::surface_shape_at;
import package::lighting::SurfaceMaterial;
import package::liquid_optics::optics_of_liquid;
import package::rims::liquid_at;

// From 0 to 1, for a point that is `above` metres over the nearby water. `noise` is about 0.5, and frays the edge.
fn splash_wetness(point: vec2f, above: f32, noise: f32) -> f32 {
    let height = surface_shape_at(point).splash_height * saturate(2.0 * optics_of_liquid[liquid_at(point)].absorption.w);
    let frayed = height * max(2.6 * noise - 0.2, 0.1);
    return saturate(2.5 - 2.5 * above / (frayed + 1e-3)) * saturate(12.0 * height) * smoothstep(-0.1, 0.1, above);
}

// A noise coordinate that is stretched upward, since water runs down a wall in streaks.
fn streak_uv(position: vec3f) -> vec2f {
    return position.xz * 0.45 + position.y * 0.03;
}

fn apply_splash(material: SurfaceMaterial, wetness: f32) -> SurfaceMaterial {
    return SurfaceMaterial(material.albedo * (1.0 - 0.62 * wetness), material.normal, mix(material.roughness, 0.28, wetness));
}
