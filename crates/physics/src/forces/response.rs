//! How one step in the water changes a body's motion.
//!
//! A cork is fifty times lighter than what it displaces and bobs faster than the clock ticks, so plain
//! forces would fling it. Drag is therefore implicit, and lift is eased where one step of it would
//! overshoot. Both act on what is left once weight and load are borne, so neither moves the position
//! at which a body comes to rest.

use glam::Vec3;

use super::BodyState;
use super::immersion::Immersion;

/// The share of critical damping that making waves gives to bobbing, to a hull's bobbing, and to rocking.
const HEAVE_DAMPING: f32 = 0.35;
const HULL_HEAVE_DAMPING: f32 = 0.25;
const ROCK_DAMPING: f32 = 0.15;
/// Rocking is up to this many times stiffer than bobbing, for a body that dips one corner.
const ROCK_STIFFNESS: f32 = 3.0;
/// A body with this share of its weight on the water is afloat.
const AFLOAT: f32 = 0.9;
/// A hull has this share of a blunt body's drag along its keel.
const STREAMLINING: f32 = 0.3;
/// A hull under way is a foil: it loses its leeway and its turn this many times over, in travelling its own length.
const KEEL_GRIP: f32 = 3.0;

/// The constants of one step.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub seconds: f32,
    pub gravity: f32,
    pub density: f32,
    pub form_drag: f32,
    pub linear_drag: f32,
    pub bank_push: f32,
}

impl Conditions {
    /// The defaults.
    pub const WATER: Self = Self {
        seconds: 1.0 / 60.0,
        gravity: thalweg_flow::GRAVITY,
        density: 1000.0,
        form_drag: 1.0,
        linear_drag: 0.5,
        bank_push: 0.0,
    };
}

/// A body before the step.
pub struct Loaded<'a> {
    pub body: &'a BodyState,
    /// With its added mass.
    pub mass: f32,
    /// In newtons, downward: its own with all that is aboard, and what presses on it from outside.
    pub weight: f32,
    pub load: f32,
    /// Its mass in the last step over that in this, if it has gained any. The new mass starts with no rise of its own.
    pub momentum_share: f32,
    /// The part of its spin that did not turn it in the last step.
    pub idle_spin: Vec3,
    /// How the water's velocity round it changed since the last step.
    pub current_change: Vec3,
    /// The way that it slides most easily, if it is a boat.
    pub keel: Option<Vec3>,
    /// From its helm, and from what is aboard.
    pub force: Vec3,
    pub torque: Vec3,
}

/// What the water and gravity together do to it.
pub struct Response {
    /// Upward, in m/s², and steady through the step.
    pub acceleration: f32,
    /// In N·m.
    pub torque: Vec3,
    /// At the start of the step.
    pub velocity_change: Vec3,
    pub spin: Vec3,
    /// Whether the water bears nearly all of its weight.
    pub is_afloat: bool,
}

impl Response {
    #[inline]
    pub fn is_finite(&self) -> bool {
        (self.velocity_change + self.torque + self.spin + self.acceleration).is_finite()
    }
}

/// The mass above which neither the lift nor the righting of a body with that `waterplane` is eased.
#[inline]
pub fn steady_mass(waterplane: f32, Conditions { seconds, gravity, density, .. }: Conditions) -> f32 {
    1.2 * ROCK_STIFFNESS * density * gravity * waterplane * seconds * seconds
}

/// One over the share of a velocity that a step of drag leaves. Each term is its rate times the step, at the velocity
/// before drag; the quadratic one is solved for the velocity after it.
#[inline]
fn slowing(linear: f32, quadratic: f32) -> f32 {
    let half = 0.5 + 0.5 * linear;
    half + (half * half + quadratic).sqrt()
}

/// `force`, scaled down as far as `overshoot` exceeds `limit`.
#[inline]
fn eased(force: f32, overshoot: f32, limit: f32) -> f32 {
    if overshoot > limit { force * limit / overshoot } else { force }
}

#[inline]
pub fn respond(floater: &Loaded<'_>, wet: &Immersion, conditions: Conditions) -> Response {
    let Conditions { seconds, gravity, density, form_drag, linear_drag, .. } = conditions;
    let (Immersion { water, cut, waterplane }, body, per_mass) = (wet, floater.body, floater.mass.recip());
    let per_second = seconds.recip();
    let displaced = density * cut.volume * per_mass;
    // The square of the bobbing frequency.
    let stiffness = density * gravity * waterplane * per_mass;
    let frequency = stiffness.sqrt();
    let (full_lift, burden) = (gravity * displaced, (floater.weight + floater.load) * per_mass);
    let (linear, form) =
        (seconds * linear_drag * displaced, seconds * 0.5 * form_drag * displaced / cut.whole);
    let heave =
        seconds * 2.0 * frequency * if floater.keel.is_some() { HULL_HEAVE_DAMPING } else { HEAVE_DAMPING };
    let net = eased(full_lift - burden, stiffness * seconds * seconds, 1.0 + linear + heave);

    // Whatever accelerates the water also pushes what displaces it, so floaters keep to streamlines.
    let mut relative = body.velocity + floater.current_change * displaced.min(1.0) - water.velocity;
    relative.y *= floater.momentum_share;
    let free = relative + (floater.force * per_mass + Vec3::Y * net) * seconds;
    let swept = |velocity: Vec3| form * body.inertia_box.swept_rate(velocity, cut.is_ball);
    let (mut ahead, mut slip, mut grip) = (Vec3::ZERO, Vec3::ZERO, 0.0);
    if let Some(keel) = floater.keel {
        ahead = keel.with_y(0.0) * free.dot(keel.with_y(0.0));
        slip = ahead / slowing(STREAMLINING * linear, STREAMLINING * swept(ahead));
        grip = seconds * KEEL_GRIP * displaced * ahead.length() / (2.0 * body.inertia_box.extent(keel));
    }
    let kept = (slowing(linear + grip, swept(free - ahead)) + Vec3::Y * heave).recip();
    slip += (free - ahead) * kept;

    // Lift may not raise a body faster than would carry it clear of the water.
    let fastest_rise = (gravity * cut.draught).sqrt().min(0.5 * cut.draught * per_second);
    let coasting = relative.y * kept.y;
    slip.y = slip.y.min(fastest_rise.max(coasting - burden * seconds));
    let lift = (net.min((fastest_rise - coasting) * per_second) + burden).max(0.0);

    // Drag is taken at once, and the rest is spread over the step. Where they cancel, neither is applied, so that a
    // body at a steady speed has that speed all through the step.
    let (braking, pull) = (
        coasting + water.velocity.y - body.velocity.y,
        slip.y - coasting + floater.load * per_mass * seconds,
    );
    let cancelled = braking.max((-pull).min(0.0)).min((-pull).max(0.0));

    let undamped = Vec3::Y * water.spin + floater.idle_spin;
    let turning = body.spin - undamped;
    let spin_drag = 2.0 * linear + grip + form * body.inertia_box.churned_rate(turning);
    let rocking = Vec3::new(1.0, 0.0, 1.0) * (seconds * 2.0 * ROCK_DAMPING * frequency);
    let righting =
        cut.moment.cross(Vec3::Y) * (floater.mass * lift / cut.volume.max(f32::MIN_POSITIVE.sqrt()));
    Response {
        acceleration: (pull + cancelled) * per_second,
        torque: (righting + floater.torque) * eased(1.0, ROCK_STIFFNESS * stiffness * seconds * seconds, 1.0),
        velocity_change: (water.velocity + slip - body.velocity).with_y(braking - cancelled),
        spin: undamped + turning / (1.0 + spin_drag + rocking),
        is_afloat: lift * floater.mass >= AFLOAT * floater.weight,
    }
}
