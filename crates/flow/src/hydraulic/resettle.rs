//! Settling an edited river from the field that it had before.
//!
//! It is quick, and close to what [`Hydraulic::settle`] gives. But it works at half the resolution, and depends on that
//! earlier field. So it is for showing while an edit is made, and never for keeping.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use super::ceilings::{Ceiling, ShallowWaterExt, coarsened};
use super::{Hydraulic, ShallowWater};
use crate::{FlowField, Invalid, Map, WaterSample};

/// The length of a window, in the times that a wave takes to cross the level.
const WINDOW: f32 = 0.5;
/// Showing a stage costs as much as a window does.
const WINDOWS_PER_STAGE: u32 = 3;
/// A bed that is lower by this many metres has been dug.
const DUG: f32 = 0.01;

/// `last` laid on `bed` with its surface kept. Ground that was dug beside the water is filled to that water's level.
fn carried_onto(last: &FlowField, bed: &Map<f32>) -> FlowField {
    let (grid, floors, before) = (bed.grid(), bed.values(), last.texels());
    let laid = |texel: usize, water: WaterSample| match water.surface - floors[texel] {
        depth if water.is_wet() && depth > 0.0 => WaterSample::new(water.velocity, depth, water.surface),
        _ => WaterSample::dry(floors[texel]),
    };
    let mut field = FlowField::from(Map::from_index_fn(grid, |texel| laid(texel, before[texel])));
    let texels = field.texels_mut();
    let mut queue = VecDeque::from_iter((0..texels.len()).filter(|&texel| texels[texel].is_wet()));
    while let Some(texel) = queue.pop_front() {
        for other in grid.neighbours(texel) {
            if !texels[other].is_wet() && floors[other] < before[other].bed() - DUG {
                texels[other] = laid(other, texels[texel]);
                queue.extend(texels[other].is_wet().then_some(other));
            }
        }
    }
    field
}

impl Hydraulic {
    /// `show` gets each stage on the grid of `bed`. The first comes at once, even if `is_cancelled` is set.
    pub(super) fn resettle_at_zero(
        &self,
        bed: &Map<f32>,
        ceilings: &[Ceiling],
        last: &FlowField,
        is_cancelled: &AtomicBool,
        mut show: impl FnMut(FlowField) + Send,
    ) -> Result<FlowField, Invalid> {
        let guess = carried_onto(last, bed);
        show(guess.clone());
        let coarse = self.coarser(bed);
        let own = coarse.as_ref().unwrap_or(bed);
        let mut water = ShallowWater::new(own, self)?.under(&coarsened(ceilings, bed.grid(), own.grid()));
        self.start_from(&guess, own, &mut water);
        let refined = |field: &FlowField| match coarse {
            Some(_) => carried_onto(&Map::from_fn(bed.grid(), |point| field.sample(point)).into(), bed),
            None => field.clone(),
        };
        let mut windows = 0;
        let solution = rayon::scope(|_| {
            self.run(&mut water, WINDOW, is_cancelled, |done, _, field| {
                if windows % WINDOWS_PER_STAGE == 0 && done < 1.0 && !is_cancelled.load(Ordering::Relaxed) {
                    show(refined(field));
                }
                windows += 1;
            })
        });
        Ok(refined(&solution.field))
    }
}
