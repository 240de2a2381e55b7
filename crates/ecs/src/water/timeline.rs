//! The scene's timeline: cues that move or remove props and change discharges.

use hecs::{Entity, World};
use thalweg_scene::{Action, Level};

use super::rerouting::{Rerouting, move_prop};
use crate::bodies::entities::Entities;
use crate::clock::Clock;
use crate::components::{Name, Pose, PreviousPose, SpawnInfo};

/// The first step of each cue, and its last.
pub fn step_ranges(level: &Level) -> impl Iterator<Item = (u64, u64)> {
    level.scene().timeline.iter().map(|cue| {
        let step_at = |time: f32| Clock::step_at(time).max(1);
        let seconds = if let Action::Move { seconds, .. } = cue.action { seconds } else { 0.0 };
        (step_at(cue.time), step_at(cue.time + seconds))
    })
}

/// Carries out the cues that are active in step `now`.
pub fn run(entities: &mut Entities, rerouting: &mut Rerouting, level: &mut Level, now: u64) {
    let active = step_ranges(level).enumerate().filter(|(_, (first, last))| (*first..=*last).contains(&now));
    for (index, (_, last)) in Vec::from_iter(active) {
        match level.scene().timeline[index].action.clone() {
            Action::Move { prop, to, .. } => {
                for (entity, pose) in props_named(entities.world, &prop) {
                    let position = pose.position.lerp(to, 1.0 / (last - now + 1) as f32);
                    move_prop(entities.world, entities.physics, rerouting, entity, Pose { position, ..pose })
                        .expect("the timeline has been checked");
                    entities.world.insert_one(entity, PreviousPose(pose)).expect("it has just been found");
                }
            }
            Action::Remove { prop } => {
                for (entity, _) in props_named(entities.world, &prop) {
                    entities.despawn(entity);
                    rerouting.is_bed_stale = true;
                }
            }
            Action::Discharge { inflow, to } => {
                level.set_discharge(inflow, to).expect("the timeline has been checked");
                rerouting.is_flow_stale = true;
            }
            _ => {}
        }
    }
}

fn props_named(world: &World, name: &str) -> Vec<(Entity, Pose)> {
    let mut query = world.query::<(Entity, &SpawnInfo, &Name, &Pose)>();
    let mut props = Vec::from_iter(query.iter().filter(|(_, info, own, _)| info.is_prop && own.0 == name));
    props.sort_by_key(|(_, info, ..)| info.serial);
    props.into_iter().map(|(entity, _, _, pose)| (entity, *pose)).collect()
}
