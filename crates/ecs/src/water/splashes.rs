//! The foam that things leave where they hit the water.

use glam::Vec3Swizzles;
use hecs::World;
use rapier3d::prelude::PhysicsWorld;

use super::Water;
use crate::bodies::adopted::bounds;
use crate::bodies::events::{Event, EventKind};

/// Whitens the water round each entity that entered it in `events`.
pub fn run(world: &World, physics: &PhysicsWorld, water: &mut Water, events: &[Event]) {
    for event in events {
        let EventKind::EnteredWater { speed } = event.kind else { continue };
        let Some((centre, half)) = bounds(world, physics, event.entity) else { continue };
        water.white.splash(&water.base, centre.xz(), half.xz().element_sum() / 2.0, speed);
    }
}
