//! The simulation's flow field, either static or from a running solver, with wakes on top.

pub mod rerouting;
pub mod timeline;

use rapier3d::prelude::PhysicsWorld;
use thalweg_flow::{FlowField, Progress, Wakes};
use thalweg_physics::Buoyancy;
use thalweg_scene::internal::LiveWater;
use thalweg_scene::{Level, Problem};

pub struct Water {
    /// The field without wakes.
    pub base: FlowField,
    pub wakes: Wakes,
    pub live: LiveWater,
    /// Counts changes of `base`, so that holders of a copy know when to update it.
    pub revision: u64,
}

impl Water {
    /// Also returns the level's warnings, since some of them depend on the solved flow.
    pub fn new(level: &Level, report: impl FnMut(Progress) + Send) -> Result<(Self, Vec<Problem>), Problem> {
        let (live, base, warnings) = LiveWater::start(level, report)?;
        Ok((Self { live, ..Self::from_field(base) }, warnings))
    }

    pub fn from_field(base: FlowField) -> Self {
        Self { base, wakes: Wakes::default(), live: LiveWater::default(), revision: 0 }
    }

    pub fn field(&self) -> &FlowField {
        self.wakes.over(&self.base)
    }

    /// Applies the water's forces to the bodies and, if the level has wakes, lets the bodies raise them.
    pub fn apply_forces(&mut self, physics: &mut PhysicsWorld, buoyancy: &mut Buoyancy, level: &Level) {
        if level.scene().water.wakes || level.scene().waters.iter().any(|liquid| liquid.wakes) {
            buoyancy.apply_with_wakes(&self.base, &mut self.wakes, physics);
        } else {
            buoyancy.apply(&self.base, physics);
        }
    }

    pub fn advance_to(&mut self, level: &Level, time: f64) {
        if self.live.advance_to(time) {
            self.refresh(level);
        }
    }

    /// Call after the live water has stepped or `base` was replaced: updates `base`, the wakes and the revision.
    pub fn refresh(&mut self, level: &Level) {
        self.live.write(level, &mut self.base);
        self.wakes.rebase(&self.base);
        self.revision += 1;
    }
}
