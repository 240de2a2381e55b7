//! The built-in pictures of sprites. Each function gives the colour at a point, for [`generate`].

use glam::{Vec2, Vec4, vec2, vec4};
use image::{Rgba, RgbaImage};
use thalweg_flow::internal::noise::{fractal, smoothstep};

/// A picture of `value_at` each point from −1 to 1, right and down.
pub fn generate(value_at: impl Fn(Vec2) -> Vec4) -> RgbaImage {
    const SIDE: u32 = 96;
    RgbaImage::from_fn(SIDE, SIDE, |x, y| {
        let point = (vec2(x as f32, y as f32) + 0.5) * 2.0 / SIDE as f32 - 1.0;
        Rgba(value_at(point).to_array().map(|channel| (255.0 * channel + 0.5) as u8))
    })
}

/// A soft cloud with a noisy edge.
pub fn puff(point: Vec2) -> Vec4 {
    let billow = fractal(5, point * 2.2, 4);
    Vec4::splat(0.88 + 0.2 * billow)
        .with_w(smoothstep(0.8, 0.1, point.length() - 0.3 * billow) * (0.75 + 0.5 * billow))
}

/// A flow map that points outward, with noise that makes it curl.
pub fn billowing(point: Vec2) -> Vec4 {
    let flow = 0.7 * point + 0.8 * vec2(fractal(6, point * 1.5, 2), fractal(7, point * 1.5, 2));
    (0.5 + 0.5 * flow).extend(0.0).extend(1.0)
}

/// Lit from in front the cloud is bright all over, from the side in a smaller patch, and from behind in a halo.
pub fn lightings(point: Vec2) -> Vec4 {
    let within = |radius: f32| smoothstep(radius, 0.0, point.length()).powi(2);
    vec4(within(1.0), 0.8 * within(0.8), within(0.95).sqrt(), 1.0)
}

/// A white disc with a soft edge.
pub fn disc(point: Vec2) -> Vec4 {
    Vec4::ONE.with_w(smoothstep(1.0, 0.3, point.length()))
}

/// The timing of an expanding ring: grey that brightens outward, with a little noise.
pub fn ring_timing(point: Vec2) -> Vec4 {
    Vec4::splat(point.length().powf(1.3) + 0.04 * fractal(8, point * 3.0, 2)).with_w(1.0)
}
