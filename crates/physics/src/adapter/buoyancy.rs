use glam::Vec3;
use rapier3d::prelude::{ColliderSet, PhysicsWorld, RigidBodyHandle, RigidBodySet};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use thalweg_flow::{FlowField, Stir, Wakes};

use super::body_update::{self, BodyUpdate, LANES};
use crate::forces::StepContext;
use crate::forces::batch::Batch;
use crate::forces::record::Record;
use crate::forces::response::Conditions;
use crate::forces::vessel::Shelter;

/// Fewest bodies that repay handing work to another thread.
const BODIES_PER_THREAD: usize = 1024;

/// Floats, drags and carries the dynamic bodies of one rapier world. Y is up.
///
/// While a body is wet, its gravity scale is lowered by the water's lift, below zero if need be.
/// Unlike an impulse, that acts through all of rapier's substeps, so a floater at rest reads as at rest;
/// unlike a force, it leaves your own forces alone. Setting the scale yourself still works.
///
/// A light floater under a heavy load is also lent [added mass](Self::added_mass), for as long as it is loaded.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Buoyancy {
    /// The main water's density, in kg/m³. A level's further liquids have their own.
    pub density: f32,
    /// The drag coefficient, on the wetted area that faces the relative current.
    pub form_drag: f32,
    /// Per second: brings a floater all the way to the current's speed, which form drag never does.
    pub linear_drag: f32,
    /// The speed, in m/s, at which floaters are steered off banks and shallows. At 0 they follow the field alone.
    pub bank_push: f32,
    /// By the index in each body's handle.
    pub(super) records: Vec<Record>,
    /// The bodies whose hulls keep something dry, in order.
    #[serde(skip)]
    pub(super) boats: Vec<RigidBodyHandle>,
    #[serde(skip)]
    shelters: Vec<Shelter>,
    #[serde(skip)]
    plans: Vec<BodyUpdate>,
    #[serde(skip)]
    stirs: Vec<Stir>,
}

impl Default for Buoyancy {
    fn default() -> Self {
        Self::new(Conditions::WATER.density)
    }
}

impl Buoyancy {
    /// For water of `density` kg/m³.
    pub fn new(density: f32) -> Self {
        Self {
            density,
            form_drag: Conditions::WATER.form_drag,
            linear_drag: Conditions::WATER.linear_drag,
            bank_push: 0.0,
            records: Vec::new(),
            boats: Vec::new(),
            shelters: Vec::new(),
            plans: Vec::new(),
            stirs: Vec::new(),
        }
    }

    /// Applies the water for one step. Call it once before each `world.step()`.
    pub fn apply(&mut self, field: &FlowField, world: &mut PhysicsWorld) {
        self.apply_to_world(field, None, world);
    }

    /// As [`apply`](Self::apply), and also steps `wakes`: dynamic and kinematic bodies stir them, and feel
    /// each other's. Read the water from [`Wakes::over`].
    pub fn apply_with_wakes(&mut self, field: &FlowField, wakes: &mut Wakes, world: &mut PhysicsWorld) {
        self.apply_to_world(field, Some(wakes), world);
    }

    fn apply_to_world(&mut self, field: &FlowField, wakes: Option<&mut Wakes>, world: &mut PhysicsWorld) {
        let seconds = world.integration_parameters.dt;
        self.apply_to_sets(field, wakes, &mut world.bodies, &world.colliders, world.gravity, seconds);
    }

    /// The same, for those who keep rapier's sets themselves.
    pub fn apply_to_sets(
        &mut self,
        field: &FlowField,
        wakes: Option<&mut Wakes>,
        bodies: &mut RigidBodySet,
        colliders: &ColliderSet,
        gravity: Vec3,
        seconds: f32,
    ) {
        let Self { density, form_drag, linear_drag, bank_push, .. } = *self;
        let conditions = Conditions {
            seconds,
            gravity: (-gravity.y).max(0.0),
            density,
            form_drag,
            linear_drag,
            bank_push,
        };
        self.boats.retain(|&boat| bodies.contains(boat));
        let mut shelters = std::mem::take(&mut self.shelters);
        shelters.clear();
        shelters.extend(self.shelters(bodies));
        let disturbed = wakes.as_deref().map(|wakes| wakes.over(field));
        let scene = StepContext { field, disturbed, shelters: &shelters, conditions };
        // A pass over all bodies to look for new ones is slow, so it is made only if some were missed.
        let known = self.records.len();
        if self.update_from(0, bodies, colliders, &scene) < bodies.len() {
            bodies.iter().for_each(|(handle, _)| _ = self.ensure_record(handle));
            self.update_from(known, bodies, colliders, &scene);
        }
        self.shelters = shelters;
        if let Some(wakes) = wakes {
            self.stirs.drain(..).for_each(|stir| wakes.stir(field, stir, seconds));
            wakes.step(field, seconds);
        }
    }

    /// Applies the water to the bodies that have records, from the index `first` on, and returns how many there are.
    ///
    /// None depends on what is done to another, so the number of threads changes nothing.
    fn update_from(
        &mut self,
        first: usize,
        bodies: &mut RigidBodySet,
        colliders: &ColliderSet,
        scene: &StepContext<'_>,
    ) -> usize {
        let (records, plans, stirs) = (&mut self.records[first..], &mut self.plans, &mut self.stirs);
        let mut apply =
            |first: usize, records: &mut [Record], plans: &[BodyUpdate], bodies: &mut RigidBodySet| {
                for (index, (record, plan)) in (first as u32..).zip(records.iter_mut().zip(plans)) {
                    if let Some(stir) = &plan.stir {
                        stirs.push(*stir);
                    }
                    if let Some((body, _)) =
                        plan.changes_body.then(|| bodies.get_unknown_gen_mut(index)).flatten()
                    {
                        plan.apply_to(body, record, colliders);
                    }
                }
            };
        if records.len() >= 2 * BODIES_PER_THREAD && rayon::current_num_threads() > 1 {
            // Rapier lets only one thread change its bodies.
            plans.resize_with(records.len(), BodyUpdate::default);
            let parts = records.par_chunks_mut(LANES).zip(plans.par_chunks_mut(LANES)).enumerate();
            let found = parts
                .with_min_len(BODIES_PER_THREAD / LANES)
                .map_init(Batch::new, |batch, (part, (records, plans))| {
                    body_update::plan(batch, first + part * LANES, records, plans, bodies, colliders, scene)
                })
                .sum();
            apply(first, records, plans, bodies);
            return found;
        }
        // Each batch is applied while its bodies are still in the cache.
        plans.resize_with(LANES, BodyUpdate::default);
        let (mut batch, mut found) = (Batch::new(), 0);
        for (first, records) in (first..).step_by(LANES).zip(records.chunks_mut(LANES)) {
            found += body_update::plan(&mut batch, first, records, plans, bodies, colliders, scene);
            apply(first, records, plans, bodies);
        }
        found
    }

    #[inline]
    pub(super) fn ensure_record(&mut self, body: RigidBodyHandle) -> &mut Record {
        let (index, generation) = body.into_raw_parts();
        if index as usize >= self.records.len() {
            self.records.resize(index as usize + 1, Record::default());
        }
        let record = &mut self.records[index as usize];
        record.claim(generation);
        record
    }

    pub(super) fn record(&self, body: RigidBodyHandle) -> Option<&Record> {
        let (index, generation) = body.into_raw_parts();
        self.records.get(index as usize).filter(|record| record.generation == generation)
    }

    /// The share of a body's volume that was under water at the last [`apply`](Self::apply), from 0 to 1.
    pub fn submerged(&self, body: RigidBodyHandle) -> f32 {
        self.record(body).map_or(0.0, |record| record.submerged)
    }

    /// The kilograms of a body's `mass()` that are lent by the water. It is zero unless the body carries something.
    pub fn added_mass(&self, body: RigidBodyHandle) -> f32 {
        self.record(body).map_or(0.0, Record::added_mass)
    }
}

/// For the crate that restores snapshots.
#[easy_ext::ext(BuoyancyExt)]
pub impl Buoyancy {
    /// Takes over what `other` remembers of its body `from`, for the copy of it that is `to` here.
    fn copy_body(&mut self, other: &Buoyancy, from: RigidBodyHandle, to: RigidBodyHandle) {
        *self.ensure_record(to) =
            Record { generation: to.into_raw_parts().1, ..other.record(from).cloned().unwrap_or_default() };
    }

    /// For each pair, gives the second body the hull that `other` has for the first. Hulls are not saved.
    fn copy_hulls(
        &mut self,
        other: &Buoyancy,
        bodies: impl Iterator<Item = (RigidBodyHandle, RigidBodyHandle)>,
    ) {
        for (hull, to) in bodies.filter_map(|(from, to)| Some((other.hull(from)?, to))) {
            self.set_hull(to, hull.clone());
        }
    }
}
