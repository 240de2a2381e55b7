//! What the simulation asks of the GPU, in order. Whoever draws reads it; the simulation never waits for them.

use std::collections::VecDeque;

use glam::Vec2;
use thalweg_scene::{Brush, Burst, Colour};

use crate::Canvas;

/// Effects kept for a reader who has fallen behind; older ones are dropped.
const MOST_KEPT: usize = 65_536;

/// One request.
#[derive(Debug, Clone)]
pub enum Effect {
    /// Particles for the emitter of that index.
    Burst(usize, Burst),
    /// A brush, in the canvas's own space.
    Paint(Canvas, Brush),
    /// Into the water at a point, as much as would cover that many m² of a mask.
    Stain(Vec2, f32, Colour),
}

/// The latest effects, each with its time.
#[derive(Default)]
pub struct Effects {
    kept: VecDeque<(f64, Effect)>,
    total: u64,
}

impl Effects {
    pub(crate) fn push(&mut self, time: f64, effect: Effect) {
        if self.kept.len() == MOST_KEPT {
            self.kept.pop_front();
        }
        self.kept.push_back((time, effect));
        self.total += 1;
    }

    pub(crate) fn forget(&mut self) {
        self.kept.clear();
    }

    /// Those that came after the first `read`, which is then brought up to date.
    pub fn since(&self, read: &mut u64) -> impl Iterator<Item = &(f64, Effect)> + use<'_> {
        let unread = self.total.saturating_sub(std::mem::replace(read, self.total));
        self.kept.range(self.kept.len() - unread.min(self.kept.len() as u64) as usize..)
    }
}
