use glam::Vec2;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Area, Grid};

/// Where players go, and what they can see and wade through.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Playtest {
    /// Where they start.
    pub start: Vec2,
    /// The compass bearing that they start facing, in degrees: 0 is North and 90 is East.
    #[serde(default = "facing")]
    pub facing: f32,
    /// Where they must get to.
    pub goal: Area,
    /// Where they must go first, in order.
    #[serde(default)]
    pub checkpoints: Vec<Area>,
    /// How far they see, in metres.
    #[serde(default = "sight")]
    pub sight: f32,
    /// The deepest water that they wade.
    #[serde(default = "max_depth")]
    pub max_depth: f32,
    /// The shallowest. Above 0 it keeps them in the water, as thickets on the banks would.
    #[serde(default)]
    pub min_depth: f32,
    /// The steepest ground that they climb, in degrees.
    #[serde(default = "max_slope")]
    pub max_slope: f32,
    /// The metres that they will jump down, with no way back up.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub max_drop: f32,
    /// Water that is slower than this many m/s cannot be seen to move.
    #[serde(default = "min_speed")]
    pub min_speed: f32,
}

super::defaults! {
    facing: f32 = 90.0;
    sight: f32 = 20.0;
    max_depth: f32 = 1.2;
    max_slope: f32 = 40.0;
    min_speed: f32 = 0.05;
}

fn is_zero(value: &f32) -> bool {
    *value == 0.0
}

impl Playtest {
    /// From `start` to `goal`, with the usual limits.
    pub fn new(start: Vec2, goal: Area) -> Self {
        Self {
            start,
            facing: facing(),
            goal,
            checkpoints: Vec::new(),
            sight: sight(),
            max_depth: max_depth(),
            min_depth: 0.0,
            max_slope: max_slope(),
            max_drop: 0.0,
            min_speed: min_speed(),
        }
    }

    pub(super) fn check(&self, grid: Grid) -> Checked {
        let (min, max) = grid.bounds();
        check::range("start[0]", self.start.x, min.x..=max.x)?;
        check::range("start[1]", self.start.y, min.y..=max.y)?;
        check::range("facing", self.facing, -360.0..=360.0)?;
        check::nested("goal", self.goal.check(grid))?;
        super::check_count("checkpoints", self.checkpoints.len(), 32)?;
        check::each("checkpoints", &self.checkpoints, |area| area.check(grid))?;
        check::range("sight", self.sight, 1.0..=1e4)?;
        check::range("max_depth", self.max_depth, 0.0..=check::MAX_LENGTH)?;
        check::range("min_depth", self.min_depth, 0.0..=self.max_depth)?;
        check::range("max_slope", self.max_slope, 0.0..=89.0)?;
        check::range("max_drop", self.max_drop, 0.0..=check::MAX_LENGTH)?;
        check::range("min_speed", self.min_speed, 1e-4..=check::MAX_SPEED)
    }
}
