//! The caller's own entities. One with a `Body`, or with a `Pose` and a `Submerged`, is tracked as debris is.

use glam::Vec3;
use hecs::{Entity, EntityBuilder, Or, World};
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::prelude::PhysicsWorld;
use serde::{Deserialize, Serialize};
use thalweg_flow::FlowField;
use thalweg_physics::{Buoyancy, Floater};

use super::entities::Entities;
use super::queries::body_of;
use crate::clock::Clock;
use crate::components::*;

/// The half size, in metres, of something that has no shape.
const POINT_SIZE: f32 = 0.1;

/// Marks an entity of the caller's that is tracked.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Adopted {
    /// As [`SpawnInfo::serial`].
    pub serial: u64,
    /// Where it was in the last step, and the velocity that this gives it. They serve if it has no body.
    position: Vec3,
    pub velocity: Vec3,
}

/// Whether there is an entity that the caller moves, and that may so reach the water in any step.
pub fn has_work(world: &World) -> bool {
    world.query::<(&Pose, &Submerged)>().without::<Or<&SpawnInfo, &Body>>().iter().len() > 0
}

/// Gives each new entity of the caller's the components that it lacks.
pub fn adopt(Entities { world, physics, registry }: &mut Entities) {
    let new =
        world.query_mut::<(Entity, Or<&Body, (&Pose, &Submerged)>)>().without::<Or<&SpawnInfo, &Adopted>>();
    let mut new = Vec::from_iter(new.into_iter().map(|(entity, _)| entity));
    new.sort_by_key(|entity| entity.id());
    for entity in new {
        let (own, mut added) = (world.entity(entity).expect("it has just been found"), EntityBuilder::new());
        let rigid = body_of(world, entity).and_then(|body| physics.bodies.get(body));
        let of_body = rigid.map(|rigid| Pose { position: rigid.translation(), rotation: *rigid.rotation() });
        let Some(pose) = of_body.or(own.get::<&Pose>().map(|pose| *pose)) else { continue };
        registry.serial += 1;
        let velocity = rigid.map_or(Vec3::ZERO, |rigid| rigid.linvel());
        added
            .add(Adopted { serial: registry.serial, position: pose.position, velocity })
            .add(pose)
            .add(PreviousPose(pose));
        added.add(Tracking { velocity, ..Tracking::default() }).add(Submerged(0.0));
        if !own.has::<Name>() {
            added.add(Name(String::new()));
        }
        world.insert(entity, added.build()).expect("it has just been found");
    }
    for (entity, adopted, body) in world.query_mut::<(Entity, &Adopted, Option<&Body>)>() {
        match body {
            Some(body) => registry.owners.insert(adopted.serial, (entity, body.0)),
            None => registry.owners.remove(&adopted.serial),
        };
    }
}

/// Sets `Submerged` for those with no body: from their `Floater`, or else by whether their position is under water.
pub fn sense_water(world: &mut World, physics: &PhysicsWorld, buoyancy: &Buoyancy, field: &FlowField) {
    let query =
        world.query_mut::<(&mut Adopted, &Pose, &mut PreviousPose, &mut Submerged, Option<&Floater>)>();
    for (adopted, pose, previous, submerged, floater) in query.without::<Or<&Body, &Drifter>>() {
        previous.0.position = std::mem::replace(&mut adopted.position, pose.position);
        adopted.velocity = (pose.position - previous.0.position) / Clock::STEP as f32;
        let water = buoyancy.water_at(field, &physics.bodies, pose.position);
        submerged.0 =
            floater.map_or(f32::from(water.is_wet() && pose.position.y < water.surface), Floater::submerged);
    }
}

/// The centre and the half size of the box round an entity: by its mesh, or else by its colliders.
pub fn bounds(world: &World, physics: &PhysicsWorld, entity: Entity) -> Option<(Vec3, Vec3)> {
    let pose = *world.get::<&Pose>(entity).ok()?;
    if let Ok(appearance) = world.get::<&Appearance>(entity) {
        let (offset, half) = appearance.form.bounds(pose.rotation);
        return Some((pose.position + offset, half));
    }
    let parts = body_of(world, entity)
        .and_then(|body| physics.bodies.get(body))
        .into_iter()
        .flat_map(|body| body.colliders());
    let whole = parts.map(|&part| physics.colliders[part].compute_aabb()).reduce(|a, b| a.merged(&b));
    Some(
        whole
            .map_or((pose.position, Vec3::splat(POINT_SIZE)), |whole| (whole.center(), whole.half_extents())),
    )
}
