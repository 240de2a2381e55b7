//! Decides when one mask needs a GPU pass. Nothing is read back: from the mask's rates, the CPU computes the
//! time by which drying, fading and washing must have finished.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec3Swizzles};
use thalweg_flow::FlowField;
use thalweg_scene::internal::MaskExt;
use thalweg_scene::internal::MaskSettingsExt;
use thalweg_scene::{Brush, Mask};

use super::textures::MaskTextures;
use super::{MaskContext, Stain};
use crate::passes::particles::STEP;

/// The least seconds between updates of a visible mask that has no brush to apply.
const MIN_UPDATE_INTERVAL: f64 = 0.045;
/// The seconds between updates of a mask that is washing off while no frames are drawn.
const HIDDEN_WASHING_INTERVAL: f64 = 0.19;
/// Queued brushes beyond this many are applied even if no frame is drawn.
const MAX_QUEUED_BRUSHES: usize = 1000;
/// Exponential decay is invisible in eight bits once rate × seconds reaches this.
const DECAY_EXPONENT: f32 = 7.0;
/// Lower bounds for those end times: pooling as a fraction of the mask's rate, and water speed in m/s.
const SLOWEST_POOLING: f32 = 0.1;
const SLOWEST_WATER: f32 = 0.05;

pub struct MaskInstance {
    pub mask: Arc<Mask>,
    pub world_from_local: Affine3A,
    /// None until it is first painted.
    pub textures: Option<MaskTextures>,
    pub passes: u64,
    brushes: VecDeque<(f64, Brush)>,
    time: f64,
    changes_until: f64,
    washes_from: f64,
    washes_until: f64,
    /// Whether the mask or the water has changed since the last test for contact between them.
    is_dirty: bool,
}

impl MaskInstance {
    pub fn new(mask_ctx: &MaskContext, mask: Arc<Mask>, time: f64) -> Self {
        let textures = mask.starts_painted().then(|| MaskTextures::new(&mask_ctx.ctx, &mask));
        let mut instance = Self {
            mask,
            world_from_local: Affine3A::IDENTITY,
            textures,
            passes: 0,
            brushes: VecDeque::new(),
            time,
            changes_until: f64::MIN,
            washes_from: time,
            washes_until: f64::MIN,
            is_dirty: false,
        };
        if instance.textures.is_some() {
            instance.restart_decay(time);
        }
        instance
    }

    fn restart_decay(&mut self, time: f64) {
        let rates = self.mask.settings().behaviour();
        let decay_time = |rate: f32| if rate > 0.0 { DECAY_EXPONENT / rate } else { 0.0 };
        let wet = if rates.drying > 0.0 { rates.drying } else { decay_time(SLOWEST_POOLING * rates.pooling) };
        let seconds = wet + decay_time(rates.fading);
        self.changes_until = if seconds > 0.0 { time + f64::from(seconds) } else { f64::MIN };
        self.is_dirty = true;
    }

    pub fn place(&mut self, world_from_local: Affine3A) {
        self.is_dirty |= std::mem::replace(&mut self.world_from_local, world_from_local) != world_from_local;
    }

    pub fn mark_dirty(&mut self) {
        self.is_dirty = true;
    }

    pub fn queue(&mut self, time: f64, brush: Brush) {
        self.brushes.push_back((time, brush));
        self.is_dirty = true;
    }

    fn touches_water(&self, field: &FlowField) -> bool {
        let (min, max) = self.mask.map().bounds();
        let (centre, half) = (
            self.world_from_local.transform_point3(min.midpoint(max)),
            Vec3::from(self.world_from_local.matrix3.abs() * glam::Vec3A::from(max - min) / 2.0),
        );
        let mut under =
            field.grid().touching((centre - half).xz(), (centre + half).xz()).map(|index| field.texel(index));
        under.any(|water| {
            water.is_wet() && water.surface > centre.y - half.y && water.velocity != glam::Vec2::ZERO
        })
    }

    /// Whether flowing water may still remove some of the mask.
    pub fn may_wash(&mut self, field: &FlowField, now: f64) -> bool {
        let washing = self.mask.settings().behaviour().washing;
        let is_painted = self.textures.is_some() || !self.brushes.is_empty();
        if std::mem::take(&mut self.is_dirty) && washing > 0.0 && is_painted && self.touches_water(field) {
            // Brushes that are already queued were painted before it touched the water.
            self.washes_from = if self.time < self.washes_until { self.washes_from } else { now };
            self.washes_until = self.brushes.back().map_or(now, |last| last.0.max(now))
                + f64::from(DECAY_EXPONENT / (washing * SLOWEST_WATER));
        }
        self.time < self.washes_until
    }

    /// If no frame is drawn (`is_shown` is false) and the mask is not washing off, brushes stay queued and are
    /// applied later in one pass, with the same result.
    pub fn advance_to(&mut self, mask_ctx: &MaskContext, stain: &mut Stain, time: f64, is_shown: bool) {
        let is_brush_due = self.brushes.front().is_some_and(|first| first.0 <= time + STEP);
        let wait = match (is_shown, self.time < self.washes_until) {
            (true, _) if is_brush_due => 0.0,
            (true, _) => MIN_UPDATE_INTERVAL,
            (false, true) => HIDDEN_WASHING_INTERVAL,
            (false, false) if self.brushes.len() > MAX_QUEUED_BRUSHES => 0.0,
            (false, false) => f64::INFINITY,
        };
        if wait == 0.0 || !(self.time..self.time + wait).contains(&time) {
            self.flush(mask_ctx, stain, time);
        }
    }

    /// Updates the mask to `time`. Takes two passes if washing began since the last update, else one.
    pub fn flush(&mut self, mask_ctx: &MaskContext, stain: &mut Stain, time: f64) {
        if (self.time + STEP..time).contains(&self.washes_from) {
            self.run(mask_ctx, stain, self.washes_from, false);
        }
        self.run(mask_ctx, stain, time, self.time < self.washes_until);
    }

    fn run(&mut self, mask_ctx: &MaskContext, stain: &mut Stain, time: f64, is_in_water: bool) {
        // The simulation runs up to a step ahead of what is shown.
        let due =
            Vec::from_iter(std::iter::from_fn(|| self.brushes.pop_front_if(|first| first.0 <= time + STEP)));
        let end = due.last().map_or(time, |last| last.0.max(time));
        let start = std::mem::replace(&mut self.time, end).min(end);
        if let Some(last) = due.last() {
            self.restart_decay(last.0);
        }
        let washes = is_in_water && start < end;
        let changes = washes || (start < self.changes_until && start < end);
        if changes || !due.is_empty() {
            let textures = self.textures.get_or_insert_with(|| MaskTextures::new(&mask_ctx.ctx, &self.mask));
            textures.set_params(
                &mask_ctx.ctx,
                &self.mask,
                self.world_from_local,
                (end - start) as f32,
                washes,
                self.passes,
            );
            if washes {
                stain.add_washed_off(mask_ctx, textures, end);
            }
            textures.paint(
                mask_ctx,
                &self.mask,
                due.into_iter().map(|(time, brush)| ((time - start).max(0.0) as f32, brush)),
                changes,
            );
            self.passes += 1;
        }
    }
}
