//! Where ropes hang, for drawing them.

use glam::{Vec3, Vec3Swizzles};
use hecs::World;
use rapier3d::prelude::{JointAxesMask, JointAxis, PhysicsWorld, RigidBodyHandle};
use thalweg_flow::FlowField;

use super::entities::Registry;
use crate::components::{Pose, PreviousPose};

const SEGMENTS: usize = 16;
/// A rope's radius is this share of the reach of what it ties, within these limits in metres.
const THICKNESS: (f32, [f32; 2]) = (0.02, [0.002, 0.03]);
/// A rope floats unless one of its ends is more than this many metres under water.
const SINKING_DEPTH: f32 = 0.5;

/// A rope or a tether, as it is shown.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rope {
    /// From end to end. Slack hangs in a curve, and lies on the water or the ground.
    pub points: Vec<Vec3>,
    /// In metres.
    pub radius: f32,
}

/// Every rope joint, with its ends `blend` of the way through the last step.
pub fn all(
    world: &World,
    physics: &PhysicsWorld,
    registry: &Registry,
    field: &FlowField,
    blend: f32,
) -> Vec<Rope> {
    let shown = |handle: RigidBodyHandle, point: Vec3| {
        let body = physics.bodies.get(handle).filter(|body| body.is_enabled())?;
        let now = Pose { position: body.translation(), rotation: *body.rotation() };
        let owner = registry.owners.values().find(|(_, own)| *own == handle);
        let before = owner.and_then(|(entity, _)| world.get::<&PreviousPose>(*entity).ok());
        let reach = if body.is_fixed() { 0.0 } else { body.mass_properties().max_extent() };
        Some((before.map_or(now, |before| before.0.blended(now, blend)).to_world(point), reach))
    };
    let ropes = physics.impulse_joints().filter_map(|(_, joint)| {
        let is_rope = joint.data.coupled_axes == JointAxesMask::LIN_AXES && joint.data.is_enabled();
        let length = joint.data.limits(JointAxis::LinX).filter(|_| is_rope)?.max;
        let from = shown(joint.body1(), joint.data.local_anchor1())?;
        let to = shown(joint.body2(), joint.data.local_anchor2())?;
        let radius = (THICKNESS.0 * from.1.max(to.1)).clamp(THICKNESS.1[0], THICKNESS.1[1]);
        Some(Rope { points: hanging(from.0, to.0, length, field), radius })
    });
    ropes.collect()
}

/// A parabola of about that `length`. What cannot hang down curves sideways instead.
fn hanging(from: Vec3, to: Vec3, length: f32, field: &FlowField) -> Vec<Vec3> {
    let chord = from.distance(to);
    let slack = (length - chord).max(0.0);
    let sag = (0.375 * chord * slack + 0.25 * slack * slack).sqrt();
    let sideways = (to - from).cross(Vec3::Y).normalize_or(Vec3::X);
    let point = |step: usize| {
        let share = step as f32 / SEGMENTS as f32;
        let (straight, drop) = (from.lerp(to, share), 4.0 * sag * share * (1.0 - share));
        let water = field.sample_at(straight);
        let floor =
            if from.y.min(to.y) > water.surface - SINKING_DEPTH { water.surface } else { water.bed() };
        let fall =
            if field.grid().contains(straight.xz()) { (straight.y - floor).clamp(0.0, drop) } else { drop };
        straight - Vec3::Y * fall + sideways * (0.5 * (drop - fall))
    };
    (0..=SEGMENTS).map(point).collect()
}
