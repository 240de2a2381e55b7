use glam::Vec3;
use serde::{Deserialize, Serialize};
use thalweg_hull::Hull;

use super::load::Load;
use super::vessel::Vessel;

/// What is remembered of a body from one step to the next.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub generation: u32,
    pub submerged: f32,
    pub current: Vec3,
    /// The body's own gravity scale, and the one that was set in its place.
    pub own_scale: f32,
    pub set_scale: f32,
    /// From 0 to 1: how much of the nearby wake is its own. That part is ignored, or it would propel itself.
    pub stirring: f32,
    /// None unless the water acted on it in the last step.
    pub load: Option<Load>,
    #[cfg(feature = "rapier")]
    pub added_mass: Option<Box<crate::adapter::AddedMass>>,
    pub vessel: Option<Box<Vessel>>,
}

impl Record {
    #[inline]
    pub fn hull(&self) -> Option<&Hull> {
        self.vessel.as_ref()?.hull.as_deref()
    }

    /// In kg.
    #[cfg(feature = "rapier")]
    #[inline]
    pub fn added_mass(&self) -> f32 {
        self.added_mass.as_ref().map_or(0.0, |added| added.mass)
    }

    /// Forgets all, if it was the record of an earlier body with the same index.
    #[cfg(feature = "rapier")]
    #[inline]
    pub fn claim(&mut self, generation: u32) {
        if self.generation != generation {
            *self = Self { generation, ..Self::default() };
        }
    }
}
