//! A level as a walker meets it, in the world's coordinates.

use glam::Vec2;
use thalweg_flow::internal::Translate;
use thalweg_flow::{Area, FlowField, Map};
use thalweg_scene::{Level, Playtest, Problem};

use crate::Audit;
use crate::local_course::LocalCourse;

/// The walkable area, the distances over it, the shortest route, and its forks. It does not depend on the flow's direction.
#[derive(Debug, Clone)]
pub struct Course {
    pub(crate) local: LocalCourse,
    /// The level's North-West corner.
    pub(crate) origin: Vec2,
    settings: Playtest,
    walkable: Map<bool>,
}

/// Someone on their way.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Walker {
    /// Where they are.
    pub position: Vec2,
    /// How many of the checkpoints, and then the goal, they have reached.
    pub reached: usize,
}

impl Walker {
    fn moved_by(self, offset: Vec2) -> Self {
        Self { position: self.position.translated(offset), ..self }
    }
}

impl Course {
    /// Works out the course of a level that has a `playtest`, whose water is as deep as in `field`.
    pub fn new(level: &Level, field: &FlowField) -> Result<Self, Problem> {
        let (local, origin) = (LocalCourse::new(level, field)?, level.grid().origin());
        let walkable = local.floor.texels.clone().moved_to(origin);
        Ok(Self { settings: local.settings.translated(origin), walkable, local, origin })
    }

    /// The scene's settings, with the start where one can stand.
    pub fn settings(&self) -> &Playtest {
        &self.settings
    }

    /// Where one can get to from the start.
    pub fn walkable(&self) -> &Map<bool> {
        &self.walkable
    }

    /// The corners of the shortest route, through each checkpoint.
    pub fn route(&self) -> Vec<Vec2> {
        self.local.route().translated(self.origin)
    }

    /// In metres, to the edge of the goal.
    pub fn route_length(&self) -> f32 {
        self.local.route_length()
    }

    /// The far end of each dead end.
    pub fn dead_ends(&self) -> Vec<Vec2> {
        self.local.dead_ends().translated(self.origin)
    }

    /// Judges `field`, which may be any flow over the same level.
    pub fn audit(&self, field: &FlowField) -> Audit {
        self.local.audit(field).moved_by(self.origin)
    }

    /// Someone at the start.
    pub fn walker(&self) -> Walker {
        self.local.walker().moved_by(self.origin)
    }

    /// Where they must go next; none once they are at the goal.
    pub fn target(&self, walker: Walker) -> Option<Area> {
        self.local.target(walker).translated(self.origin)
    }

    /// Metres that they still have to walk, by the shortest way. Infinite if they are far off the walkable area.
    pub fn remaining(&self, walker: Walker) -> f32 {
        self.local.remaining(walker.moved_by(-self.origin))
    }

    /// How fast one wades there, in m/s. The current neither helps nor hinders.
    pub fn pace(&self, point: Vec2) -> f32 {
        self.local.pace(point - self.origin)
    }

    /// Where they are after walking toward `wish`, which is up to 1 long, for up to a second. They slide along walls.
    pub fn walk(&self, walker: Walker, wish: Vec2, seconds: f32) -> Walker {
        let next = self.local.walk(walker.moved_by(-self.origin), wish, seconds).moved_by(self.origin);
        // Rounding to the world's coordinates must not leave them inside a wall, where they could not move.
        let is_open = self.local.floor.is_open(next.moved_by(-self.origin).position);
        Walker { position: if is_open { next.position } else { walker.position }, ..next }
    }
}
