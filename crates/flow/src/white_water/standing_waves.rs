//! Waves that hold their place, because they run upstream as fast as the current: U² = (g / k) tanh(k h).
//!
//! The shallow-water equations cannot make them. Here each change of depth or speed along the flow starts a wave, and
//! its complex amplitude is carried downstream, turning by k for each metre. Gradual changes cancel themselves, so only
//! what is abrupt for the wavelength, such as a rock, a step or a jump, leaves a train.

use std::f32::consts::TAU;

use glam::{Vec2, vec2};

use super::sweep::{Sweep, reaches};
use crate::field::FieldTilesExt;
use crate::noise::smoothstep;
use crate::tiles::Tiled;
use crate::{FlowField, GRAVITY, WaterSample};

/// Wavelengths in which a train fades to about a third.
const DECAY_LENGTH: f32 = 2.5;
/// The greatest amplitude times wavenumber. Real waves break at about 0.44.
const MAX_STEEPNESS: f32 = 0.3;
/// The greatest amplitude, as a share of the depth.
const MAX_HEIGHT: f32 = 0.3;
/// Waves are gone at the first of these lengths, in texels, and whole from the second.
const SHORTEST: [f32; 2] = [2.5, 4.0];
/// Passes that blend each wave with its neighbours, to soften the sides of a train.
const SPREADING_PASSES: usize = 2;

pub fn find(field: &FlowField) -> Tiled<Vec2> {
    let (grid, texels, spacing) = (field.grid(), field.tiles(), field.grid().texel_size());
    let shortest = SHORTEST.map(|count| count * spacing.max_element());
    let wavenumbers = Tiled::from_tiles(grid, texels.stored(), |tile, found| {
        let water = texels.tile(tile).into_iter().flatten();
        found.iter_mut().zip(water).for_each(|(own, water)| *own = wavenumber(*water, TAU / shortest[0]));
        true
    });
    let wavy = Vec::from_iter(wavenumbers.entries().map(|(texel, _)| texel));
    let limit = |texel: usize| (MAX_STEEPNESS / wavenumbers[texel]).min(MAX_HEIGHT * texels[texel].depth);

    let mut waves = Tiled::<Vec2>::new(grid);
    Sweep::new(grid).run(field, wavy.iter().map(|&texel| texel as u32), |texel, upstream| {
        let (water, beside) = (texels[texel], grid.beside(texel));
        let (heading, speed) = water.velocity.normalize_and_length();
        let (crossing, head) = (heading.abs() / spacing, speed * speed / GRAVITY);
        let mut wave = Vec2::ZERO;
        for (axis, other) in upstream.into_iter().enumerate() {
            let angle = wavenumbers[texel] * (heading * spacing)[axis].abs();
            let arriving = match other {
                Some(other) => {
                    // Two estimates of how far the surface rises from there to here, which a flat flow does not show.
                    let deepening = (water.depth - texels[other].depth).min(water.depth).max(-water.depth);
                    let slowing = (texels[other].velocity.length() - speed) / speed;
                    let start = 0.6 * head * (deepening / water.depth + slowing);
                    turned(waves[other], angle) / (1.0 + angle / (TAU * DECAY_LENGTH)) + Vec2::X * start
                }
                // The lee of something that stands out of the water, unless it is the grid's edge.
                None => beside[2 * axis + usize::from(heading[axis] <= 0.0)]
                    .map_or(Vec2::ZERO, |_| Vec2::NEG_X * 0.25 * head),
            };
            wave += arriving * (crossing[axis] / crossing.element_sum());
        }
        waves[texel] = if wave.is_finite() { wave.clamp_length_max(limit(texel)) } else { Vec2::ZERO };
        false
    });

    for _ in 0..SPREADING_PASSES {
        let spread = Vec::from_iter(wavy.iter().map(|&texel| {
            let angles = texels[texel].velocity.normalize() * spacing * wavenumbers[texel];
            let beside = grid.beside(texel).into_iter().zip([angles.x, -angles.x, angles.y, -angles.y]);
            let moved = beside.map(|(other, angle)| match other {
                Some(other) if reaches(field, other, texel) => turned(waves[other], angle),
                Some(_) => Vec2::ZERO,
                None => waves[texel],
            });
            (waves[texel] * 2.0 + moved.sum::<Vec2>()) / 6.0
        }));
        wavy.iter().zip(spread).for_each(|(&texel, wave)| waves[texel] = wave);
    }
    for &texel in &wavy {
        let fade = smoothstep(shortest[0], shortest[1], TAU / wavenumbers[texel])
            * smoothstep(1.0, 0.85, froude_squared(texels[texel]));
        waves[texel] = waves[texel].clamp_length_max(limit(texel)) * fade;
    }
    waves
}

fn froude_squared(water: WaterSample) -> f32 {
    water.velocity.length_squared() / (GRAVITY * water.depth)
}

/// In radians a metre. Zero if it would be over about `most`, or if the water outruns every wave.
fn wavenumber(water: WaterSample, most: f32) -> f32 {
    let froude_squared = froude_squared(water);
    if !(1e-6..0.99).contains(&froude_squared) || water.velocity.length_squared() * most * 2.0 < GRAVITY {
        return 0.0;
    }
    // Newton's method for k h, from its value in deep water.
    let relative_depth = (0..6).fold(froude_squared.recip(), |guess, _| {
        let tanh = tanh(guess);
        guess - (tanh - froude_squared * guess) / (1.0 - tanh * tanh - froude_squared)
    });
    Some(relative_depth / water.depth).filter(|wavenumber| (0.0..most).contains(wavenumber)).unwrap_or(0.0)
}

/// For a positive `value`. This and `turned` use arithmetic alone, so that every machine gives the same bits.
fn tanh(value: f32) -> f32 {
    let small = value.min(10.0) / 16.0;
    let start = small * (15.0 + small * small) / (15.0 + 6.0 * small * small);
    (0..4).fold(start, |half, _| 2.0 * half / (1.0 + half * half))
}

/// `wave` with its phase advanced by `angle`, which is less than π.
fn turned(wave: Vec2, angle: f32) -> Vec2 {
    let (half, square) = (angle / 2.0, angle * angle / 4.0);
    let turn =
        vec2(1.0 - square * (0.5 - square / 24.0), half * (1.0 - square * (1.0 - square / 20.0) / 6.0));
    turn.rotate(turn).rotate(wave) / turn.length_squared()
}
