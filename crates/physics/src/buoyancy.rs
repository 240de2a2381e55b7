use glam::Vec3;
use rapier3d::prelude::{ColliderSet, PhysicsWorld, RigidBody, RigidBodyHandle, RigidBodySet};
use thalweg_flow::FlowField;

use crate::local_water::{Bulk, LocalWater};
use crate::response::{Conditions, Floater, respond};
use crate::volume::{self, Cut, Plane};

/// A sleeping body wakes when its submerged share changes by this much, or the current by this many m/s.
const WAKING_SHARE: f32 = 0.02;
const WAKING_SPEED: f32 = 0.05;
/// A body with this share of its weight on the water is afloat, and is kept awake.
const AFLOAT: f32 = 0.9;

/// Floats, drags and carries the dynamic bodies of one rapier world. Y is up.
///
/// While a body is wet, its gravity scale is lowered by the share of its weight that the water bears.
/// Unlike an impulse, that acts through all of rapier's substeps, so a floater at rest reads as at rest;
/// unlike a force, it leaves your own forces alone. Setting the scale yourself still works.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Buoyancy {
    /// The water's density, in kg/m³.
    pub density: f32,
    /// The drag coefficient, on the wetted area that faces the relative current.
    pub form_drag: f32,
    /// Per second: brings a floater all the way to the current's speed, which form drag never does.
    pub linear_drag: f32,
    /// By the index in each body's handle.
    records: Vec<Record>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Record {
    generation: u32,
    submerged: f32,
    current: Vec3,
    /// The body's own gravity scale, and the one that was set in its place.
    own_scale: f32,
    set_scale: f32,
}

impl Default for Buoyancy {
    fn default() -> Self {
        Self::new(1000.0)
    }
}

impl Buoyancy {
    /// For water of `density` kg/m³.
    pub fn new(density: f32) -> Self {
        Self { density, form_drag: 1.0, linear_drag: 0.5, records: Vec::new() }
    }

    /// Applies the water for one step. Call it once before each `world.step()`.
    pub fn apply(&mut self, field: &FlowField, world: &mut PhysicsWorld) {
        self.apply_to_sets(
            field,
            &mut world.bodies,
            &world.colliders,
            world.gravity,
            world.integration_parameters.dt,
        );
    }

    /// [`apply`](Self::apply), for those who keep rapier's sets themselves.
    pub fn apply_to_sets(
        &mut self,
        field: &FlowField,
        bodies: &mut RigidBodySet,
        colliders: &ColliderSet,
        gravity: Vec3,
        seconds: f32,
    ) {
        let Self { density, form_drag, linear_drag, .. } = *self;
        let conditions =
            Conditions { seconds, gravity: (-gravity.y).max(0.0), density, form_drag, linear_drag };
        for (handle, body) in bodies.iter_mut().filter(|(_, body)| body.is_dynamic() && body.is_enabled()) {
            let (index, generation) = handle.into_raw_parts();
            if index as usize >= self.records.len() {
                self.records.resize(index as usize + 1, Record::default());
            }
            let record = &mut self.records[index as usize];
            if record.generation != generation {
                *record = Record { generation, ..Record::default() };
            }
            record.float(body, colliders, field, conditions);
        }
    }

    /// The share of a body's volume that was under water at the last [`apply`](Self::apply), from 0 to 1.
    pub fn submerged(&self, body: RigidBodyHandle) -> f32 {
        let (index, generation) = body.into_raw_parts();
        self.records
            .get(index as usize)
            .filter(|record| record.generation == generation)
            .map_or(0.0, |record| record.submerged)
    }
}

/// The water round a body and what lies under it, measured from the centre of mass. None if it is dry.
fn immerse(
    body: &RigidBody,
    bulk: &Bulk,
    colliders: &ColliderSet,
    field: &FlowField,
) -> Option<(LocalWater, Cut)> {
    let water = LocalWater::round(bulk, field)?;
    let plane = Plane { normal: water.normal, depth: water.normal.dot(water.surface - bulk.centre) };
    let mut origin = *body.position();
    origin.translation = -(origin.rotation * body.local_center_of_mass());
    let solid = body
        .colliders()
        .iter()
        .filter_map(|&handle| colliders.get(handle))
        .filter(|part| part.is_enabled() && !part.is_sensor());
    let cut = solid
        .filter_map(|part| Some(volume::cut(part.shape(), &(origin * *part.position_wrt_parent()?), plane)))
        .fold(Cut::NOTHING, Cut::joined);
    let is_under_the_bed = water.surface.y - cut.cover < water.bed - 0.25;
    (cut.volume > 0.0 && cut.draught > 0.0 && !is_under_the_bed).then_some((water, cut))
}

impl Record {
    fn float(
        &mut self,
        body: &mut RigidBody,
        colliders: &ColliderSet,
        field: &FlowField,
        conditions: Conditions,
    ) {
        let bulk = Bulk::of(body);
        let immersion = immerse(body, &bulk, colliders, field);
        let (submerged, current) = immersion
            .as_ref()
            .map_or((0.0, Vec3::ZERO), |(water, cut)| ((cut.volume / cut.whole).min(1.0), water.velocity));
        if body.is_sleeping() {
            if (submerged - self.submerged).abs() < WAKING_SHARE
                && current.distance(self.current) < WAKING_SPEED
            {
                return;
            }
            body.wake_up(true);
        }
        if body.gravity_scale() != self.set_scale || self.submerged == 0.0 {
            self.own_scale = body.gravity_scale();
        }
        self.set_scale = self.own_scale;

        if let Some((water, cut)) = immersion {
            let floater = Floater {
                bulk,
                mass: body.mass(),
                gravity: conditions.gravity * self.own_scale,
                velocity: body.linvel(),
                spin: body.angvel(),
                current_change: if self.submerged > 0.0 { current - self.current } else { Vec3::ZERO },
            };
            let response = respond(&floater, &water, &cut, conditions);
            let borne = response.lift.min(floater.gravity).max(0.0);
            let kick = response.velocity_change + Vec3::Y * ((response.lift - borne) * conditions.seconds);
            if (kick + response.torque + response.spin).is_finite() {
                if borne > 0.0 {
                    self.set_scale *= 1.0 - borne / floater.gravity;
                }
                body.set_angvel(response.spin, false);
                body.apply_impulse(kick * floater.mass, false);
                body.apply_torque_impulse(response.torque * conditions.seconds, false);
                if response.lift >= AFLOAT * floater.gravity {
                    body.wake_up(true);
                }
            }
        }
        body.set_gravity_scale(self.set_scale, false);
        (self.submerged, self.current) = (submerged, current);
    }
}
