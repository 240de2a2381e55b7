//! Generated terrain. Channels are cut into the tilted plain and the hills fade out toward them, so a
//! channel runs downhill with the tilt whatever the seed.

use glam::Vec2;
use thalweg_flow::internal::curve::Curve;
use thalweg_flow::internal::noise::{fractal, smoothstep};
use thalweg_flow::{Grid, Invalid, Map};

use crate::{Channel, Hills};

const SAMPLES_PER_METRE: f32 = 4.0;
/// A large terrain gets larger cells so as to stay within this many.
const MOST_SAMPLES: f32 = 1024.0 * 1024.0;
/// Metres between small bumps.
const BUMP_SPACING: f32 = 3.0;
/// How far a bank wanders in and out, as a share of half the channel's width.
const BANK_WANDER: f32 = 0.22;

pub fn generate(hills: &Hills, seed: u32) -> Result<Map<f32>, Invalid> {
    let grid = Grid::covering(
        hills.size,
        SAMPLES_PER_METRE.min((MOST_SAMPLES / hills.size.element_product()).sqrt()),
    )?;
    let curves: Vec<Curve> = hills.channels.iter().map(|channel| Curve::through(&channel.points)).collect();
    Ok(Map::from_fn(grid, |point| {
        let (mut cut, mut hill_share) = (0.0_f32, 1.0);
        for (channel, curve) in hills.channels.iter().zip(&curves) {
            let (depth, share) = cross_section(channel, curve, point, seed);
            cut = if cut == 0.0 || depth == 0.0 { cut + depth } else { cut.max(depth) };
            hill_share *= share;
        }
        let hill = (0.5 + 0.6 * fractal(seed, point / hills.wavelength, 4)).clamp(0.0, 1.0);
        let bump = fractal(seed ^ 0xB0, point / BUMP_SPACING, 3);
        hills.height + hills.tilt.dot(point) + hills.relief * hill * hill_share + hills.bumps * bump - cut
    }))
}

/// A channel's width and depth at `along`, which is 0 at its first point, 1 at its second, and so on.
pub fn size_at(channel: &Channel, along: f32) -> (f32, f32) {
    let blend = |values: &[f32], otherwise: f32| {
        let Some(&before) = values.get(along as usize) else { return otherwise };
        let after = values.get(along as usize + 1).copied().unwrap_or(before);
        before + (after - before) * smoothstep(0.0, 1.0, along.fract())
    };
    (blend(&channel.widths, channel.width), blend(&channel.depths, channel.depth))
}

/// How deep a channel cuts at `point`, and the share of the hills that it leaves standing there.
fn cross_section(channel: &Channel, curve: &Curve, point: Vec2, seed: u32) -> (f32, f32) {
    let widest = channel.widths.iter().copied().reduce(f32::max).unwrap_or(channel.width);
    let Some(closest) = curve.closest(point, widest + channel.banks) else { return (0.0, 1.0) };
    let (width, depth) = size_at(channel, closest.along);
    let wander = 1.0 + BANK_WANDER * fractal(seed ^ 0xBA, point / widest, 3);
    let half_width = width / 2.0 * wander;
    let depth = depth * smoothstep(1.1 * half_width, 0.25 * half_width, closest.distance);
    (depth, smoothstep(0.0, channel.banks, closest.distance - 0.8 * half_width))
}
