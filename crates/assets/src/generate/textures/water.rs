use std::f32::consts::TAU;

use glam::{IVec2, Vec2, Vec3, vec2, vec3};
use image::RgbaImage;
use rayon::prelude::*;
use thalweg_base::ScumPattern;
use thalweg_flow::internal::noise::{Random, smoothstep};

use super::voronoi::Worley;
use super::{fbm, pack_height_map, sample_grid, to_image};

/// Spectral synthesis: sums all tiling waves of up to `reach` cycles, with random phases and with amplitudes
/// given by `size_of(wave vector)`. The result has a standard deviation of one.
///
/// Flow blending needs shifted copies to be uncorrelated, which takes thousands of waves.
pub(super) fn sum_of_waves(
    seed: u32,
    side: u32,
    reach: i32,
    size_of: impl Fn(Vec2) -> f32 + Sync,
) -> Vec<f32> {
    let turns: Vec<Vec2> = (0..side).map(|step| Vec2::from_angle(TAU * step as f32 / side as f32)).collect();
    let turn = |count: i32, place: u32| turns[((count as u32).wrapping_mul(place) % side) as usize];
    // The sum is separable: along x for each vertical frequency, then along y.
    let across: Vec<Vec<Vec2>> = (0..=reach)
        .into_par_iter()
        .map(|down| {
            let wave = |count: i32| {
                (
                    count,
                    Vec2::from_angle(TAU * Random::at(seed, IVec2::new(count, down)).unit())
                        * size_of(vec2(count as f32, down as f32)),
                )
            };
            let waves: Vec<(i32, Vec2)> = (if down == 0 { 1 } else { -reach }..=reach)
                .map(wave)
                .filter(|wave| wave.1 != Vec2::ZERO)
                .collect();
            (0..side).map(|x| waves.iter().map(|&(count, wave)| wave.rotate(turn(count, x))).sum()).collect()
        })
        .collect();
    let mut heights = vec![0.0; (side * side) as usize];
    heights.par_chunks_mut(side as usize).zip(0..side).for_each(|(row, y)| {
        for (down, sums) in (0..).zip(&across) {
            let phase = turn(down, y);
            row.iter_mut().zip(sums).for_each(|(height, sum)| *height += sum.dot(phase));
        }
    });
    let spread = (heights.iter().map(|height| f64::from(height * height)).sum::<f64>() / heights.len() as f64)
        .sqrt() as f32;
    heights.iter().map(|height| height / spread).collect()
}

/// The amplitude at frequency `count`: zero outside `low` to `high`, with equal wave slope in each octave.
pub(super) fn band_pass(count: f32, low: f32, high: f32) -> f32 {
    smoothstep(low, 1.6 * low, count) * smoothstep(high, 0.45 * high, count) / count.max(1.0).powi(2)
}

/// Real crests are sharper than troughs.
fn sharpen_crests(height: f32) -> f32 {
    0.5 + 0.14 * (height + 0.12 * (height * height - 1.0))
}

/// Packs wave heights as a height map, with `pattern` in alpha.
fn pack_waves(side: u32, spread: f32, heights: Vec<f32>, pattern: Vec<f32>) -> RgbaImage {
    let samples = heights.into_iter().zip(pattern).map(|(height, value)| vec2(sharpen_crests(height), value));
    pack_height_map(side, spread, &Vec::from_iter(samples))
}

/// Shifts and scales values to a mean of 0.5 and a standard deviation of `spread`.
pub(super) fn normalise(values: Vec<f32>, spread: f32) -> Vec<f32> {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    let own = (values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32).sqrt();
    values.iter().map(|value| 0.5 + (value - mean) * spread / own).collect()
}

/// Isotropic ripples, with the foam pattern in alpha.
pub fn ripples() -> RgbaImage {
    const SIDE: u32 = 512;
    let heights = sum_of_waves(30, SIDE, 60, |wave| band_pass(wave.length(), 5.0, 60.0));
    let ridges = sum_of_waves(31, SIDE, 60, |wave| band_pass(wave.length(), 12.0, 60.0));
    let detail =
        sum_of_waves(32, SIDE, 130, |wave| band_pass(wave.length(), 6.0, 130.0) * wave.length().powf(0.8));
    let foam = normalise(
        ridges.iter().zip(detail).map(|(ridges, detail)| 0.55 * detail - ridges.abs().sqrt() * 1.6).collect(),
        0.18,
    );
    pack_waves(SIDE, 0.15, heights, foam)
}

/// Long-crested waves that travel along u, with the caustics pattern in alpha.
pub fn waves() -> RgbaImage {
    const SIDE: u32 = 256;
    let heights = sum_of_waves(33, SIDE, 44, |wave| {
        band_pass(wave.length(), 8.0, 44.0) * (wave.x / wave.length()).powi(10)
    });
    let caustics = normalise(
        sum_of_waves(34, SIDE, 26, |wave| band_pass(wave.length(), 8.0, 26.0))
            .iter()
            .map(|wave| (-3.0 * wave.abs()).exp())
            .collect(),
        0.2,
    );
    pack_waves(SIDE, 0.12, heights, caustics)
}

/// Smooth noise that offsets the flow cycle's phase. Half a cycle of range hides pulsing; more adds stretch.
pub fn phase_noise() -> RgbaImage {
    let waves = sum_of_waves(35, 128, 9, |wave| band_pass(wave.length(), 2.0, 9.0));
    to_image(128, &Vec::from_iter(waves.iter().map(|wave| glam::Vec4::splat(0.5 + 0.22 * wave))))
}

/// Turns a tangent-space normal map into slopes, with height and foam taken from the `built_in` ripples.
///
/// Blue is not read, since some maps keep other data there.
pub fn ripples_from_normals(normals: &RgbaImage, is_green_down: bool, built_in: &RgbaImage) -> RgbaImage {
    let (mean, (width, height)) = (super::mean(normals).truncate().truncate(), normals.dimensions());
    // Upscale a small map, so that the built-in foam pattern keeps its resolution.
    let (across, down) = (width.max(built_in.width()), height.max(built_in.height()));
    let normals = image::imageops::resize(normals, across, down, image::imageops::FilterType::Triangle);
    RgbaImage::from_fn(across, down, |x, y| {
        let [red, green, ..] = normals[(x, y)].0.map(|channel| f32::from(channel) / 255.0);
        let tilt = 2.0 * (vec2(red, green) - mean);
        let slope = tilt * vec2(-1.0, if is_green_down { -1.0 } else { 1.0 })
            / (1.0 - tilt.length_squared()).max(0.1).sqrt();
        let mut texel = built_in[(x * built_in.width() / across, y * built_in.height() / down)];
        [texel[0], texel[1]] = slope.to_array().map(|slope| (128.0 + 255.0 * slope) as u8);
        texel
    })
}

/// Scum carried by the water. Alpha from 0 to 0.5 is submerged scum; above 0.5 it also floats on top.
pub fn scum(pattern: ScumPattern) -> RgbaImage {
    let warp = |point| vec2(fbm(40, point, 5, 3), fbm(41, point, 5, 3));
    let side = if pattern == ScumPattern::Silt { 256 } else { 512 };
    let values = match pattern {
        ScumPattern::Duckweed => {
            let fronds = Worley::new(45, 170);
            sample_grid(side, |point| {
                let (distance, _, own) = fronds.at(point);
                let mat = 0.42 + 0.42 * fbm(46, point + 0.05 * warp(point), 5, 5);
                (vec3(0.7 + 0.3 * own, 0.85 + 0.15 * own, 0.8) * (1.1 - 0.45 * distance))
                    .extend(mat + 0.3 * (0.45 - distance) + 0.14 * (own - 0.5))
            })
        }
        ScumPattern::Slick => {
            let bubbles = Worley::new(48, 110);
            sample_grid(side, |point| {
                let vein = 1.0 - 3.2 * fbm(47, point + 0.09 * warp(point), 5, 4).abs();
                let (distance, ..) = bubbles.at(point);
                let grime = fbm(49, point, 30, 3);
                Vec3::splat(0.75 + 0.3 * grime).extend(
                    0.3 + 0.26 * vein.max(-0.3)
                        + 0.26 * fbm(50, point, 4, 2)
                        + 0.16 * (distance - 0.45)
                        + 0.1 * grime,
                )
            })
        }
        ScumPattern::Crust => {
            let (plates, cracks) = (Worley::new(51, 11), Worley::new(52, 37));
            sample_grid(side, |point| {
                let warp = warp(point);
                let (nearest, second, own) = plates.at(point + 0.035 * warp);
                let (small, next, _) = cracks.at(point + 0.02 * warp);
                let plate = smoothstep(-0.1, 0.22, second - nearest)
                    * (0.7 + 0.3 * smoothstep(0.0, 0.2, next - small));
                let grit = fbm(53, point, 40, 3);
                Vec3::splat(0.6 + 0.25 * own + 0.35 * grit)
                    .extend(0.2 + 0.42 * plate + 0.34 * fbm(54, point, 3, 5) + 0.1 * grit)
            })
        }
        _ => {
            let specks = Worley::new(43, 56);
            sample_grid(side, |point| {
                let drift = 0.4 + 0.16 * fbm(42, point + 0.04 * warp(point), 9, 5);
                let (distance, _, own) = specks.at(point);
                let speck = smoothstep(1.0, 0.3, distance / (0.3 * own.powi(5) + 1e-3));
                Vec3::splat(0.85 + 0.2 * fbm(44, point, 32, 2))
                    .extend(drift + 0.5 * speck * smoothstep(0.4, 0.46, drift))
            })
        }
    };
    to_image(side, &values)
}
