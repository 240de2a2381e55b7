use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

/// The rudder's area, as a share of the square of the cube root of the volume displaced.
const RUDDER_AREA: f32 = 0.1;
/// Its lift coefficient, for each unit of the sine of its angle.
const RUDDER_LIFT: f32 = 3.0;

/// A boat's thrust and rudder. They act at its stern, and only while it is in the water.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[doc(alias("Throttle", "Motor", "Steering"))]
pub struct Helm {
    /// In newtons; below zero it goes astern. One newton for each kilogram of boat gives about 3 m/s.
    pub thrust: f32,
    /// In degrees, up to 90 either way. Above zero it turns to the right. It turns the thrust too.
    pub rudder: f32,
    /// Where the bow points, as (x, z) in the body's own space. Left out, a hull's narrower end is its bow.
    pub bow: Option<Vec2>,
}

impl Helm {
    /// With that thrust in newtons, and that rudder in degrees.
    pub fn new(thrust: f32, rudder: f32) -> Self {
        Self { thrust, rudder, bow: None }
    }

    pub(crate) fn own_bow(&self) -> Option<Vec3> {
        self.bow.and_then(Vec2::try_normalize).map(|bow| bow.extend(0.0).xzy())
    }

    /// The force at the stern of a boat that displaces `volume`, and moves at `through_water`.
    pub(crate) fn force(&self, forward: Vec3, through_water: Vec3, volume: f32, density: f32) -> Vec3 {
        let (sine, cosine) = libm::sincosf(self.rudder.clamp(-90.0, 90.0).to_radians());
        let (speed, area) = (through_water.dot(forward), RUDDER_AREA * libm::cbrtf(volume * volume));
        let lift = 0.5 * density * area * RUDDER_LIFT * speed * speed.abs() * cosine;
        let force = forward * (self.thrust * cosine) + Vec3::Y.cross(forward) * ((self.thrust + lift) * sine);
        if force.is_finite() { force } else { Vec3::ZERO }
    }
}
