//! The queue of particle bursts and paint for the renderer to read. The simulation never waits for the reader.

use std::collections::VecDeque;

use glam::Vec2;
use hecs::Entity;
use thalweg_scene::{Brush, Burst, Colour};

/// Effects kept for a reader who has fallen behind; older ones are dropped.
const MAX_EFFECTS: usize = 65_536;

/// What carries a mask.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "PaintTarget")]
pub enum Canvas {
    /// The ground, unless the level is a mesh: that is an entity called `terrain`.
    Terrain,
    /// A prop or a piece of debris.
    Entity(Entity),
}

impl From<Entity> for Canvas {
    fn from(entity: Entity) -> Self {
        Self::Entity(entity)
    }
}

/// One request to the renderer.
#[derive(Debug, Clone)]
pub enum Effect {
    /// Particles for the emitter of that index.
    Burst(usize, Burst),
    /// A brush, in the canvas's own space.
    Paint(Canvas, Brush),
    /// Dye for the water: where, how much (as the m² of a mask that it would cover), and its colour.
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
        if self.kept.len() == MAX_EFFECTS {
            self.kept.pop_front();
        }
        self.kept.push_back((time, effect));
        self.total += 1;
    }

    pub(crate) fn clear(&mut self) {
        self.kept.clear();
    }

    /// The effects not yet read. `read` is the number that the caller has seen, and is updated.
    pub fn since(&self, read: &mut u64) -> impl Iterator<Item = &(f64, Effect)> + use<'_> {
        let unread = self.total.saturating_sub(std::mem::replace(read, self.total));
        self.kept.range(self.kept.len() - unread.min(self.kept.len() as u64) as usize..)
    }
}
