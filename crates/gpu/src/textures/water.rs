use std::f32::consts::TAU;

use glam::{IVec2, Vec2, Vec3, vec2, vec3};
use image::RgbaImage;
use rayon::prelude::*;
use thalweg_flow::noise::{Random, smoothstep};
use thalweg_scene::ScumPattern;

use super::{cloud, relief, sampled, sites, to_image};

/// A sum of every wave that fits the tile up to `reach` times across, each of a random phase and of
/// `size_of` its wave vector. The result has a spread of one.
///
/// It takes thousands of waves to make two shifted copies unrelated, which blending relies on.
fn sum_of_waves(seed: u32, side: u32, reach: i32, size_of: impl Fn(Vec2) -> f32 + Sync) -> Vec<f32> {
    let turns: Vec<Vec2> = (0..side).map(|step| Vec2::from_angle(TAU * step as f32 / side as f32)).collect();
    let turn = |count: i32, place: u32| turns[((count as u32).wrapping_mul(place) % side) as usize];
    // Separable: first along x for each count down, then along y.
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

/// Rises from nothing at `low` and falls to nothing at `high`, with the same slope in each octave between.
fn band(count: f32, low: f32, high: f32) -> f32 {
    smoothstep(low, 1.6 * low, count) * smoothstep(high, 0.45 * high, count) / count.max(1.0).powi(2)
}

/// Real crests are sharper than troughs.
fn crested(height: f32) -> f32 {
    0.5 + 0.14 * (height + 0.12 * (height * height - 1.0))
}

/// Shifts and scales values to a mean of one half and the given spread.
fn about_half(values: Vec<f32>, spread: f32) -> Vec<f32> {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    let own = (values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32).sqrt();
    values.iter().map(|value| 0.5 + (value - mean) * spread / own).collect()
}

/// The distance to the nearest site and the next, and the nearest one's own number.
fn cells(seed: u32, point: Vec2, count: i32) -> (f32, f32, f32) {
    let (mut nearest, mut second, mut own) = (9.0, 9.0_f32, None);
    for (offset, random) in sites(seed, point, count) {
        let squared = offset.length_squared();
        second = second.min(squared.max(nearest));
        if squared < nearest {
            (nearest, own) = (squared, Some(random));
        }
    }
    (nearest.sqrt(), second.sqrt(), own.map_or(0.0, |mut random| random.unit()))
}

/// Ripples with no direction of their own, and the lace of foam.
pub fn ripples() -> RgbaImage {
    const SIDE: u32 = 512;
    let heights = sum_of_waves(30, SIDE, 60, |wave| band(wave.length(), 5.0, 60.0));
    let lace = sum_of_waves(31, SIDE, 60, |wave| band(wave.length(), 12.0, 60.0));
    let froth = sum_of_waves(32, SIDE, 130, |wave| band(wave.length(), 6.0, 130.0) * wave.length().powf(0.8));
    let foam = about_half(
        lace.iter().zip(froth).map(|(lace, froth)| 0.55 * froth - lace.abs().sqrt() * 1.6).collect(),
        0.18,
    );
    relief(
        SIDE,
        0.15,
        &Vec::from_iter(heights.into_iter().zip(foam).map(|(height, foam)| vec2(crested(height), foam))),
    )
}

/// Long-crested waves that travel along u, and the web of caustics.
pub fn waves() -> RgbaImage {
    const SIDE: u32 = 256;
    let heights =
        sum_of_waves(33, SIDE, 44, |wave| band(wave.length(), 8.0, 44.0) * (wave.x / wave.length()).powi(10));
    let web = about_half(
        sum_of_waves(34, SIDE, 26, |wave| band(wave.length(), 8.0, 26.0))
            .iter()
            .map(|wave| (-3.0 * wave.abs()).exp())
            .collect(),
        0.2,
    );
    relief(
        SIDE,
        0.12,
        &Vec::from_iter(heights.into_iter().zip(web).map(|(height, web)| vec2(crested(height), web))),
    )
}

/// Smooth noise in red. Half a cycle of range puts every spot out of step; more would only add stretch.
pub fn phase_noise() -> RgbaImage {
    let waves = sum_of_waves(35, 128, 9, |wave| band(wave.length(), 2.0, 9.0));
    to_image(128, &Vec::from_iter(waves.iter().map(|wave| glam::Vec4::splat(0.5 + 0.22 * wave))))
}

/// Turns a tangent-space normal map into slopes, with height and foam taken from the `built_in` ripples.
///
/// Blue is not read, since some maps keep other data there.
pub fn ripples_from_normals(normals: &RgbaImage, is_green_down: bool, built_in: &RgbaImage) -> RgbaImage {
    let (mean, (width, height)) = (super::mean(normals).truncate().truncate(), normals.dimensions());
    // The foam needs its own resolution, however small the map is.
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

/// What the water carries. Alpha up to one half lies under the surface, and the rest over it.
pub fn scum(pattern: ScumPattern) -> RgbaImage {
    let side = if pattern == ScumPattern::Silt { 256 } else { 512 };
    let values = sampled(side, |point| {
        let warp = vec2(cloud(40, point, 5, 3), cloud(41, point, 5, 3));
        match pattern {
            ScumPattern::Duckweed => {
                let (distance, _, own) = cells(45, point, 170);
                let mat = 0.42 + 0.42 * cloud(46, point + 0.05 * warp, 5, 5);
                (vec3(0.7 + 0.3 * own, 0.85 + 0.15 * own, 0.8) * (1.1 - 0.45 * distance))
                    .extend(mat + 0.3 * (0.45 - distance) + 0.14 * (own - 0.5))
            }
            ScumPattern::Slick => {
                let vein = 1.0 - 3.2 * cloud(47, point + 0.09 * warp, 5, 4).abs();
                let (distance, ..) = cells(48, point, 110);
                let grime = cloud(49, point, 30, 3);
                Vec3::splat(0.75 + 0.3 * grime).extend(
                    0.3 + 0.26 * vein.max(-0.3)
                        + 0.26 * cloud(50, point, 4, 2)
                        + 0.16 * (distance - 0.45)
                        + 0.1 * grime,
                )
            }
            ScumPattern::Crust => {
                let (nearest, second, own) = cells(51, point + 0.035 * warp, 11);
                let (small, next, _) = cells(52, point + 0.02 * warp, 37);
                let plate = smoothstep(-0.1, 0.22, second - nearest)
                    * (0.7 + 0.3 * smoothstep(0.0, 0.2, next - small));
                let grit = cloud(53, point, 40, 3);
                Vec3::splat(0.6 + 0.25 * own + 0.35 * grit)
                    .extend(0.2 + 0.42 * plate + 0.34 * cloud(54, point, 3, 5) + 0.1 * grit)
            }
            _ => {
                let drift = 0.4 + 0.16 * cloud(42, point + 0.04 * warp, 9, 5);
                let (distance, _, own) = cells(43, point, 56);
                let speck = smoothstep(1.0, 0.3, distance / (0.3 * own.powi(5) + 1e-3));
                Vec3::splat(0.85 + 0.2 * cloud(44, point, 32, 2))
                    .extend(drift + 0.5 * speck * smoothstep(0.4, 0.46, drift))
            }
        }
    });
    to_image(side, &values)
}
