//! The foam that things leave where they hit the water.

use glam::Vec3Swizzles;
use hecs::World;

use super::Water;
use crate::bodies::events::{Event, EventKind};
use crate::components::{Appearance, Pose};

/// Whitens the water round each entity that entered it in `events`.
pub fn run(world: &World, water: &mut Water, events: &[Event]) {
    for event in events {
        let EventKind::EnteredWater { speed } = event.kind else { continue };
        let mut query = world.query_one::<(&Pose, &Appearance)>(event.entity);
        let Ok((pose, appearance)) = query.get() else { continue };
        let (offset, half) = appearance.form.bounds(pose.rotation);
        water.white.splash(&water.base, (pose.position + offset).xz(), half.xz().element_sum() / 2.0, speed);
    }
}
