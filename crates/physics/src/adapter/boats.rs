//! Hulls, helms and floods in a rapier world.

use std::sync::Arc;

use glam::Vec3;
use rapier3d::prelude::{ColliderBuilder, MassProperties, Pose, RigidBodyHandle, RigidBodySet, SharedShape};
use thalweg_flow::{FlowField, WaterSample};
use thalweg_hull::{Hull, Weight};

use super::Buoyancy;
use crate::forces::vessel::{Shelter, Vessel};
use crate::{Flood, Helm};

/// A collider with a hull's real shape, and that `weight`. Give the body its hull with [`Buoyancy::set_hull`].
pub fn hull_collider(hull: &Hull, weight: &Weight) -> ColliderBuilder {
    let piece = |corners: &Vec<Vec3>| {
        let ends = || SharedShape::segment(corners[0], corners[corners.len() - 1]);
        (Pose::IDENTITY, SharedShape::convex_hull(corners).unwrap_or_else(ends))
    };
    let parts = hull.convex_pieces().iter().map(piece);
    let properties = MassProperties::with_inertia_matrix(
        weight.centre_of_mass,
        weight.mass,
        weight.gyration * weight.mass,
    );
    ColliderBuilder::compound(parts.collect()).mass_properties(properties)
}

impl Buoyancy {
    fn vessel(&self, body: RigidBodyHandle) -> Option<&Vessel> {
        self.record(body)?.vessel.as_deref()
    }

    /// None for a handle that is invalid, or that is older than a body which has its place.
    fn vessel_mut(&mut self, body: RigidBodyHandle) -> Option<&mut Vessel> {
        let (index, generation) = body.into_raw_parts();
        let is_stale = self.records.get(index as usize).is_some_and(|record| record.generation > generation);
        (body != RigidBodyHandle::invalid() && !is_stale)
            .then(|| &mut **self.ensure_record(body).vessel.get_or_insert_default())
    }

    /// Has `body` float as `hull`, whatever its colliders are. The hull is in the body's own space.
    ///
    /// Hulls are not serialised. Set them again after you deserialise this; a boat keeps its flood.
    pub fn set_hull(&mut self, body: RigidBodyHandle, hull: Arc<Hull>) {
        let is_boat = hull.is_boat();
        let Some(vessel) = self.vessel_mut(body) else { return };
        vessel.hull = Some(hull);
        self.boats.retain(|other| *other != body);
        if is_boat {
            let place = self.boats.partition_point(|other| other.into_raw_parts() < body.into_raw_parts());
            self.boats.insert(place, body);
        }
    }

    /// The hull that a body was given.
    pub fn hull(&self, body: RigidBodyHandle) -> Option<&Arc<Hull>> {
        self.vessel(body)?.hull.as_ref()
    }

    /// The water that has come over a boat's gunwale.
    pub fn flood(&self, body: RigidBodyHandle) -> Flood {
        self.vessel(body).map_or(Flood::default(), |vessel| vessel.flood)
    }

    /// Takes up to `volume` m³ of water out of a boat. Below zero it pours water in, as a leak does.
    pub fn bail(&mut self, body: RigidBodyHandle, volume: f32) {
        let Some(capacity) = self.hull(body).map(|hull| hull.capacity()).filter(|_| !volume.is_nan()) else {
            return;
        };
        if let Some(Vessel { flood, .. }) = self.vessel_mut(body) {
            flood.volume = (flood.volume - volume).clamp(0.0, capacity);
        }
    }

    /// Drives and steers a body for the next step. One with no hull has its bow along x, unless `helm` says otherwise.
    pub fn steer(&mut self, body: RigidBodyHandle, helm: Helm) {
        self.vessel_mut(body).into_iter().for_each(|vessel| vessel.helm = Some(helm));
    }

    /// Stands `mass` kg on a body for the next step, at `point` in its own space.
    pub(crate) fn weigh_down(&mut self, body: RigidBodyHandle, mass: f32, point: Vec3) {
        if let Some(Vessel { riders, .. }) = self.vessel_mut(body).filter(|_| mass > 0.0 && mass.is_finite())
        {
            *riders = (riders.0 + mass, riders.1 + mass * point);
        }
    }

    pub(super) fn shelters<'a>(&'a self, bodies: &'a RigidBodySet) -> impl Iterator<Item = Shelter> + 'a {
        self.boats.iter().filter_map(|&handle| {
            let (vessel, body) = (self.vessel(handle)?, bodies.get(handle).filter(|body| body.is_enabled())?);
            Some(Shelter {
                hull: vessel.hull.clone()?,
                flood: vessel.flood,
                position: body.translation(),
                rotation: *body.rotation(),
                centre_of_mass: body.center_of_mass(),
                velocity: body.linvel(),
                spin: body.angvel(),
            })
        })
    }

    /// The water at `point`, as [`FlowField::sample_at`] gives it. In or over a boat, it is only what that has taken in.
    pub fn water_at(&self, field: &FlowField, bodies: &RigidBodySet, point: Vec3) -> WaterSample {
        let outside = field.sample_at(point);
        let Some(boat) = self.shelters(bodies).find(|boat| boat.holds(point, 0.0)) else { return outside };
        let Some(water) = boat.water_at(point) else { return WaterSample::dry(outside.bed()) };
        let depth = (water.surface.y - boat.keel()).max(0.0);
        WaterSample::new(glam::vec2(water.velocity.x, water.velocity.z), depth, water.surface.y)
    }
}
