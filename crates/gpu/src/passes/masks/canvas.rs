//! When one mask needs a pass. Nothing is read back: the CPU knows by when each kind of change must be over.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec3Swizzles};
use thalweg_flow::FlowField;
use thalweg_scene::{Brush, Mask};

use super::sheets::Sheets;
use super::{Stain, Workshop};
use crate::passes::particles::STEP;

/// With no brush to apply, a mask is brought up to date no more often than this, in seconds.
const SHORTEST_PASS: f64 = 0.045;
/// The same while it is washed and nothing is drawn; and the brushes that wait while it is not.
const UNSEEN_WASHING: f64 = 0.19;
const MOST_SAVED_UP: usize = 1000;
/// A rate has done all that it can, in eight bits, once it times the seconds reaches this.
const SPENT: f32 = 7.0;
/// The slowest pooling, as a share of the mask's rate, and the slowest water that is waited for, in m/s.
const SLOWEST_POOLING: f32 = 0.1;
const SLOWEST_WATER: f32 = 0.05;

pub struct Canvas {
    pub mask: Arc<Mask>,
    pub world_from_own: Affine3A,
    /// None until it is first painted.
    pub sheets: Option<Sheets>,
    pub passes: u64,
    brushes: VecDeque<(f64, Brush)>,
    time: f64,
    changes_until: f64,
    washes_from: f64,
    washes_until: f64,
    /// Whether it, or the water, has changed since it was last seen where it is in the water.
    is_disturbed: bool,
}

impl Canvas {
    pub fn new(workshop: &Workshop, mask: Arc<Mask>, time: f64) -> Self {
        let sheets = mask.starts_painted().then(|| Sheets::new(&workshop.kit, &mask));
        let mut canvas = Self {
            mask,
            world_from_own: Affine3A::IDENTITY,
            sheets,
            passes: 0,
            brushes: VecDeque::new(),
            time,
            changes_until: f64::MIN,
            washes_from: time,
            washes_until: f64::MIN,
            is_disturbed: false,
        };
        if canvas.sheets.is_some() {
            canvas.freshen(time);
        }
        canvas
    }

    fn freshen(&mut self, time: f64) {
        let rates = self.mask.settings().behaviour();
        let until_spent = |rate: f32| if rate > 0.0 { SPENT / rate } else { 0.0 };
        let wet =
            if rates.drying > 0.0 { rates.drying } else { until_spent(SLOWEST_POOLING * rates.pooling) };
        let seconds = wet + until_spent(rates.fading);
        self.changes_until = if seconds > 0.0 { time + f64::from(seconds) } else { f64::MIN };
        self.is_disturbed = true;
    }

    pub fn place(&mut self, world_from_own: Affine3A) {
        self.is_disturbed |= std::mem::replace(&mut self.world_from_own, world_from_own) != world_from_own;
    }

    pub fn disturb(&mut self) {
        self.is_disturbed = true;
    }

    pub fn queue(&mut self, time: f64, brush: Brush) {
        self.brushes.push_back((time, brush));
        self.is_disturbed = true;
    }

    fn touches_water(&self, field: &FlowField) -> bool {
        let (min, max) = self.mask.map().bounds();
        let (centre, half) = (
            self.world_from_own.transform_point3(min.midpoint(max)),
            Vec3::from(self.world_from_own.matrix3.abs() * glam::Vec3A::from(max - min) / 2.0),
        );
        let mut under = field
            .grid()
            .touching((centre - half).xz(), (centre + half).xz())
            .map(|index| field.texels()[index]);
        under.any(|water| {
            water.is_wet() && water.surface > centre.y - half.y && water.velocity != glam::Vec2::ZERO
        })
    }

    /// Whether the water may yet take any of it off.
    pub fn may_wash(&mut self, field: &FlowField, now: f64) -> bool {
        let washing = self.mask.settings().behaviour().washing;
        let is_painted = self.sheets.is_some() || !self.brushes.is_empty();
        if std::mem::take(&mut self.is_disturbed) && washing > 0.0 && is_painted && self.touches_water(field)
        {
            // What it has saved up happened before it met the water.
            self.washes_from = if self.time < self.washes_until { self.washes_from } else { now };
            self.washes_until = self.brushes.back().map_or(now, |last| last.0.max(now))
                + f64::from(SPENT / (washing * SLOWEST_WATER));
        }
        self.time < self.washes_until
    }

    /// Unless it `is_shown`, a mask that stains nothing saves its brushes up: the result is the same.
    pub fn advance_to(&mut self, workshop: &Workshop, stain: &mut Stain, time: f64, is_shown: bool) {
        let is_brush_due = self.brushes.front().is_some_and(|first| first.0 <= time + STEP);
        let wait = match (is_shown, self.time < self.washes_until) {
            (true, _) => {
                if is_brush_due {
                    0.0
                } else {
                    SHORTEST_PASS
                }
            }
            (false, true) => UNSEEN_WASHING,
            (false, false) => {
                if self.brushes.len() > MOST_SAVED_UP {
                    0.0
                } else {
                    f64::INFINITY
                }
            }
        };
        if wait == 0.0 || !(self.time..self.time + wait).contains(&time) {
            self.flush(workshop, stain, time);
        }
    }

    /// Brings it right up to `time`: in one pass, or two if it has just met the water.
    pub fn flush(&mut self, workshop: &Workshop, stain: &mut Stain, time: f64) {
        if (self.time + STEP..time).contains(&self.washes_from) {
            self.run(workshop, stain, self.washes_from, false);
        }
        self.run(workshop, stain, time, self.time < self.washes_until);
    }

    fn run(&mut self, workshop: &Workshop, stain: &mut Stain, time: f64, is_in_water: bool) {
        // The simulation runs up to a step ahead of what is shown.
        let due =
            Vec::from_iter(std::iter::from_fn(|| self.brushes.pop_front_if(|first| first.0 <= time + STEP)));
        let end = due.last().map_or(time, |last| last.0.max(time));
        let start = std::mem::replace(&mut self.time, end).min(end);
        if let Some(last) = due.last() {
            self.freshen(last.0);
        }
        let washes = is_in_water && start < end;
        let changes = washes || (start < self.changes_until && start < end);
        if changes || !due.is_empty() {
            let sheets = self.sheets.get_or_insert_with(|| Sheets::new(&workshop.kit, &self.mask));
            sheets.describe(
                &workshop.kit,
                &self.mask,
                self.world_from_own,
                (end - start) as f32,
                washes,
                self.passes,
            );
            if washes {
                stain.take_from(workshop, sheets, end);
            }
            sheets.paint(
                workshop,
                &self.mask,
                due.into_iter().map(|(time, brush)| ((time - start).max(0.0) as f32, brush)),
                changes,
            );
            self.passes += 1;
        }
    }
}
