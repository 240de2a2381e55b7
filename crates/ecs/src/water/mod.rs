//! The simulation's flow field, either static or from a running solver, with wakes on top.

pub mod rerouting;
pub mod timeline;

use rapier3d::prelude::PhysicsWorld;
use thalweg_flow::{FlowField, Progress, ShallowWater, Wakes};
use thalweg_physics::Buoyancy;
use thalweg_scene::{Flow, Level, Problem};

pub struct Water {
    /// The field without wakes.
    pub base: FlowField,
    pub wakes: Wakes,
    /// The running solver, if the water is live.
    pub live: Option<ShallowWater>,
    /// Counts changes of `base`, so that holders of a copy know when to update it.
    pub revision: u64,
}

impl Water {
    /// Also returns the level's warnings, since some of them depend on the solved flow.
    pub fn new(level: &Level, report: impl FnMut(Progress) + Send) -> Result<(Self, Vec<Problem>), Problem> {
        let live = level.live_water()?;
        let (base, warnings) = match &live {
            Some(water) => (water.field(), level.warnings(None)),
            None => {
                let solution = level.solve(report)?;
                let warnings = level.warnings(Some(&solution));
                (solution.field, warnings)
            }
        };
        Ok((Self { live, ..Self::from_field(base) }, warnings))
    }

    pub fn from_field(base: FlowField) -> Self {
        Self { base, wakes: Wakes::default(), live: None, revision: 0 }
    }

    pub fn field(&self) -> &FlowField {
        self.wakes.over(&self.base)
    }

    /// Applies the water's forces to the bodies and, if the level has wakes, lets the bodies raise them.
    pub fn apply_forces(&mut self, physics: &mut PhysicsWorld, buoyancy: &mut Buoyancy, level: &Level) {
        if level.scene().water.wakes {
            buoyancy.apply_with_wakes(&self.base, &mut self.wakes, physics);
        } else {
            buoyancy.apply(&self.base, physics);
        }
    }

    pub fn advance_to(&mut self, time: f64) {
        if self.live.as_mut().is_some_and(|water| water.advance_to(time)) {
            self.refresh();
        }
    }

    /// Call after the live water has stepped or `base` was replaced: updates `base`, the wakes and the revision.
    pub fn refresh(&mut self) {
        if let Some(water) = &self.live {
            water.write_field(&mut self.base);
        }
        self.wakes.rebase(&self.base);
        self.revision += 1;
    }

    /// Starts the solver from a settled river's field. Call it while `level` still has the bed it settled on.
    pub fn make_live(&mut self, level: &Level, time: f64) {
        if let (Flow::Hydraulic(river), None) = (level.flow(), &self.live) {
            self.live = Some(
                ShallowWater::continuing(level.bed(), river, &self.base, time)
                    .expect("the level has been checked"),
            );
        }
    }

    /// Applies a changed bed or discharge. Live water flows on from its present state; flat water is solved again.
    pub fn reroute(&mut self, level: &Level) {
        match (level.flow(), &mut self.live) {
            (Flow::Hydraulic(river), Some(water)) => {
                water.change(level.bed(), river).expect("the level has been checked")
            }
            _ => self.base = level.solve(|_| {}).expect("the level has been checked").field,
        }
        self.refresh();
    }
}
