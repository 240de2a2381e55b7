//! What only some bodies have: a hull, water in it, a helm, and people aboard.

use std::sync::Arc;

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};
use thalweg_hull::Hull;
use thalweg_hull::internal::{Bilge, HullExt, Plane, SECTIONS};

use super::BodyState;
use super::helm::Helm;
use super::local_water::LocalWater;
use super::response::Conditions;

/// The water that a boat has taken in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Flood {
    /// In m³. [`Hull::capacity`] is the most.
    pub volume: f32,
    /// The metres by which its surface is above the boat's origin.
    pub level: f32,
    /// Whether it has become one with the water outside.
    pub is_swamped: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Vessel {
    #[serde(skip)]
    pub hull: Option<Arc<Hull>>,
    pub flood: Flood,
    /// For the next step only.
    pub helm: Option<Helm>,
    /// For the next step only: the mass of those who stand on it, and that times where they are in its own space.
    pub riders: (f32, Vec3),
}

/// Mass that is aboard a body, but is no body itself.
#[derive(Clone, Copy, Default)]
pub struct Aboard {
    pub mass: f32,
    /// The mass times its offset from the body's centre of mass.
    pub moment: Vec3,
}

impl Vessel {
    /// Lets water in or out over the gunwale, from the surfaces `planes`. Returns what is aboard then.
    pub fn take_on(
        &mut self,
        body: &BodyState,
        planes: &[Option<Plane>; SECTIONS],
        conditions: Conditions,
    ) -> Aboard {
        let (riders, places) = std::mem::take(&mut self.riders);
        let mut aboard = Aboard { mass: riders, moment: body.rotation * (places - body.own_centre * riders) };
        let Some(hull) = &self.hull else { return aboard };
        let (centre, half) = hull.outline();
        let head_at = |point: Vec3| {
            let section = ((point - centre).dot(hull.forward()) / half.x + 1.0) * (SECTIONS / 2) as f32;
            planes[(section as usize).min(SECTIONS - 1)]
                .map_or(0.0, |plane| plane.depth_of(body.arm_to(point)))
        };
        let before = Bilge { volume: self.flood.volume, depth: self.flood.level, ..Bilge::default() };
        let bilge = hull.flood(
            before,
            body.rotation.inverse() * Vec3::Y,
            head_at,
            conditions.gravity,
            conditions.seconds,
        );
        if bilge.volume.is_finite() && bilge.centroid.is_finite() {
            self.flood = Flood { volume: bilge.volume, level: bilge.depth, is_swamped: bilge.is_swamped };
            aboard.mass += conditions.density * bilge.volume;
            aboard.moment += body.arm_to(bilge.centroid) * (conditions.density * bilge.volume);
        }
        aboard
    }
}

/// A boat, as what is in it sees it.
#[derive(Debug, Clone)]
pub struct Shelter {
    pub hull: Arc<Hull>,
    pub flood: Flood,
    pub position: Vec3,
    pub rotation: Quat,
    pub centre_of_mass: Vec3,
    pub velocity: Vec3,
    pub spin: Vec3,
}

impl Shelter {
    /// Whether it keeps the water outside from something at `point` that reaches `radius` from there.
    pub fn holds(&self, point: Vec3, radius: f32) -> bool {
        // Only what is smaller can be in it, which also leaves out the boat itself.
        let is_inside = || {
            let own = self.rotation.inverse() * (point - self.position);
            self.hull.interior().is_some_and(|interior| interior.holds(own))
        };
        !self.flood.is_swamped && radius < 0.99 * self.hull.outline().1.length() && is_inside()
    }

    /// The height of the middle of its keel.
    pub fn keel(&self) -> f32 {
        let (centre, half) = self.hull.outline();
        self.position.y + (self.rotation * centre).y - half.y
    }

    /// The water in the boat, at `point`.
    pub fn water_at(&self, point: Vec3) -> Option<LocalWater> {
        (self.flood.volume > 0.0).then(|| LocalWater {
            velocity: (self.velocity + self.spin.cross(point - self.centre_of_mass)).with_y(self.velocity.y),
            spin: self.spin.y,
            ..LocalWater::level(point.with_y(self.position.y + self.flood.level))
        })
    }
}
