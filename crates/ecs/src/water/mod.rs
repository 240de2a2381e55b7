//! The simulation's flow field, either static or from a running solver, with wakes on top.

pub mod rerouting;
pub mod splashes;
pub mod timeline;

use rapier3d::prelude::PhysicsWorld;
use thalweg_flow::internal::WhiteWaterTracker;
use thalweg_flow::{FlowField, Progress, Wakes};
use thalweg_physics::Buoyancy;
use thalweg_scene::internal::{LevelMediaExt, LiveWater};
use thalweg_scene::{Level, Problem};

use crate::clock::Clock;

/// Steps from one tick of the white water to the next.
const STEPS_PER_TICK: u64 = 10;

pub struct Water {
    /// The field without wakes.
    pub base: FlowField,
    pub wakes: Wakes,
    pub live: LiveWater,
    pub white: WhiteWaterTracker,
    /// Counts changes of `base`, so that holders of a copy know when to update it.
    pub revision: u64,
}

impl Water {
    /// Also returns the level's warnings, since some of them depend on the solved flow.
    pub fn new(level: &Level, report: impl FnMut(Progress) + Send) -> Result<(Self, Vec<Problem>), Problem> {
        let (live, base, warnings) = LiveWater::start(level, report)?;
        Ok((Self { live, ..Self::from_field(level, base) }, warnings))
    }

    pub fn from_field(level: &Level, base: FlowField) -> Self {
        let white = WhiteWaterTracker::new(level.media());
        Self { base, wakes: Wakes::default(), live: LiveWater::default(), white, revision: 0 }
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

    /// Whether it changes even while nothing stirs it.
    pub fn is_changing(&self) -> bool {
        self.live.is_running() || self.white.is_changing()
    }

    /// Takes the steps after `from`, up to and including `to`. The result is the same however a span is divided.
    pub fn advance(&mut self, level: &Level, from: u64, to: u64) {
        // Each entry to the thread pool costs a sleep and a wake-up, so a span with ticks in it enters once.
        if self.live.is_running() && to / STEPS_PER_TICK > from / STEPS_PER_TICK {
            rayon::scope(|_| self.take_steps(level, from, to));
        } else {
            self.take_steps(level, from, to);
        }
    }

    fn take_steps(&mut self, level: &Level, from: u64, to: u64) {
        for tick in from / STEPS_PER_TICK + 1..=to / STEPS_PER_TICK {
            if !(self.is_changing() || self.wakes.is_active()) {
                break;
            }
            if self.white.is_due(tick) || self.wakes.is_active() {
                self.advance_live(level, tick * STEPS_PER_TICK);
                self.white.tick(&self.base, &self.wakes, tick, (STEPS_PER_TICK as f64 * Clock::STEP) as f32);
            }
        }
        self.advance_live(level, to);
    }

    fn advance_live(&mut self, level: &Level, step: u64) {
        if self.live.is_running() {
            self.white.expect_change(&self.base);
        }
        if self.live.advance_to(step as f64 * Clock::STEP) {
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
