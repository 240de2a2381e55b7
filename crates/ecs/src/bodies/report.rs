//! The state of everything that moves, as plain values.

use glam::{Quat, Vec3};
use hecs::{Entity, World};
use rapier3d::prelude::PhysicsWorld;
use thalweg_physics::Buoyancy;

use super::queries::body_of;
use crate::components::{Departed, Name, Pose, SpawnInfo, Submerged, Tracking};

/// The state of one piece of debris, or of a wader.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BodyReport {
    /// Its entity.
    pub entity: Entity,
    /// Its name; may be empty.
    pub name: String,
    /// In metres.
    pub position: Vec3,
    /// From its own axes to the world's.
    pub rotation: Quat,
    /// In m/s.
    pub velocity: Vec3,
    /// The share of its volume that is under water.
    pub submerged: f32,
    /// The m³ of water that it has taken in, if it is a boat.
    pub flood: f32,
    /// Whether it has left the level, or has been isolated.
    pub departed: bool,
}

/// A report for each moving entity, in order of spawning.
pub fn bodies(world: &World, physics: &PhysicsWorld, buoyancy: &Buoyancy) -> Vec<BodyReport> {
    let mut query = world.query::<(Entity, &SpawnInfo, &Name, &Pose, &Submerged, &Tracking)>();
    let mut reports = Vec::new();
    for (entity, info, name, &Pose { position, rotation }, &Submerged(submerged), tracking) in query.iter() {
        let body = body_of(world, entity).and_then(|body| physics.bodies.get(body));
        let velocity = body.map_or(tracking.velocity, |body| body.linvel());
        let (name, departed) = (name.0.clone(), world.satisfies::<&Departed>(entity));
        let flood = body_of(world, entity).map_or(0.0, |body| buoyancy.flood(body).volume);
        let report = BodyReport { entity, name, position, rotation, velocity, submerged, flood, departed };
        reports.push((info.serial, report));
    }
    reports.sort_by_key(|(serial, _)| *serial);
    reports.into_iter().map(|(_, report)| report).collect()
}
