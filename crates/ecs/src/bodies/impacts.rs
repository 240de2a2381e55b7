//! Stepping rapier, and finding the collisions in that step.

use std::collections::HashMap;

use glam::Vec3;
use hecs::{Entity, World};
use rapier3d::prelude::{ContactPair, PhysicsWorld, RigidBodyHandle};

use super::entities::Entities;
use super::queries::{body_of, is_surface};

/// Velocities from before a step. Those after it are of no use, since the step has resolved the collisions.
type Velocities = HashMap<RigidBodyHandle, Vec3>;

/// A collision, as it affects one entity.
pub struct Impact {
    pub entity: Entity,
    pub position: Vec3,
    /// The other body's velocity relative to this entity, along the contact normal.
    pub velocity: Vec3,
}

/// Steps rapier, and returns the impacts on the `watched` entities, in order of entity id.
pub fn step_physics(entities: &mut Entities, mut watched: Vec<Entity>) -> Vec<Impact> {
    let Entities { world, physics, registry } = entities;
    watched.sort_by_key(|entity| entity.id());
    watched.dedup();
    let mut before = Velocities::new();
    if !watched.is_empty() {
        let moving = physics.bodies.iter().filter(|(_, body)| !body.is_fixed());
        before.extend(moving.map(|(handle, body)| (handle, body.linvel())));
    }
    registry.remainders.step(physics);
    watched.into_iter().flat_map(|entity| impacts_on(world, physics, entity, &before)).collect()
}

fn impacts_on(world: &World, physics: &PhysicsWorld, entity: Entity, before: &Velocities) -> Vec<Impact> {
    let own = body_of(world, entity).and_then(|body| physics.bodies.get(body));
    let parts = own.into_iter().flat_map(|body| body.colliders());
    let pairs = parts.flat_map(|&part| physics.contact_pairs_with(part).map(move |pair| (part, pair)));
    let impact = |(part, pair): (_, &ContactPair)| {
        let [first, second] = [pair.collider1, pair.collider2].map(|collider| &physics.colliders[collider]);
        let (manifold, contact) = pair
            .find_deepest_contact()
            .filter(|_| pair.total_impulse_magnitude() > 0.0 && is_surface(first) && is_surface(second))?;
        let [of_first, of_second] = [first, second].map(|collider| {
            collider.parent().and_then(|body| before.get(&body)).copied().unwrap_or_default()
        });
        let closing = (of_first - of_second).dot(manifold.data.normal).max(0.0);
        let velocity = manifold.data.normal * if part == pair.collider1 { -closing } else { closing };
        Some(Impact { entity, position: *first.position() * contact.local_p1, velocity })
    };
    pairs.filter_map(impact).collect()
}
