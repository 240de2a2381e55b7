//! The push of a falling sheet. It carries what goes over the lip, and presses down what lies under it.

use glam::Vec3;
use rapier3d::prelude::RigidBody;
use thalweg_flow::FlowField;
use thalweg_flow::internal::FieldFallsExt;

use crate::local_water::InertiaBox;
use crate::response::Conditions;

/// The least share of the water round a body that it trades momentum with, so that it reaches the sheet's own speed.
const LEAST_EXCHANGE: f32 = 0.1;

/// The impulse and the angular impulse of one step, as an inelastic collision with the water that meets the body.
#[inline(never)]
pub fn push(
    body: &RigidBody,
    shape: &InertiaBox,
    field: &FlowField,
    conditions: Conditions,
) -> Option<[Vec3; 2]> {
    let impact = field.impact_on(shape.centre, shape.radius(), |direction| shape.extent(direction))?;
    let relative = impact.velocity - body.linvel() - body.angvel().cross(impact.arm);
    let (direction, speed) = relative.normalize_and_length();
    let exchange = (speed / impact.velocity.length()).clamp(LEAST_EXCHANGE, 2.0);
    let water = conditions.density * impact.discharge * exchange * conditions.seconds;
    let lever = impact.arm.cross(direction);
    let turning = lever.dot(body.mass_properties().effective_world_inv_inertia.mul_vec(lever));
    let impulse = relative * water / (1.0 + water * (1.0 / body.mass() + turning));
    impulse.is_finite().then(|| [impulse, impact.arm.cross(impulse)])
}
