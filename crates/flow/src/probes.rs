//! Sampling a field at many points, for the water's forces.

use glam::Vec2;
use multiversion::multiversion;

use crate::prefetch::prefetch;
use crate::tiles::TILE;
use crate::{FlowField, WaterSample};

/// Points that are located together, by vector code, before their texels are read.
const CHUNK: usize = 32;
/// Adding this rounds to a whole number and leaves it in the low bits, for numbers up to `REACH`.
const ROUNDER: f32 = 12_582_912.0;
const REACH: usize = 1 << 22;
/// The column of a point that does not lie between texel centres.
const OUTSIDE: u32 = u32::MAX;

/// The texel at `column` and `row`, and those to its East, South and South-East, which must be on the grid.
/// None if they may not be blended: they could be in several liquids, or are by a lip.
#[inline(always)]
fn quad(field: &FlowField, column: usize, row: usize) -> Option<[WaterSample; 4]> {
    if field.liquids.is_some() || field.is_by_lip([column, row]) {
        return None;
    }
    let (first, south) = (field.grid().index(column, row), field.grid().columns());
    Some(match field.square_at([column, row]) {
        Some(square) => square.map(|texel| *texel),
        None => field.texels_at([first, first + 1, first + south, first + south + 1]),
    })
}

/// Gives a function that starts to load the texels round a point into the cache.
#[inline(always)]
pub fn prefetcher(field: &FlowField) -> impl Fn(Vec2) {
    let (grid, water) = (field.grid(), &field.water);
    let per_metre = grid.texel_size().recip();
    move |point| {
        let rounded = (point - grid.origin()) * per_metre - 0.5 + ROUNDER;
        let [column, row] = [rounded.x, rounded.y].map(|place| place.to_bits() as usize % REACH);
        let (tile, place) =
            water.tiling().locate_at(column.min(grid.columns() - 1), row.min(grid.rows() - 1));
        let Some(texels) = water.tile(tile) else { return };
        let middle = texels.as_ptr().wrapping_add(place);
        for row in [middle.wrapping_sub(TILE), middle, middle.wrapping_add(TILE)] {
            prefetch(row.wrapping_sub(1).cast());
            prefetch(row.wrapping_add(1).cast());
        }
    }
}

/// None unless all four are wet.
#[inline(always)]
fn blend(quad: [WaterSample; 4], east: f32, south: f32) -> Option<WaterSample> {
    let load = |at: usize| quad[at].velocity.extend(quad[at].depth).extend(quad[at].surface);
    let (a, b, c, d) = (load(0), load(1), load(2), load(3));
    let (upper, lower) = (a + (b - a) * east, c + (d - c) * east);
    let [x, y, depth, surface] = (upper + (lower - upper) * south).to_array();
    (a.min(b).min(c.min(d)).z > 0.0).then_some(WaterSample { velocity: Vec2::new(x, y), depth, surface })
}

#[inline(never)]
fn sample_anywhere(field: &FlowField, x: f32, z: f32, sample: &mut WaterSample) {
    *sample = field.sample(Vec2::new(x, z));
}

/// The water at each point, as [`FlowField::sample`] gives it but for rounding. It is faster in open water.
#[multiversion(targets("x86_64+avx2"))]
pub fn sample_points(field: &FlowField, xs: &[f32], zs: &[f32], samples: &mut [WaterSample]) {
    let grid = field.grid();
    let counts = Vec2::new(grid.columns() as f32, grid.rows() as f32);
    let (origin, per_metre, last) =
        (grid.origin(), counts / grid.size(), counts.min(Vec2::splat(REACH as f32)) - 1.0);
    let (mut columns, mut rows, mut easts, mut souths) = ([0; CHUNK], [0; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
    for ((xs, zs), samples) in xs.chunks(CHUNK).zip(zs.chunks(CHUNK)).zip(samples.chunks_mut(CHUNK)) {
        let count = xs.len().min(zs.len()).min(samples.len()).min(CHUNK);
        for at in 0..count {
            let place = (Vec2::new(xs[at], zs[at]) - origin) * per_metre - 0.5;
            let is_inside = (place.x > 1e-3) & (place.y > 1e-3) & (place.x < last.x) & (place.y < last.y);
            let rounded = place - 0.5 + ROUNDER;
            columns[at] = if is_inside { rounded.x.to_bits() % REACH as u32 } else { OUTSIDE };
            rows[at] = rounded.y.to_bits() % REACH as u32;
            (easts[at], souths[at]) = (place - (rounded - ROUNDER)).into();
        }
        for at in 0..count {
            if columns[at] != OUTSIDE
                && let Some(quad) = quad(field, columns[at] as usize, rows[at] as usize)
                && let Some(sample) = blend(quad, easts[at], souths[at])
            {
                samples[at] = sample;
            } else {
                sample_anywhere(field, xs[at], zs[at], &mut samples[at]);
            }
        }
    }
}
