// What lies behind the things that are drawn after the water. The low tier has neither picture.

// Light.
@group(3) @binding(0) var behind_map: texture_2d<f32>;
// Metres ahead of the eye to what is solid.
@group(3) @binding(1) var distance_map: texture_2d<f32>;
