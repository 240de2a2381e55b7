//! Built-in textures, generated when they are first needed. All of them tile.

mod foliage;
mod ground;
mod voronoi;
mod water;
mod white_water;

use glam::{IVec2, Vec2, Vec4, vec2, vec4};
use std::sync::OnceLock;

use image::RgbaImage;
use rayon::prelude::*;
use thalweg_base::ScumPattern;
use thalweg_flow::internal::noise::{tiled, tiled_fractal};
pub use water::ripples_from_normals;

/// Avoids `get_or_init(make)`: `make` runs on the rayon pool, so blocking a pool thread here could deadlock. At
/// worst two threads generate the same texture.
fn cached(place: &'static OnceLock<RgbaImage>, make: impl FnOnce() -> RgbaImage) -> &'static RgbaImage {
    place.get().unwrap_or_else(|| {
        let made = make();
        place.get_or_init(|| made)
    })
}

macro_rules! cached {
    ($($(#[$doc:meta])* $name:ident = $make:path;)*) => {$(
        $(#[$doc])*
        pub fn $name() -> &'static RgbaImage {
            static CACHE: OnceLock<RgbaImage> = OnceLock::new();
            cached(&CACHE, $make)
        }
    )*};
}

cached! {
    /// The atlas of leaves, needles, blades and moss.
    foliage = foliage::foliage;
    /// River stones in sand.
    gravel = ground::gravel;
    /// Faceted, cracked rock.
    rock = ground::rock;
    /// Four noises, one in each channel.
    noise = four_noises;
    /// The lumps of white water, with the lace of foam in alpha.
    froth = white_water::froth;
    /// Water in the air: falling clumps, fibres, drops and billows.
    spray = white_water::spray;
    /// Noise that offsets the flow cycle's phase.
    phase_noise = water::phase_noise;
    /// Ripples, with the foam pattern in alpha.
    ripples = water::ripples;
    /// Long-crested waves, with the caustics pattern in alpha.
    waves = water::waves;
}

/// Scum carried by the water.
pub fn scum(pattern: ScumPattern) -> &'static RgbaImage {
    static CACHE: [OnceLock<RgbaImage>; 8] = [const { OnceLock::new() }; 8];
    cached(&CACHE[pattern as usize], || water::scum(pattern))
}

/// Evaluates `value_at` over the unit square.
fn sample_grid<T: Send>(side: u32, value_at: impl Fn(Vec2) -> T + Sync) -> Vec<T> {
    let at = |index: u32| (vec2((index % side) as f32, (index / side) as f32) + 0.5) / side as f32;
    (0..side * side).into_par_iter().map(|index| value_at(at(index))).collect()
}

fn to_image(side: u32, values: &[Vec4]) -> RgbaImage {
    let byte = |value: f32| (value * 255.0 + 0.5) as u8;
    RgbaImage::from_fn(side, side, |x, y| image::Rgba(values[(y * side + x) as usize].to_array().map(byte)))
}

/// Packs (height, shade) samples as slope along u, slope along v, height and shade. Slopes are scaled to a root
/// mean square of `spread`, and centred on 0.5.
fn pack_height_map(side: u32, spread: f32, samples: &[Vec2]) -> RgbaImage {
    let height = |x: u32, y: u32| samples[(y % side * side + x % side) as usize].x;
    let slope = |x: u32, y: u32| {
        vec2(height(x + 1, y) - height(x + side - 1, y), height(x, y + 1) - height(x, y + side - 1))
    };
    let slopes: Vec<Vec2> = (0..side * side).map(|index| slope(index % side, index / side)).collect();
    let scale = spread
        / (slopes.iter().map(|slope| slope.length_squared()).sum::<f32>() / (2 * slopes.len()) as f32).sqrt();
    let pack = |(slope, sample): (&Vec2, &Vec2)| {
        vec4(0.5 + slope.x * scale, 0.5 + slope.y * scale, sample.x, sample.y)
    };
    to_image(side, &slopes.iter().zip(samples).map(pack).collect::<Vec<_>>())
}

/// Noise from about −1 to 1 with `cells` features across the unit square.
fn fbm(seed: u32, point: Vec2, cells: i32, octaves: u32) -> f32 {
    tiled_fractal(seed, point * cells as f32, IVec2::splat(cells), octaves)
}

/// Four noises centred on 0.5: cloudy, fine, ridged and broad.
fn four_noises() -> RgbaImage {
    const SIDE: u32 = 256;
    let values = sample_grid(SIDE, |point| {
        let ridged = 1.0 - 2.5 * fbm(3, point, 6, 3).abs();
        let broad = tiled(4, point * 6.0, IVec2::splat(6));
        vec4(0.5 + 0.55 * fbm(1, point, 5, 6), 0.5 + 0.6 * fbm(2, point, 48, 2), ridged, 0.5 + 0.5 * broad)
    });
    to_image(SIDE, &values)
}

/// A picture's mean colour.
pub fn mean(picture: &RgbaImage) -> Vec4 {
    let sum: glam::DVec4 = picture.pixels().map(|pixel| glam::DVec4::from(pixel.0.map(f64::from))).sum();
    (sum / (255.0 * picture.pixels().len() as f64)).as_vec4()
}
