//! Rolling resistance, which rapier lacks. Without it, the errors in a round body's contacts roll it away.

use hecs::World;
use rapier3d::prelude::PhysicsWorld;
use thalweg_scene::Shape;

use crate::components::{Body, SpawnInfo, Tracking};
use crate::soft::blobs::BlobNode;

/// How far ahead of a rolling body the ground bears on it: this share of its radius, and at least this many metres.
const LEVER: f32 = 0.02;
const LEAST_LEVER: f32 = 0.001;

pub fn resist(world: &mut World, physics: &mut PhysicsWorld) {
    for (info, body) in world.query_mut::<(&SpawnInfo, &Body)>().with::<&Tracking>().without::<&BlobNode>() {
        let (Shape::Sphere { radius } | Shape::Cylinder { radius, .. } | Shape::Capsule { radius, .. }) =
            info.shape
        else {
            continue;
        };
        let Some(rigid) = physics.bodies.get(body.0).filter(|own| own.is_dynamic() && !own.is_sleeping())
        else {
            continue;
        };
        let pairs = rigid.colliders().iter().flat_map(|&part| physics.contact_pairs_with(part));
        let pressing: f32 = pairs.map(|pair| pair.total_impulse_magnitude()).sum();
        if pressing > 0.0 {
            let (axis, spin) = rigid.angvel().normalize_and_length();
            let per_inertia = axis.dot(rigid.mass_properties().effective_world_inv_inertia.mul_vec(axis));
            let braking = (LEVER * radius).max(LEAST_LEVER) * pressing * per_inertia;
            physics.bodies[body.0].set_angvel(axis * (spin - braking).max(0.0), false);
        }
    }
}
