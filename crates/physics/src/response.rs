//! How one step in the water changes a body's motion.
//!
//! A cork is fifty times lighter than what it displaces and bobs faster than the clock ticks, so plain
//! forces would fling it. Drag is therefore implicit, and lift is eased where one step of it would
//! overshoot. Neither moves the position at which a body comes to rest.

use glam::Vec3;

use crate::local_water::{InertiaBox, LocalWater};
use crate::volume::Cut;

/// The share of critical damping that making waves gives to bobbing, and to rocking.
const HEAVE_DAMPING: f32 = 0.35;
const ROCK_DAMPING: f32 = 0.15;
/// Rocking is up to this many times stiffer than bobbing, for a body that dips one corner.
const ROCK_STIFFNESS: f32 = 3.0;

/// The constants of one step.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub seconds: f32,
    pub gravity: f32,
    pub density: f32,
    pub form_drag: f32,
    pub linear_drag: f32,
}

/// A body before the step.
pub struct Floater {
    pub inertia_box: InertiaBox,
    pub mass: f32,
    /// Its own gravity, in m/s².
    pub gravity: f32,
    pub velocity: Vec3,
    pub spin: Vec3,
    /// How the water's velocity round it changed since the last step.
    pub current_change: Vec3,
}

/// What the water does to it.
pub struct Response {
    /// Upward acceleration, in m/s².
    pub lift: f32,
    /// The turning effect of the lift, in N·m.
    pub torque: Vec3,
    pub velocity_change: Vec3,
    pub spin: Vec3,
}

/// `cut` is measured from the body's centre of mass.
#[inline]
pub fn respond(body: &Floater, water: &LocalWater, cut: &Cut, conditions: Conditions) -> Response {
    let Conditions { seconds, gravity, density, form_drag, linear_drag } = conditions;
    let displaced = density * cut.volume / body.mass;
    // The square of the bobbing frequency, from an estimate of the waterline's area.
    let stiffness = if cut.cover < 0.0 { 1.5 * gravity * displaced / cut.draught } else { 0.0 };
    let frequency = stiffness.sqrt();
    let eased = |stiffness: f32| 1.0 / (stiffness * seconds * seconds).max(1.0);

    // Whatever accelerates the water also pushes what displaces it, so floaters keep to streamlines.
    let carried = body.velocity + body.current_change * displaced.min(1.0);
    let relative = carried - water.velocity;
    let form = 0.5 * form_drag * displaced / cut.whole;
    let turning = body.spin - Vec3::Y * water.spin;
    let (swept, churned) = body.inertia_box.swept_rates(relative, turning);
    let drag = linear_drag * displaced + form * swept;
    let slip = relative / (1.0 + seconds * (drag + Vec3::Y * (2.0 * HEAVE_DAMPING * frequency)));

    // Lift may not raise a body faster than would carry it clear of the water.
    let fastest_rise = (gravity * cut.draught).sqrt().min(0.5 * cut.draught / seconds);
    let net =
        ((gravity * displaced - body.gravity) * eased(stiffness)).min((fastest_rise - slip.y) / seconds);
    let lift = (net + body.gravity).max(0.0);

    let spin_drag = 2.0 * linear_drag * displaced + form * churned;
    let rocking = Vec3::new(1.0, 0.0, 1.0) * (2.0 * ROCK_DAMPING * frequency);
    Response {
        lift,
        torque: (cut.moment / cut.volume).cross(Vec3::Y)
            * (body.mass * lift * eased(ROCK_STIFFNESS * stiffness)),
        velocity_change: water.velocity + slip - body.velocity,
        spin: Vec3::Y * water.spin + turning / (1.0 + seconds * (spin_drag + rocking)),
    }
}
