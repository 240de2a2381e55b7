use std::f32::consts::TAU;

use glam::{Vec2, Vec3, vec2};
use image::RgbaImage;
use thalweg_flow::noise::{Random, smoothstep};

use super::{cloud, relief, sampled, sites, to_image};

const SIDE: u32 = 256;

/// Ripples with no direction of their own: a sum of waves, a whole number of each across the tile.
pub fn ripples() -> RgbaImage {
    let mut random = Random::new(30, 0);
    let turns: Vec<f32> = (0..SIDE).map(|step| (TAU * step as f32 / SIDE as f32).sin()).collect();
    let waves: Vec<(u32, u32, u32, f32)> = (0..140)
        .map(|index| {
            let count = 3.5 * 9.0_f32.powf(random.unit().powf(1.3));
            // Golden-angle steps spread the directions more evenly than chance would.
            let across = (Vec2::from_angle(2.399_963 * index as f32) * count).round().as_ivec2();
            (across.x as u32, across.y as u32, random.bits(), count.powf(-1.45))
        })
        .collect();
    let spread = (waves.iter().map(|wave| wave.3 * wave.3).sum::<f32>() / 2.0).sqrt();
    let samples = sampled(SIDE, |point| {
        let texel = (point * SIDE as f32).as_uvec2();
        let turn = |x: u32, y: u32, phase: u32| {
            x.wrapping_mul(texel.x).wrapping_add(y.wrapping_mul(texel.y)).wrapping_add(phase) % SIDE
        };
        let height =
            waves.iter().map(|&(x, y, phase, size)| size * turns[turn(x, y, phase) as usize]).sum::<f32>()
                / spread;
        // Real crests are sharper than troughs.
        vec2(0.5 + 0.14 * (height + 0.1 * (height * height - 1.0)), 1.0)
    });
    relief(SIDE, 0.15, &samples)
}

/// Drifts of silt with specks on top. Alpha up to one half lies under the surface, and the rest over it.
pub fn scum() -> RgbaImage {
    let values = sampled(SIDE, |point| {
        let bent = point + 0.04 * vec2(cloud(40, point, 6, 2), cloud(41, point, 6, 2));
        let drift = 0.3 + 0.35 * cloud(42, bent, 7, 5);
        let speck = sites(43, point, 30)
            .map(|(offset, mut random)| {
                smoothstep(1.0, 0.4, offset.length() / (0.24 * random.unit().powi(2) + 1e-3))
            })
            .fold(0.0, f32::max);
        Vec3::splat(0.8 + 0.25 * cloud(44, point, 24, 2))
            .extend(drift + 0.5 * speck * smoothstep(0.25, 0.45, drift))
    });
    to_image(SIDE, &values)
}
