//! What presses on a floater from outside, and the mass that it needs to bear that.
//!
//! A load is measured, not looked up: it is whatever changed the body's rise in the last step, beyond what the water
//! and gravity did. So cargo, ropes, joints and the caller's own forces all count alike.
//!
//! A foam raft may carry ninety times its mass. Forces that large would fling so light a body within one step, before
//! its contacts could pass them on. Real water prevents that by its inertia, and so a loaded body is given added mass.

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

use super::BodyState;
use crate::lanes::Limit;

/// A load under this share of a body's weight needs no added mass.
const NEGLIGIBLE: f32 = 0.05;
/// A body with its added mass is at least this share as heavy as it is with its load.
const LEAST_SHARE: f32 = 0.3;
/// Added mass is left alone while it is right within this share, since a change costs the engine some work.
const TOLERANCE: f32 = 0.15;
/// Seconds in which a load that has gone is forgotten.
const MEMORY: f32 = 0.25;
/// In m/s.
const ROUNDING: f32 = 1e-5;
/// In rad/s.
const MAX_IDLE_SPIN: f32 = 0.5;

/// What is kept of a load from one step to the next.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Load {
    expected_rise: f32,
    measured: f32,
    recent: f32,
    /// How it was turned a step ago, if it was loaded then.
    attitude: Option<[f32; 4]>,
}

impl Load {
    /// That of a body of `mass`, which is turned by `rotation`.
    #[inline(always)]
    pub fn new(
        Gauge { expected_rise, measured, recent }: Gauge,
        mass: f32,
        rotation: impl FnOnce() -> [f32; 4],
    ) -> Self {
        Self { expected_rise, measured, recent, attitude: (recent > NEGLIGIBLE * mass).then(rotation) }
    }

    #[inline(always)]
    pub fn gauge(&self) -> Gauge {
        Gauge { expected_rise: self.expected_rise, measured: self.measured, recent: self.recent }
    }

    /// Whether [`idle_spin`](Self::idle_spin) can be other than zero.
    #[inline(always)]
    pub fn is_borne(&self) -> bool {
        self.attitude.is_some()
    }

    /// A righting torque comes at the start of a step, and the load undoes it bit by bit. So a boat that lies still at
    /// a heel ends each step with some spin. This finds that spin, which drag must leave alone.
    pub fn idle_spin(&self, body: &BodyState, seconds: f32) -> Vec3 {
        let Some(before) = self.attitude else { return Vec3::ZERO };
        let turn = body.rotation * Quat::from_array(before).inverse();
        let idle = (body.spin - turn.xyz() * (2.0_f32.copysign(turn.w) / seconds)).with_y(0.0);
        // More than this is a blow, or the caller's doing.
        if idle.length_squared() < MAX_IDLE_SPIN * MAX_IDLE_SPIN { idle } else { Vec3::ZERO }
    }
}

/// Measures a load. Forces are in newtons, and downward.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Gauge {
    /// The upward velocity that the last step would have left, had nothing else acted.
    pub expected_rise: f32,
    measured: f32,
    recent: f32,
}

impl Gauge {
    /// No load yet, on a body that has `rise`.
    #[inline(always)]
    pub fn at(rise: f32) -> Self {
        Self { expected_rise: rise, measured: 0.0, recent: 0.0 }
    }

    /// The load on a body of `mass` that now has `rise`. A blow lasts one step, and is not one.
    /// Nor is more than the water can bear, which is `spare_lift`.
    #[inline(always)]
    pub fn measure(&mut self, mass: f32, rise: f32, spare_lift: f32, seconds: f32) -> f32 {
        let (change, per_second) = (self.expected_rise - rise, mass * seconds.recip());
        // Most floaters bear nothing, and only rounding changes their rise.
        let is_rounding = change.abs() < ROUNDING && self.recent == 0.0;
        let (before, now) = (self.measured, change * per_second);
        self.measured = if now.is_finite() && !is_rounding { now } else { 0.0 };
        let toward_zero =
            |force: f32, limit: f32| force.at_least(limit.at_most(0.0)).at_most(limit.at_least(0.0));
        let load = toward_zero(toward_zero(self.measured, before), spare_lift);
        let recent = load.at_least(self.recent * (1.0 - seconds / MEMORY));
        self.recent = if recent > ROUNDING * per_second { recent } else { 0.0 };
        load
    }

    /// The added mass for a body of `own` mass that has `added` now, and has water or people of mass `aboard`.
    /// With less than `steady` in all, its lift would have to be eased.
    #[inline(always)]
    pub fn added_mass(&self, own: f32, added: f32, aboard: f32, steady: f32, gravity: f32) -> f32 {
        if self.recent <= (NEGLIGIBLE * own - aboard) * gravity {
            return 0.0;
        }
        let with_load = own + aboard + self.recent / gravity.at_least(1e-6);
        let wanted = (own + aboard).at_least(LEAST_SHARE * with_load).at_least(steady);
        if (wanted - (own + added)).abs() > TOLERANCE * (own + added) { wanted - own } else { added }
    }
}
