//! Updating the flow after a prop is added, moved or removed, or a discharge changes.

use hecs::{Entity, World};
use rapier3d::prelude::PhysicsWorld;
use serde::{Deserialize, Serialize};
use thalweg_flow::Invalid;
use thalweg_flow::internal::check;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::{Level, Solid};

use super::Water;
use crate::clock::Clock;
use crate::components::{Appearance, Body, Name, Pose, SpawnInfo, Submerged};

/// Fewest steps between two re-routings. While a gate slides, the bed follows it ten times a second.
const MIN_INTERVAL: u64 = 6;

/// What has changed since the last re-routing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Rerouting {
    /// How many props the bed was built with. A different count reveals a direct `world.despawn` of one.
    pub props: usize,
    pub is_bed_stale: bool,
    pub is_flow_stale: bool,
    /// The first step at which the next re-routing may happen.
    pub earliest: u64,
}

impl Rerouting {
    pub fn is_pending(&self, world: &World) -> bool {
        self.is_bed_stale || self.is_flow_stale || prop_count(world) != self.props
    }
}

/// Rebuilds the bed and updates the water, if anything has changed and the last re-routing was long enough ago.
pub fn run(world: &World, rerouting: &mut Rerouting, level: &mut Level, water: &mut Water, clock: Clock) {
    if clock.steps() < rerouting.earliest || !rerouting.is_pending(world) {
        return;
    }
    water.live.start_rivers(level, &water.base, clock.simulated_time() - Clock::STEP);
    let (count, mut has_changed) = (prop_count(world), rerouting.is_flow_stale);
    if rerouting.is_bed_stale || count != rerouting.props {
        has_changed |= level.replace_props(prop_solids(world));
    }
    if has_changed {
        water.white.expect_rerouting(&water.base);
        water.live.reroute(level, &mut water.base);
        water.refresh(level);
    }
    *rerouting = Rerouting { props: count, earliest: clock.steps() + MIN_INTERVAL, ..Rerouting::default() };
}

pub fn move_prop(
    world: &mut World,
    physics: &mut PhysicsWorld,
    rerouting: &mut Rerouting,
    prop: Entity,
    pose: Pose,
) -> Result<(), Invalid> {
    check::point("position", pose.position.to_array())?;
    if !pose.rotation.is_finite() || !pose.rotation.is_normalized() {
        return Err(Invalid::new("rotation", "is not a unit quaternion", "normalise it"));
    }
    let found = world.query_one_mut::<(&SpawnInfo, &mut Pose, Option<&Body>)>(prop).ok();
    let Some((_, own, body)) = found.filter(|found| found.0.is_prop) else {
        return Err(Invalid::new("prop", "is not a prop", "debris is moved through its rapier body"));
    };
    *own = pose;
    if let Some(rigid) = body.and_then(|body| physics.bodies.get_mut(body.0)) {
        rigid.set_position(pose.to_rapier(), true);
    }
    rerouting.is_bed_stale = true;
    Ok(())
}

fn prop_count(world: &World) -> usize {
    world.query::<&SpawnInfo>().without::<&Submerged>().iter().len()
}

/// The props as they stand now, oldest first.
pub fn prop_solids(world: &World) -> Vec<Solid> {
    let mut query = world.query::<(&SpawnInfo, &Name, &Pose, &Appearance)>();
    let mut props = Vec::from_iter(query.iter().filter(|(info, ..)| info.is_prop));
    props.sort_by_key(|(info, ..)| info.serial);
    let solid = |(info, name, pose, appearance): (&SpawnInfo, &Name, &Pose, &Appearance)| {
        let mut solid = Solid::of_form(info.shape.clone(), appearance.form.clone());
        (solid.name, solid.position, solid.rotation) = (name.0.clone(), pose.position, pose.rotation);
        (solid.material, solid.colour, solid.mask) =
            (appearance.material, appearance.colour, appearance.mask.clone());
        solid
    };
    props.into_iter().map(solid).collect()
}
