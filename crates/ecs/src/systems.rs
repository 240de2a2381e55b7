//! What happens to entities in each step.

use hecs::{Entity, World};
use rapier3d::prelude::{PhysicsWorld, RigidBody};
use thalweg_physics::Buoyancy;

use crate::{Body, Departed, Pose, PreviousPose, Submerged};

pub fn pose_of(body: &RigidBody) -> Pose {
    Pose { position: body.translation(), rotation: *body.rotation() }
}

/// Copies each body's state to its entity.
pub fn follow_bodies(world: &mut World, physics: &PhysicsWorld, buoyancy: &Buoyancy) {
    for (body, pose, previous, submerged) in
        world.query_mut::<(&Body, &mut Pose, &mut PreviousPose, &mut Submerged)>()
    {
        if let Some(rigid) = physics.bodies.get(body.0) {
            previous.0 = std::mem::replace(pose, pose_of(rigid));
            submerged.0 = buoyancy.submerged(body.0);
        }
    }
}

/// Stops what has fallen below `floor`, which would otherwise fall for ever.
pub fn retire_fallen(world: &mut World, physics: &mut PhysicsWorld, floor: f32) {
    let moving = world.query_mut::<(Entity, &Body, &Pose)>().with::<&PreviousPose>().without::<&Departed>();
    let fallen: Vec<_> = moving
        .into_iter()
        .filter(|(.., pose)| pose.position.y < floor)
        .map(|(entity, body, _)| (entity, *body))
        .collect();
    for (entity, body) in fallen {
        if let Some(rigid) = physics.bodies.get_mut(body.0) {
            rigid.set_enabled(false);
        }
        world.insert_one(entity, Departed).expect("the query has just found it");
    }
}
