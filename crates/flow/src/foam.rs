//! Foam: made where the water is rough, carried by the field, and fading.

use glam::Vec2;
use rayon::prelude::*;

use crate::noise::smoothstep;
use crate::{FlowField, GRAVITY, Map};

/// Seconds in which foam fades to about a third.
const DECAY_TIME: f32 = 2.4;
/// Per second: how fast the roughest water is covered.
const GROWTH_RATE: f32 = 2.0;
/// Metres ahead of an obstacle in which water breaks on it, and upstream of that where its speed is read.
const BOW_LENGTH: f32 = 0.45;
const UPSTREAM_DISTANCE: f32 = 0.9;
/// Steps, and their length in seconds, after which foam has reached its steady state.
const SETTLING_STEPS: usize = 48;
const SETTLING_STEP: f32 = 0.2;

/// The share of the surface that foam covers, from 0 to 1, on a field's grid.
#[derive(Debug, Clone, PartialEq)]
pub struct Foam(Map<f32>);

impl Foam {
    /// The foam on a field that has been as it is for a long time.
    pub fn settled(field: &FlowField) -> Self {
        let mut foam = Self(Map::filled(field.grid(), 0.0));
        foam.advect(field, SETTLING_STEPS, SETTLING_STEP);
        foam
    }

    /// Lets `seconds` pass on a field that may have changed.
    pub fn advance(&mut self, field: &FlowField, seconds: f32) {
        let steps = (seconds / SETTLING_STEP).ceil();
        if steps >= SETTLING_STEPS as f32 {
            *self = Self::settled(field);
        } else if steps > 0.0 {
            self.advect(field, steps as usize, seconds / steps);
        }
    }

    /// The covered share at each texel.
    pub fn map(&self) -> &Map<f32> {
        &self.0
    }

    /// In each step, each texel takes the foam from where its water was `seconds` before.
    fn advect(&mut self, field: &FlowField, steps: usize, seconds: f32) {
        let (grid, fading, roughness) = (field.grid(), (-seconds / DECAY_TIME).exp(), roughness(field));
        if roughness.values().iter().chain(self.0.values()).all(|&share| share == 0.0) {
            return;
        }
        // Most of a level is dry, and where the water comes from is the same in every step.
        let wet = Vec::from_iter((0..grid.texel_count()).filter(|&index| field.texels()[index].is_wet()));
        let sources = Vec::from_iter(wet.iter().map(|&index| {
            grid.bilinear(grid.centre(index) - field.texels()[index].velocity * seconds)
                .map(|(texel, weight)| (texel as u32, weight))
        }));
        let mut next = Vec::new();
        for step in 0..steps {
            let foam = self.0.values();
            let renewed = |(&index, sources): (&usize, &[(u32, f32); 4])| {
                let carried = fading
                    * sources.iter().map(|&(texel, weight)| foam[texel as usize] * weight).sum::<f32>();
                1.0 - (1.0 - carried) / (1.0 + GROWTH_RATE * seconds * roughness.values()[index])
            };
            wet.par_iter().zip(&sources).with_min_len(16_384).map(renewed).collect_into_vec(&mut next);
            if step == 0 {
                self.0.values_mut().fill(0.0);
            }
            wet.iter().zip(&next).for_each(|(&index, &share)| self.0.values_mut()[index] = share);
        }
    }
}

/// From 0 to 1: how hard the water at each texel is making foam.
fn roughness(field: &FlowField) -> Map<f32> {
    let grid = field.grid();
    Map::from_index_fn(grid, |index| {
        let water = field.texels()[index];
        if !water.is_wet() {
            return 0.0;
        }
        let (point, (heading, speed)) = (grid.centre(index), water.velocity.normalize_and_length());
        let froude = speed / (GRAVITY * water.depth.max(0.03)).sqrt();
        // Water is roughest near the critical speed, where it jumps; well past that it runs smooth again.
        let rapids = smoothstep(0.55, 1.2, froude)
            * (1.0 - 0.8 * smoothstep(1.2, 1.8, froude))
            * smoothstep(0.4, 1.2, speed);
        let racing = 0.3 * smoothstep(2.2, 5.0, speed);

        // Water breaks on what rises abruptly ahead of it; a gentle bank only turns it.
        let at = |offset: Vec2| field.texels()[grid.nearest(point + offset)];
        let reach = BOW_LENGTH.max(grid.texel_size().max_element());
        let upstream = at(-heading * UPSTREAM_DISTANCE).velocity;
        let oncoming = if upstream.length() > speed { upstream } else { water.velocity };
        let ahead = at(oncoming.normalize_or_zero() * reach);
        let steepness = (ahead.bed() - water.bed()) / reach;
        let breaking = if ahead.is_wet() {
            0.0
        } else {
            smoothstep(0.5, 1.2, steepness) * smoothstep(0.2, 1.0, oncoming.length())
        };
        (rapids + racing + breaking).min(1.0)
    })
}

/// The magnitude of the velocity gradient, per second. Blurred, so that the ripple period varies smoothly.
pub fn strain_rate(field: &FlowField) -> Map<f32> {
    let (grid, texels) = (field.grid(), field.texels());
    let spacing = grid.texel_size().min_element();
    let steepest = Map::from_index_fn(grid, |index| {
        let changes = grid
            .neighbours(index)
            .map(|other| texels[other].velocity.distance_squared(texels[index].velocity));
        (changes.fold(0.0, f32::max).sqrt() / spacing).min(100.0)
    });
    steepest.blurred(spacing)
}
