//! Which of a level's liquids a tool edits.

use thalweg::Level;
use thalweg::flow::{Grid, Guide};
use thalweg::glam::Vec2;
use thalweg::scene::internal::{FlowExt, LevelExt, LevelLiquid};

/// A liquid's place in the scene file and in the level.
#[derive(Clone)]
pub struct EditedLiquid {
    /// 0 for the main water, then the scene's `waters` counted from 1.
    pub index: usize,
    setting: String,
    /// The part of the level that it is solved on.
    pub grid: Grid,
}

impl EditedLiquid {
    pub fn new(level: &Level, index: usize) -> Self {
        let LevelLiquid { setting, window, .. } = &level.liquids()[index];
        Self { index, setting: setting.clone(), grid: window.grid }
    }

    /// The path of a setting of its flow, such as `guides`.
    pub fn path(&self, name: &str) -> String {
        format!("{}.flow.{name}", self.setting)
    }

    /// The nearest point within its bounds.
    pub fn clamp(&self, point: Vec2) -> Vec2 {
        let (min, max) = self.grid.bounds();
        point.clamp(min, max)
    }
}

pub fn guides(liquid: &LevelLiquid) -> &[Guide] {
    liquid.flow.steering().unwrap_or_default().guides
}
