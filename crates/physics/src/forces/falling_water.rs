//! The push of a falling sheet. It carries what goes over the lip, and presses down what lies under it.

use glam::Vec3;
use thalweg_flow::FlowField;
use thalweg_flow::internal::FieldFallsExt;

use super::BodyState;
use super::response::Conditions;

/// The least share of the water round a body that it trades momentum with, so that it reaches the sheet's own speed.
const LEAST_EXCHANGE: f32 = 0.1;

/// The impulse and the angular impulse of one step, as an inelastic collision with the water that meets the body.
/// `turning` gives a lever arm times the inverse inertia, times that arm again.
#[inline(never)]
pub fn push(
    body: &BodyState,
    mass: f32,
    turning: impl Fn(Vec3) -> f32,
    field: &FlowField,
    conditions: Conditions,
) -> Option<[Vec3; 2]> {
    let shape = &body.inertia_box;
    let impact = field.impact_on(shape.centre, shape.radius(), |direction| shape.extent(direction))?;
    let relative = impact.velocity - body.velocity - body.spin.cross(impact.arm);
    let (direction, speed) = relative.normalize_and_length();
    let exchange = (speed / impact.velocity.length()).clamp(LEAST_EXCHANGE, 2.0);
    let water = conditions.density * impact.discharge * exchange * conditions.seconds;
    let impulse = relative * water / (1.0 + water * (1.0 / mass + turning(impact.arm.cross(direction))));
    impulse.is_finite().then(|| [impulse, impact.arm.cross(impulse)])
}
