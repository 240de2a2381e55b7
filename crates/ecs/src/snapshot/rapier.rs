//! Getting a rapier world out of a snapshot, whichever rapier wrote it.

use std::collections::{BTreeMap, HashMap};

use hecs::Entity;
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};
use serde::de::IgnoredAny;
use thalweg_physics::Remainders;
use thalweg_physics::internal::BuoyancyExt;
use thalweg_scene::Level;

use super::entities::SavedComponent;
use super::format::{self, Snapshot, SnapshotError};
use super::plain::{Handles, ReleasedWorld};
use super::respawn;

/// As the registry has them.
type Owners = BTreeMap<u64, (Entity, RigidBodyHandle)>;
/// For the handle that each body had when it was saved, the one that it has now.
type Renamed = HashMap<RigidBodyHandle, RigidBodyHandle>;

/// Rapier's state may mean something else after any release but a patch, even where it still decodes.
fn is_this_rapier(version: &str) -> bool {
    version.split('.').take(2).eq(rapier3d::VERSION.split('.').take(2))
}

/// The snapshot's world is rapier's own state if that can be used, and is otherwise built again on `level`.
pub fn decode(
    bytes: &[u8],
    level: &Level,
    running: &PhysicsWorld,
) -> Result<(Snapshot<PhysicsWorld>, Owners, Renamed), SnapshotError> {
    let exact = format::decode::<(Snapshot<PhysicsWorld>, Owners)>(bytes).ok();
    if let Some((snapshot, owners)) = exact.filter(|(snapshot, _)| is_this_rapier(&snapshot.rapier_version)) {
        let same = snapshot.physics.bodies.iter().map(|(body, _)| (body, body)).collect();
        return Ok((snapshot, owners, same));
    }
    let (mut snapshot, mut owners) = format::decode::<(Snapshot<Option<IgnoredAny>>, Owners)>(bytes)?;
    let released = || format::decode::<(Snapshot<ReleasedWorld>, IgnoredAny)>(bytes).ok();
    let plain = snapshot.plain_physics.take().or_else(|| Some(released()?.0.physics.into_plain(level)));
    let (physics, handles) = match plain {
        Some(plain) => plain.build(level),
        None => respawn::world_of(&snapshot, level, running)
            .map_err(|problem| SnapshotError::OtherLevel(problem.message().to_owned()))?,
    };
    owners.values_mut().for_each(|(_, body)| handles.rename_body(body));
    rename(&mut snapshot, &handles);
    Ok((snapshot.with_physics(physics), owners, handles.bodies))
}

fn rename<T>(snapshot: &mut Snapshot<T>, handles: &Handles) {
    let of_entities = snapshot.entities.iter_mut().filter_map(|saved| Some(&mut saved.body.as_mut()?.handle));
    let of_callers = snapshot.callers.iter_mut().flat_map(|callers| callers.bodies_mut());
    of_entities
        .chain(of_callers)
        .chain(&mut snapshot.auxiliary_bodies)
        .for_each(|body| handles.rename_body(body));
    for (.., component) in &mut snapshot.shapeless_entities {
        match component {
            SavedComponent::Wound(wound) => wound.droplets_mut().for_each(|body| handles.rename_body(body)),
            SavedComponent::Manipulator(own) => {
                own.body.iter_mut().for_each(|body| handles.rename_body(body))
            }
            SavedComponent::Blob(blob) => blob.joints_mut().for_each(|joint| handles.rename_joint(joint)),
        }
    }
    let before = snapshot.buoyancy.clone();
    handles.bodies.iter().for_each(|(&old, &new)| snapshot.buoyancy.copy_body(&before, old, new));
    // They are less than a millimetre.
    snapshot.remainders = Remainders::default();
}
