//! The last resort for a snapshot of the first release, which has no plain copy, if its rapier state cannot be read at all.
//!
//! The level is started afresh, which makes the scene's bodies with their tethers, springs and pins. Those that the
//! snapshot has are put where it says, the rest are removed, and what was spawned since is spawned again. Wounds' droplets
//! and the caller's own bodies are lost, and so is a link made in code, unless the running simulation has it too.

use std::collections::HashSet;

use hecs::Entity;
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};
use thalweg_flow::FlowField;
use thalweg_flow::internal::FieldTilesExt;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::{BodyKind, Debris, Level, Problem, Prop};

use super::entities::{SavedBody, SavedComponent, SavedEntity};
use super::format::Snapshot;
use super::plain::Handles;
use crate::Simulation;
use crate::bodies::entities::Entities;
use crate::bodies::queries::body_of;
use crate::bodies::spawn;
use crate::components::{Name, SpawnInfo};
use crate::soft::blobs::Blob;

/// `running` is the world that is being replaced.
pub fn world_of<T>(
    snapshot: &Snapshot<T>,
    level: &Level,
    running: &PhysicsWorld,
) -> Result<(PhysicsWorld, Handles), Problem> {
    let mut fresh = Simulation::on_field(level.clone(), FlowField::dry(level.bed_heights().clone()))?;
    let (mut entities, mut handles) = (fresh.entities(), Handles::default());
    let mut unused =
        Vec::from_iter(entities.world.query_mut::<(Entity, &SpawnInfo, &Name)>().into_iter().map(
            |(entity, info, name)| (info.serial, entity, info.is_prop, info.shape.clone(), name.0.clone()),
        ));
    unused.sort_by_key(|own| own.0);
    let with_bodies = snapshot.entities.iter().filter_map(|saved| Some((saved, saved.body.as_ref()?)));
    for (saved, body) in with_bodies {
        let is_same = |(_, _, is_prop, shape, name): &(u64, Entity, bool, _, String)| {
            saved.info.spawner.is_none()
                && (*is_prop, shape, name) == (saved.info.is_prop, &saved.info.shape, &saved.name)
        };
        let entity = match unused.iter().position(is_same) {
            Some(index) => unused.remove(index).1,
            None => spawn_again(&mut entities, level, saved, body)?,
        };
        handles.bodies.extend(body_of(entities.world, entity).map(|new| (body.handle, new)));
        if let Some(rigid) = entities.body_mut(entity) {
            rigid.set_position(saved.pose.to_rapier(), true);
            rigid.set_linvel(body.velocity, true);
            rigid.set_angvel(body.spin, true);
            rigid.set_enabled(!saved.has_departed);
        }
    }
    unused.into_iter().for_each(|(_, entity, ..)| entities.despawn(entity));

    // What the scene makes besides has the handles that it had in the first run.
    let (ground, kept) =
        (entities.registry.ground_body, |body: &&RigidBodyHandle| snapshot.auxiliary_bodies.contains(body));
    let sprung = Vec::from_iter(entities.registry.auxiliary_bodies.iter().filter(kept).copied());
    handles.bodies.extend(sprung.iter().chain([&ground]).map(|&body| (body, body)));
    entities.retain_auxiliary_bodies(sprung);
    let blobs = snapshot.shapeless_entities.iter().filter_map(|(.., saved)| match saved {
        SavedComponent::Blob(blob) => Some(blob),
        _ => None,
    });
    let springs = HashSet::<_>::from_iter(blobs.flat_map(Blob::joints));
    let of_blobs = Vec::from_iter(entities.world.query_mut::<&Blob>().into_iter().flat_map(Blob::joints));
    for &joint in &of_blobs {
        match springs.contains(&joint) {
            true => _ = handles.joints.insert(joint, joint),
            false => _ = entities.physics.remove_impulse_joint(joint),
        }
    }
    for (_, joint) in running.impulse_joints().filter(|(joint, _)| !of_blobs.contains(joint)) {
        if let [Some(&first), Some(&second)] =
            [joint.body1(), joint.body2()].map(|body| handles.bodies.get(&body))
            && entities.physics.impulse_joints.joints_between(first, second).next().is_none()
        {
            entities.physics.insert_impulse_joint(first, second, joint.data);
        }
    }
    Ok((fresh.physics, handles))
}

fn spawn_again(
    entities: &mut Entities,
    level: &Level,
    saved: &SavedEntity,
    body: &SavedBody,
) -> Result<Entity, Problem> {
    let (info, at) = (&saved.info, saved.pose.position);
    if let Some(wader) = saved.wader.clone() {
        return spawn::wader(entities, level, wader, at);
    }
    if info.is_prop {
        return Ok(spawn::prop(entities, level.make_prop(&Prop::new(info.shape.clone(), at))?));
    }
    let spawner = info.spawner.and_then(|index| level.scene().spawners.get(index));
    let mut debris =
        spawner.map_or_else(|| Debris::new(info.shape.clone(), at), |spawner| spawner.debris.clone());
    (debris.shape, debris.at, debris.floats_as) = (info.shape.clone(), at, Some(info.floats_as));
    (debris.mass, debris.body) =
        if body.is_dynamic { (Some(body.mass), debris.body) } else { (None, BodyKind::Pinned) };
    spawn::debris(entities, level, &debris, None)
}
