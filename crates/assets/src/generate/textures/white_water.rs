//! The textures of white water: froth on the surface, and water in the air.

use glam::{IVec2, Vec2, ivec2, vec2, vec4};
use image::RgbaImage;
use rayon::prelude::*;
use thalweg_flow::internal::noise::{Random, smoothstep, tiled_fractal};

use super::voronoi::Worley;
use super::water::{band_pass, normalise, sum_of_waves};
use super::{fbm, pack_height_map, sample_grid, to_image};

const SIDE: u32 = 512;

/// Replaces each value by its rank, from 0 to 1, so that a threshold of t leaves a share of 1 - t.
fn equalise(values: &[f32]) -> Vec<f32> {
    let mut order = Vec::from_iter(values.iter().copied().zip(0..values.len()));
    order.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut ranks = vec![0.0; values.len()];
    order.into_iter().enumerate().for_each(|(rank, (_, at))| ranks[at] = rank as f32 / values.len() as f32);
    ranks
}

/// The index of a texel, in a texture that tiles.
fn index_of(texel: IVec2) -> usize {
    let texel = texel.rem_euclid(IVec2::splat(SIDE as i32)).as_uvec2();
    (texel.y * SIDE + texel.x) as usize
}

/// Boils of four sizes as a height map, with the lace of foam that gathers between them in alpha.
pub fn froth() -> RgbaImage {
    let [warp_x, warp_y] =
        [60, 61].map(|seed| sum_of_waves(seed, SIDE, 22, |wave| band_pass(wave.length(), 3.0, 22.0)));
    let sizes = [(64, 7, 0.011, 0.2), (65, 17, 0.007, 0.25), (66, 41, 0.004, 0.3), (67, 96, 0.002, 0.35)]
        .map(|(seed, cells, warping, strand_width)| (Worley::new(seed, cells), warping, strand_width));
    let samples = sample_grid(SIDE, |point| {
        let texel = index_of((point * SIDE as f32).as_ivec2());
        let warp = vec2(warp_x[texel], warp_y[texel]);
        let [large, middle, small, tiny] = sizes.each_ref().map(|&(ref boils, warping, strand_width)| {
            let (nearest, second, _) = boils.at(point + warping * warp);
            let from_centre = nearest * nearest;
            (from_centre, 0.45 * ((nearest - second) / strand_width).exp() + 0.8 * from_centre)
        });
        let grain = fbm(68, point, 150, 1);
        let height = 0.02 * grain - (large.0 + 0.55 * middle.0 + 0.27 * small.0 + 0.12 * tiny.0);
        // Fine strands are strongest near coarse ones.
        let lace = 0.8 * large.1
            + 0.75 * middle.1 * (0.55 + 0.7 * large.1)
            + 0.62 * small.1 * (0.45 + 0.5 * (large.1 + middle.1))
            + 0.33 * tiny.1;
        vec2(height, lace + 0.06 * warp.x + 0.12 * grain)
    });
    let heights = normalise(samples.iter().map(|sample| sample.x).collect(), 0.16);
    let lace = equalise(&Vec::from_iter(samples.iter().map(|sample| sample.y)));
    pack_height_map(SIDE, 0.16, &Vec::from_iter(heights.into_iter().zip(lace).map(Vec2::from)))
}

/// Calls `paint` on each texel from `min` to `max` of a random place, with its offset from that place.
fn stamp(texels: &mut [f32], random: &mut Random, min: Vec2, max: Vec2, paint: impl Fn(&mut f32, Vec2)) {
    let place = vec2(random.unit(), random.unit()) * SIDE as f32;
    let (first, last) = ((place + min).floor().as_ivec2(), (place + max).ceil().as_ivec2());
    for texel in (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| ivec2(x, y))) {
        paint(&mut texels[index_of(texel)], texel.as_vec2() - place);
    }
}

/// Clumps of falling water. Each has a dense head, and a tail that the air has stripped from it toward greater v.
fn clumps() -> Vec<f32> {
    let (mut texels, mut random) = (vec![0.0; (SIDE * SIDE) as usize], Random::new(70, 0));
    for (count, size) in [(70, 26.0_f32), (420, 11.0), (2200, 4.5)] {
        for _ in 0..count {
            let half_width = size * random.between(0.6, 1.4);
            let length = half_width * random.between(3.0, 6.0);
            let density = (size / 26.0).powf(0.45) * random.between(0.5, 1.0);
            let (min, max) = (vec2(-half_width, 0.0), vec2(half_width, length));
            stamp(&mut texels, &mut random, min, max, |texel, offset| {
                let behind = (offset.y / length).clamp(1e-6, 1.0);
                let across = (1.0 - (offset.x / half_width).powi(2) / behind).max(0.0);
                *texel += density * across * smoothstep(0.0, 0.08, behind) * (1.0 - behind).powi(2);
            });
        }
    }
    normalise(texels, 0.15)
}

/// Dots on black. Each has a value of its own, so a threshold chooses how many show.
fn drops() -> Vec<f32> {
    let (mut texels, mut random) = (vec![0.0_f32; (SIDE * SIDE) as usize], Random::new(71, 0));
    for _ in 0..9000 {
        let (radius, value) = (1.4 + 2.4 * random.unit().powi(5), random.unit());
        stamp(&mut texels, &mut random, Vec2::splat(-radius), Vec2::splat(radius), |texel, offset| {
            *texel = texel.max(value * (radius - offset.length()).clamp(0.0, 1.0));
        });
    }
    texels
}

/// Water in the air: falling clumps, fibres along v, drops, and billows.
pub fn spray() -> RgbaImage {
    const FIBRES: IVec2 = ivec2(40, 6);
    let ((clumps, drops), froth) = (rayon::join(clumps, drops), super::froth());
    let values = sample_grid(SIDE, |point| {
        let texel = (point * SIDE as f32).as_ivec2();
        let fibres = tiled_fractal(72, point * FIBRES.as_vec2(), FIBRES, 2)
            + 0.6 * tiled_fractal(74, point * (4 * FIBRES).as_vec2(), 4 * FIBRES, 1);
        let frayed = texel + (vec2(2.0, 13.0) * fibres).round().as_ivec2();
        let billows = f32::from(froth[(texel.x as u32, texel.y as u32)][2]) / 255.0;
        vec4(clumps[index_of(frayed)], 0.5 + 0.45 * fibres, drops[index_of(texel)], billows)
    });
    to_image(SIDE, &values)
}
