//! Giving bodies back the motion that rapier rounds off far from zero.
//!
//! Nine kilometres out, positions are a millimetre apart, and a substep at under 0.1 m/s moves nothing. So each
//! body's travel is worked out again from its velocities. Where rapier's differs by no more than rounding explains,
//! ours is used. A larger difference is the work of a contact or a joint, and stands.

use std::collections::BTreeMap;

use glam::Vec3;
use rapier3d::prelude::{PhysicsWorld, RigidBody, RigidBodyHandle, RigidBodyType};
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::Remainder;

/// Keeps slow bodies at their true speed far from zero, where rapier would round their travel off.
///
/// Keep one for a world, and call its [`step`](Self::step) in place of the world's. Within 128 m of zero it changes nothing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Remainders(
    /// By the raw parts of each body's handle.
    BTreeMap<(u32, u32), Remainder>,
);

/// A body's state before a step.
struct Start {
    handle: RigidBodyHandle,
    position: Vec3,
    velocity: Vec3,
    to_centre: Vec3,
}

/// From a body's position to its centre of mass, which is the point that its velocity moves.
fn to_centre(body: &RigidBody) -> Vec3 {
    *body.rotation() * body.local_center_of_mass()
}

fn is_moved_by_velocity(body: &RigidBody) -> bool {
    body.is_enabled() && (body.is_dynamic() || body.body_type() == RigidBodyType::KinematicVelocityBased)
}

impl Remainders {
    /// Whether it has nothing to carry into the next step.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Steps rapier, and corrects the bodies that are far from zero.
    pub fn step(&mut self, physics: &mut PhysicsWorld) {
        let far = physics
            .bodies
            .iter()
            .filter(|(_, body)| is_moved_by_velocity(body) && Remainder::is_needed(body.translation()).any());
        let starts = Vec::from_iter(far.map(|(handle, body)| Start {
            handle,
            position: body.translation(),
            velocity: body.linvel(),
            to_centre: to_centre(body),
        }));
        physics.step();
        // Both are in the order of the handles, so nothing need be looked up.
        let mut earlier = std::mem::take(&mut self.0).into_iter().peekable();
        let corrected = starts.into_iter().filter_map(|start| {
            let key = start.handle.into_raw_parts();
            while earlier.next_if(|entry| entry.0 < key).is_some() {}
            let mut remainder = earlier.next_if(|entry| entry.0 == key).unwrap_or_default().1;
            start.correct(physics, &mut remainder);
            (!remainder.is_zero()).then_some((key, remainder))
        });
        self.0 = corrected.collect();
    }
}

impl Start {
    fn correct(&self, physics: &mut PhysicsWorld, remainder: &mut Remainder) {
        let is_awake = |body: &&RigidBody| is_moved_by_velocity(body) && !body.is_sleeping();
        let Some(body) = physics.bodies.get(self.handle).filter(is_awake) else { return };
        let (parameters, rounded) = (&physics.integration_parameters, body.translation());
        let substeps = (parameters.num_solver_iterations + body.additional_solver_iterations()) as f32;
        // Each substep gains its share of the velocity first, and then moves.
        let mean_velocity = self.velocity.lerp(body.linvel(), (substeps + 1.0) / (2.0 * substeps));
        let travel = mean_velocity * parameters.dt - (to_centre(body) - self.to_centre);
        // Half a spacing is lost at most in each substep, and in going to the centre of mass and back.
        let spacing = rounded.abs().map(|coordinate| coordinate.next_up() - coordinate);
        let moved = rounded - self.position;
        let is_rounding = Remainder::is_needed(self.position)
            & (travel - moved).abs().cmple(spacing * (substeps + 2.0) / 2.0);
        let exact = remainder.add(self.position, Vec3::select(is_rounding, travel, moved));
        let position = Vec3::select(is_rounding, exact, rounded);
        if position != rounded {
            physics.bodies[self.handle].set_translation(position, false);
        }
    }
}
