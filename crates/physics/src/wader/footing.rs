//! Standing on a body that moves.
//!
//! A kinematic body has endless mass, and by its contacts would sink any raft. So while a wader stands on a dynamic
//! body its contacts push nothing. It is carried by that body, and its weight is applied by itself.

use glam::Vec3;
use rapier3d::parry::query::ShapeCastOptions;
use rapier3d::prelude::{
    Collider, Cylinder, Group, InteractionGroups, PhysicsWorld, Pose, QueryFilter, RigidBodyHandle,
};
use serde::{Deserialize, Serialize};

/// Metres beyond its own radius at which a wader finds a deck, so that it steps up before it would shove that away.
const REACH: f32 = 0.03;
/// Half the thickness of the disc that feels for a deck, in metres.
const SOLE: f32 = 0.01;
/// A deck's normal has at least this much upward.
const LEAST_LEVEL: f32 = 0.5;

/// Where a wader is on the body that carries it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Footing {
    pub body: RigidBodyHandle,
    /// In that body's own space.
    pub feet: Vec3,
    /// Where the wader's own body was sent. If it is elsewhere, the game has moved it.
    pub sent_to: Vec3,
    /// False while it drops from a thwart or the like.
    pub is_standing: bool,
    /// The solver groups that the wader had: its memberships and its filter.
    pub own_groups: [u32; 2],
}

/// The top of a dynamic body under a wader.
pub struct Deck {
    pub body: RigidBodyHandle,
    pub height: f32,
}

/// The first dynamic body within `distance` below `from` that is wider than a wader of that `radius`.
pub fn deck_below(world: &PhysicsWorld, from: Vec3, distance: f32, radius: f32) -> Option<Deck> {
    let is_wide = |_, collider: &Collider| {
        let extents = collider.shape().compute_local_aabb().extents();
        extents.element_sum() - extents.min_element() - extents.max_element() >= 2.0 * radius
    };
    let filter = QueryFilter::only_dynamic().exclude_sensors().predicate(&is_wide);
    let (start, sole) = (Pose::from_translation(from + Vec3::Y * SOLE), Cylinder::new(SOLE, radius + REACH));
    let options = ShapeCastOptions::with_max_time_of_impact(distance);
    let (collider, hit) = world.cast_shape(&start, Vec3::NEG_Y, &sole, options, filter)?;
    let deck = Deck { body: world.colliders[collider].parent()?, height: from.y - hit.time_of_impact };
    if hit.time_of_impact > 0.0 && hit.normal1.y > LEAST_LEVEL {
        return Some(deck);
    }
    // The disc has met a side, such as a boat's own. There may still be a floor under its middle.
    let (collider, depth) =
        world.cast_ray(&rapier3d::prelude::Ray::new(from, Vec3::NEG_Y), distance, true, filter)?;
    Some(Deck { body: world.colliders[collider].parent().filter(|_| depth > 0.0)?, height: from.y - depth })
}

/// Gives the colliders of `body` these solver groups, and returns those that it had.
pub fn swap_solver_groups(world: &mut PhysicsWorld, body: RigidBodyHandle, groups: [u32; 2]) -> [u32; 2] {
    let (mut before, [memberships, filter]) = (groups, groups.map(Group::from_bits_retain));
    for &handle in world.bodies[body].colliders() {
        let own = world.colliders[handle].solver_groups();
        before = [own.memberships.bits(), own.filter.bits()];
        world.colliders[handle].set_solver_groups(InteractionGroups { memberships, filter, ..own });
    }
    before
}
