//! Settling an edited river from the field that it had before.
//!
//! It is quick, and close to what [`Hydraulic::settle`] gives. But it works at half the resolution, and depends on that
//! earlier field. So it is for showing while an edit is made, and never for keeping.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use super::ceilings::{Ceiling, ShallowWaterExt, coarsened};
use super::start::tiles_under;
use super::{Hydraulic, ShallowWater};
use crate::field::FieldTilesExt;
use crate::heights::Heights;
use crate::{FlowField, Invalid, WaterSample};

/// The length of a window, in the times that a wave takes to cross the level.
const WINDOW: f32 = 0.5;
/// Showing a stage costs as much as a window does.
const WINDOWS_PER_STAGE: u32 = 3;
/// A bed that is lower by this many metres has been dug.
const DUG: f32 = 0.01;

/// `last` laid on `bed` with its surface kept. Ground that was dug beside the water is filled to that water's level.
fn carried_onto(last: &FlowField, bed: &Heights) -> FlowField {
    let laid = |texel: usize, water: WaterSample| match water.surface - bed.at(texel) {
        depth if water.is_wet() && depth > 0.0 => WaterSample::new(water.velocity, depth, water.surface),
        _ => WaterSample::dry(bed.at(texel)),
    };
    let mut field =
        FlowField::from_tiles(bed.clone(), last.tiles().stored(), |texel| laid(texel, last.texel(texel)));
    let mut queue = VecDeque::from_iter(field.wet_texels().map(|(texel, _)| texel));
    while let Some(texel) = queue.pop_front() {
        for other in bed.grid().neighbours(texel) {
            if !field.tiles()[other].is_wet() && bed.at(other) < last.texel(other).bed() - DUG {
                field.set_texel(other, laid(other, field.texel(texel)));
                queue.extend(field.texel(other).is_wet().then_some(other));
            }
        }
    }
    field
}

impl Hydraulic {
    /// `show` gets each stage on the grid of `bed`. The first comes at once, even if `is_cancelled` is set.
    pub(super) fn resettle_at_zero(
        &self,
        bed: &Heights,
        ceilings: &[Ceiling],
        last: &FlowField,
        is_cancelled: &AtomicBool,
        mut show: impl FnMut(FlowField) + Send,
    ) -> Result<FlowField, Invalid> {
        let guess = carried_onto(last, bed);
        show(guess.clone());
        let coarse = self.coarser(bed);
        let own = coarse.as_ref().unwrap_or(bed);
        let mut water = ShallowWater::start(own, self)?.under(&coarsened(ceilings, bed.grid(), own.grid()));
        self.start_from(&guess, own, &mut water);
        let refined = |field: &FlowField| match coarse {
            Some(_) => {
                let tiles = tiles_under(field, bed.grid());
                let sample = |texel| field.sample(bed.grid().centre(texel));
                carried_onto(&FlowField::from_tiles(field.ground().resampled(bed.grid()), tiles, sample), bed)
            }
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
