//! How one step in the water changes a body's motion.
//!
//! A cork is fifty times lighter than what it displaces and bobs faster than the clock ticks, so plain
//! forces would fling it. Drag is therefore implicit, and lift is eased where one step of it would
//! overshoot. Both act on what is left once weight and load are borne, so neither moves the position
//! at which a body comes to rest.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::BodyState;
use super::immersion::Immersion;
use super::load::Gauge;
use crate::lanes::{Flag, Limit};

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

/// What a body brings to a step, apart from its motion.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct History {
    /// Of the liquid that it is in.
    pub density: f32,
    pub gravity_scale: f32,
    pub gauge: Gauge,
    /// The mass that it has been lent, and whether it can be lent any.
    pub added_mass: f32,
    pub takes_added_mass: Flag,
    /// How the water's velocity round it changed since the last step.
    pub current_change: Vec3,
}

/// What only some bodies have. For the others, all of it is zero.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Extras {
    /// The kilograms of water and people that are aboard.
    pub aboard: f32,
    /// The part of its spin that did not turn it in the last step.
    pub idle_spin: Vec3,
    /// The way that it slides most easily, if it is a boat.
    pub keel: Vec3,
    /// From its helm, and from what is aboard.
    pub force: Vec3,
    pub torque: Vec3,
}

/// What the water and gravity together do to it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Response {
    /// Upward, in m/s², and steady through the step.
    pub acceleration: f32,
    /// In N·m.
    pub torque: Vec3,
    /// At the start of the step.
    pub velocity_change: Vec3,
    pub spin: Vec3,
    /// Whether the water bears nearly all of its weight.
    pub is_afloat: Flag,
    /// If not, none of this may be used.
    pub is_finite: Flag,
    /// The added mass that all this assumes.
    pub added_mass: f32,
    /// For the next step.
    pub gauge: Gauge,
}

/// The mass above which neither the lift nor the righting of a body with that `waterplane` is eased.
#[inline(always)]
fn steady_mass(waterplane: f32, Conditions { seconds, gravity, density, .. }: Conditions) -> f32 {
    1.2 * ROCK_STIFFNESS * density * gravity * waterplane * seconds * seconds
}

/// One over the share of a velocity that a step of drag leaves. Each term is its rate times the step, at the velocity
/// before drag; the quadratic one is solved for the velocity after it.
#[inline(always)]
fn slowing(linear: f32, quadratic: f32) -> f32 {
    let half = 0.5 + 0.5 * linear;
    half + (half * half + quadratic).sqrt()
}

/// `force`, scaled down as far as `overshoot` exceeds `limit`.
#[inline(always)]
fn eased(force: f32, overshoot: f32, limit: f32) -> f32 {
    if overshoot > limit { force * limit / overshoot } else { force }
}

/// What a body bears in one step.
struct Loaded {
    added_mass: f32,
    /// With its added mass.
    mass: f32,
    /// In newtons, downward: its own with all that is aboard, and what presses on it from outside.
    weight: f32,
    load: f32,
    /// Its mass in the last step over that in this, if it has gained any. The new mass starts with no rise of its own.
    momentum_share: f32,
    gauge: Gauge,
}

impl Loaded {
    #[inline(always)]
    fn new(
        body: &BodyState,
        history: &History,
        aboard: f32,
        wet: &Immersion,
        conditions: Conditions,
    ) -> Self {
        let (Conditions { seconds, gravity, density, .. }, mut gauge) = (conditions, history.gauge);
        let (weight, last_mass) =
            (gravity * (body.mass * history.gravity_scale + aboard), body.mass + history.added_mass);
        let load =
            gauge.measure(last_mass, body.velocity.y, density * gravity * wet.cut.volume - weight, seconds);
        let needed = gauge.added_mass(
            body.mass,
            history.added_mass,
            aboard,
            steady_mass(wet.waterplane, conditions),
            gravity,
        );
        let added_mass = if history.takes_added_mass.is_set() { needed } else { 0.0 };
        let mass = body.mass + added_mass;
        Self { added_mass, mass, weight, load, momentum_share: (last_mass / mass).at_most(1.0), gauge }
    }
}

#[inline(always)]
pub fn respond(
    body: &BodyState,
    history: &History,
    extras: &Extras,
    wet: &Immersion,
    conditions: Conditions,
) -> Response {
    let conditions = Conditions { density: history.density, ..conditions };
    let Conditions { seconds, gravity, density, form_drag, linear_drag, .. } = conditions;
    let (mut floater, keel) = (Loaded::new(body, history, extras.aboard, wet, conditions), extras.keel);
    let (Immersion { water, cut, waterplane }, per_mass) = (wet, floater.mass.recip());
    let (per_second, is_boat) = (seconds.recip(), keel != Vec3::ZERO);
    let displaced = density * cut.volume * per_mass;
    // The square of the bobbing frequency.
    let stiffness = density * gravity * waterplane * per_mass;
    let frequency = stiffness.sqrt();
    let (full_lift, burden) = (gravity * displaced, (floater.weight + floater.load) * per_mass);
    let (linear, form) =
        (seconds * linear_drag * displaced, seconds * 0.5 * form_drag * displaced / cut.whole);
    let heave = seconds * 2.0 * frequency * if is_boat { HULL_HEAVE_DAMPING } else { HEAVE_DAMPING };
    let net = eased(full_lift - burden, stiffness * seconds * seconds, 1.0 + linear + heave);

    // Whatever accelerates the water also pushes what displaces it, so floaters keep to streamlines.
    let mut relative = body.velocity + history.current_change * displaced.at_most(1.0) - water.velocity;
    relative.y *= floater.momentum_share;
    let free = relative + (extras.force * per_mass + Vec3::Y * net) * seconds;
    let (shape, is_ball) = (&body.inertia_box, cut.is_ball.is_set());
    let (mut ahead, mut slip, mut grip) = (Vec3::ZERO, Vec3::ZERO, 0.0);
    if is_boat {
        ahead = keel.with_y(0.0) * free.dot(keel.with_y(0.0));
        slip = ahead / slowing(STREAMLINING * linear, STREAMLINING * form * shape.swept_rate(ahead, is_ball));
        grip = seconds * KEEL_GRIP * displaced * ahead.length() / (2.0 * shape.extent(keel));
    }
    let kept =
        (slowing(linear + grip, form * shape.swept_rate(free - ahead, is_ball)) + Vec3::Y * heave).recip();
    slip += (free - ahead) * kept;

    // Lift may not raise a body faster than would carry it clear of the water.
    let fastest_rise = (gravity * cut.draught).sqrt().at_most(0.5 * cut.draught * per_second);
    let coasting = relative.y * kept.y;
    slip.y = slip.y.at_most(fastest_rise.at_least(coasting - burden * seconds));
    let lift = (net.at_most((fastest_rise - coasting) * per_second) + burden).at_least(0.0);

    // Drag is taken at once, and the rest is spread over the step. Where they cancel, neither is applied, so that a
    // body at a steady speed has that speed all through the step.
    let (braking, pull) = (
        coasting + water.velocity.y - body.velocity.y,
        slip.y - coasting + floater.load * per_mass * seconds,
    );
    let cancelled = braking.at_least((-pull).at_most(0.0)).at_most((-pull).at_least(0.0));

    let undamped = Vec3::Y * water.spin + extras.idle_spin;
    let turning = body.spin - undamped;
    let spin_drag = 2.0 * linear + grip + form * shape.churned_rate(turning);
    let rocking = Vec3::new(1.0, 0.0, 1.0) * (seconds * 2.0 * ROCK_DAMPING * frequency);
    let righting =
        cut.moment.cross(Vec3::Y) * (floater.mass * lift / cut.volume.at_least(f32::MIN_POSITIVE.sqrt()));
    let acceleration = (pull + cancelled) * per_second;
    let torque = (righting + extras.torque) * eased(1.0, ROCK_STIFFNESS * stiffness * seconds * seconds, 1.0);
    let velocity_change = (water.velocity + slip - body.velocity).with_y(braking - cancelled);
    let spin = undamped + turning / (1.0 + spin_drag + rocking);
    floater.gauge.expected_rise = body.velocity.y + velocity_change.y + acceleration * seconds;
    Response {
        acceleration,
        torque,
        velocity_change,
        spin,
        is_afloat: Flag::new(lift * floater.mass >= AFLOAT * floater.weight),
        is_finite: Flag::new(((velocity_change + torque + spin).element_sum() + acceleration).is_finite()),
        added_mass: floater.added_mass,
        gauge: floater.gauge,
    }
}
