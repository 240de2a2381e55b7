//! What the water is to do to rapier's bodies in one step, worked out without changing the world.

use glam::{Vec3, Vec3A, Vec3Swizzles};
use multiversion::multiversion;
use rapier3d::prelude::{ColliderSet, RigidBody, RigidBodySet};
use thalweg_flow::Stir;
use thalweg_flow::internal::prefetcher;

use super::lookahead::prefetch_next_batch;
use super::{AddedMass, shapes};
use crate::forces::batch::{Batch, Rigid};
use crate::forces::record::Record;
use crate::forces::{StepContext, falling_water};
use crate::volume::Cut;

/// Bodies in one batch: few enough that it stays in the first-level cache.
pub const LANES: usize = 32;
/// A sleeping body wakes when its submerged share changes by this much, or the current by this many m/s.
const WAKING_SHARE: f32 = 0.02;
const WAKING_SPEED: f32 = 0.05;

#[inline(always)]
fn rigid_of(body: &RigidBody, added: f32) -> Rigid {
    let local = &body.mass_properties().local_mprops;
    let inverse = Vec3A::from(local.inv_principal_inertia);
    Rigid {
        centre: body.center_of_mass(),
        own_centre: local.local_com,
        rotation: body.rotation().to_array(),
        principal_axes: local.principal_inertia_local_frame.to_array(),
        gyration: Vec3A::select(inverse.cmpgt(Vec3A::ZERO), local.inv_mass / inverse, Vec3A::ZERO).into(),
        mass: body.mass() - added,
        velocity: body.linvel(),
        spin: body.angvel(),
    }
}

/// Plans up to [`LANES`] bodies, from the index `first` on. Returns how many of those places hold a body.
#[multiversion(targets("x86_64+avx2"))]
pub fn plan(
    batch: &mut Batch<LANES>,
    first: usize,
    records: &mut [Record],
    plans: &mut [BodyUpdate],
    bodies: &RigidBodySet,
    colliders: &ColliderSet,
    scene: &StepContext<'_>,
) -> usize {
    let (mut movers, mut found) = ([None; LANES], 0);
    let prefetch_water = prefetcher(scene.disturbed.unwrap_or(scene.field));
    batch.clear();
    for (lane, (record, mover)) in records.iter_mut().zip(&mut movers).enumerate() {
        let Some((body, handle)) = bodies.get_unknown_gen((first + lane) as u32) else { continue };
        found += 1;
        record.claim(handle.into_raw_parts().1);
        if body.is_fixed() || !body.is_enabled() {
            continue;
        }
        prefetch_next_batch(body);
        prefetch_water(body.center_of_mass().xz());
        record.added_mass.take_if(|added| !added.is_on(body));
        batch.set(lane, rigid_of(body, record.added_mass()));
        *mover = Some(body);
    }
    shapes::find_boxes(&movers, colliders, |lane, half_size| batch.set_box(lane, half_size));
    batch.immerse(records, scene, |lane, plane| {
        movers[lane].map_or(Cut::NOTHING, |body| shapes::cut_body(body, colliders, plane))
    });

    let mut is_loaded = [false; LANES];
    for (lane, ((record, plan), mover)) in records.iter_mut().zip(&mut *plans).zip(&movers).enumerate() {
        *plan = BodyUpdate::default();
        if let Some(body) = mover {
            is_loaded[lane] = plan.begin(batch, lane, record, body, scene);
        }
    }
    if is_loaded.contains(&true) {
        batch.respond(scene.conditions);
    }
    for (lane, ((record, plan), is_loaded)) in records.iter_mut().zip(plans).zip(&is_loaded).enumerate() {
        if *is_loaded {
            plan.finish(batch, lane, record, scene);
        }
    }
    found
}

/// What is to be done to one body, and by it to the water.
#[derive(Debug, Clone, Default)]
pub struct BodyUpdate {
    pub changes_body: bool,
    wakes_body: bool,
    /// The added mass, if that must change.
    added_mass: Option<f32>,
    /// The impulse, the new spin, and the angular impulse.
    motion: Option<[Vec3; 3]>,
    /// The impulse and the angular impulse from falling water.
    push: Option<[Vec3; 2]>,
    pub stir: Option<Stir>,
}

impl BodyUpdate {
    /// Plans all but the water's response. Returns whether there is to be one.
    #[inline(always)]
    fn begin(
        &mut self,
        batch: &mut Batch<LANES>,
        lane: usize,
        record: &mut Record,
        body: &RigidBody,
        scene: &StepContext<'_>,
    ) -> bool {
        let (submerged, current) = batch.summary(lane);
        if let Some(stir) = batch.stir(lane, record, scene.conditions.seconds) {
            self.stir = Some(stir);
        }
        if !body.is_dynamic() {
            if let Some(vessel) = &mut record.vessel {
                (vessel.flood, vessel.helm) = (batch.flood_before(lane), None);
            }
            (record.submerged, record.current) = (submerged, current);
            return false;
        }

        if !scene.field.falls().is_empty() {
            let inverse_inertia = &body.mass_properties().effective_world_inv_inertia;
            let turning = |lever: Vec3| lever.dot(inverse_inertia.mul_vec(lever));
            let conditions = batch.conditions(lane, scene);
            self.push = falling_water::push(&batch.body(lane), body.mass(), turning, scene.field, conditions);
        }
        let is_driven = record.vessel.as_ref().is_some_and(|vessel| {
            vessel.helm.is_some_and(|helm| helm.thrust != 0.0)
                || batch.mass_aboard(lane) > 0.0 && submerged < 1.0
        });
        self.wakes_body = is_driven;
        if body.is_sleeping() {
            if self.push.is_none()
                && !is_driven
                && (submerged - record.submerged).abs() < WAKING_SHARE
                && current.distance(record.current) < WAKING_SPEED
            {
                return false;
            }
            self.wakes_body = true;
        }
        let was_held = record.submerged > 0.0 || record.load.is_some();
        if body.gravity_scale() != record.set_scale || !was_held {
            record.own_scale = body.gravity_scale();
        }
        record.set_scale = record.own_scale;

        // Unless there turns out to be a response, any added mass is taken back.
        let added = record.added_mass();
        self.added_mass = (added != 0.0).then_some(0.0);
        self.changes_body = self.push.is_some() || was_held;
        let is_loaded = batch.load(lane, record, Some(added), scene);
        (record.submerged, record.current) = (submerged, current);
        is_loaded
    }

    #[inline(always)]
    fn finish(&mut self, batch: &Batch<LANES>, lane: usize, record: &mut Record, scene: &StepContext<'_>) {
        let (seconds, gravity) = (scene.conditions.seconds, scene.conditions.gravity);
        let Some(response) = batch.finish(lane, record) else { return };
        let added = response.added_mass;
        if gravity > 0.0 {
            record.set_scale = response.acceleration * -gravity.recip();
        }
        let impulse = response.velocity_change * (batch.body(lane).mass + added);
        self.motion = Some([impulse, response.spin, response.torque * seconds]);
        self.wakes_body |= response.is_afloat.is_set();
        self.added_mass = (added != record.added_mass()).then_some(added);
        self.changes_body = true;
    }

    #[inline(always)]
    pub fn apply_to(&self, body: &mut RigidBody, record: &mut Record, colliders: &ColliderSet) {
        if self.wakes_body {
            body.wake_up(true);
        }
        if let Some(mass) = self.added_mass {
            AddedMass::change(&mut record.added_mass, mass, body, colliders);
        }
        if let Some([impulse, spin, angular_impulse]) = self.motion {
            body.set_angvel(spin, false);
            body.apply_impulse(impulse, false);
            body.apply_torque_impulse(angular_impulse, false);
        }
        if let Some([impulse, angular_impulse]) = self.push {
            body.apply_impulse(impulse, false);
            body.apply_torque_impulse(angular_impulse, false);
        }
        body.set_gravity_scale(record.set_scale, false);
    }
}
