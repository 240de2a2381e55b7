//! What the water is to do to one rapier body in one step, worked out without changing the world.

use glam::{Vec3, Vec3A};
use rapier3d::prelude::{ColliderSet, RigidBody};
use thalweg_flow::Stir;
use thalweg_hull::internal::Plane;

use super::{AddedMass, shapes};
use crate::forces::local_water::InertiaBox;
use crate::forces::record::Record;
use crate::forces::{BodyState, StepContext, falling_water};
use crate::volume::Cut;

/// A sleeping body wakes when its submerged share changes by this much, or the current by this many m/s.
const WAKING_SHARE: f32 = 0.02;
const WAKING_SPEED: f32 = 0.05;

#[inline]
fn state_of(body: &RigidBody, record: &Record, added: f32) -> BodyState {
    let (local, centre, rotation) =
        (&body.mass_properties().local_mprops, body.center_of_mass(), *body.rotation());
    let inertia_box = match record.vessel.as_ref().and_then(|vessel| vessel.hull.as_ref()) {
        Some(hull) => InertiaBox::of_hull(centre, rotation, hull),
        None => {
            let inverse = Vec3A::from(local.inv_principal_inertia);
            let gyration = Vec3A::select(inverse.cmpgt(Vec3A::ZERO), local.inv_mass / inverse, Vec3A::ZERO);
            InertiaBox::new(centre, rotation * local.principal_inertia_local_frame, gyration)
        }
    };
    let (own_centre, mass) = (local.local_com, body.mass() - added);
    BodyState { rotation, own_centre, inertia_box, mass, velocity: body.linvel(), spin: body.angvel() }
}

/// Sums the parts of a body's colliders that are under `plane`, about its centre of mass.
#[inline]
fn cut_colliders(body: &RigidBody, colliders: &ColliderSet, plane: Plane) -> Cut {
    let (rotation, mut sum) = (*body.rotation(), Cut::NOTHING);
    // The sum is taken in the body's own axes, so that the plane and the moment are each turned once.
    let own = Plane { normal: rotation.inverse() * plane.normal, depth: plane.depth };
    for part in body.colliders().iter().filter_map(|&handle| colliders.get(handle)) {
        let Some(pose) = part.position_wrt_parent().filter(|_| part.is_enabled() && !part.is_sensor()) else {
            continue;
        };
        sum = sum.joined(shapes::cut_from(part.shape(), pose, body.local_center_of_mass(), own));
    }
    Cut { moment: rotation * sum.moment, ..sum }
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
    #[inline]
    pub fn plan(
        record: &mut Record,
        body: &RigidBody,
        colliders: &ColliderSet,
        scene: &StepContext<'_>,
    ) -> Self {
        record.added_mass.take_if(|added| !added.is_on(body));
        let added = record.added_mass.as_ref().map_or(0.0, |added| added.mass);
        let state = state_of(body, record, added);
        let was_flooded = record.vessel.as_ref().map(|vessel| vessel.flood);
        let situation = record.situate(&state, scene, |plane| cut_colliders(body, colliders, plane));
        let ((submerged, current), conditions) = (situation.summary(), situation.conditions);
        let mut plan = Self { stir: situation.stir, ..Self::default() };
        if !body.is_dynamic() {
            if let Some((vessel, flood)) = record.vessel.as_mut().zip(was_flooded) {
                (vessel.flood, vessel.helm) = (flood, None);
            }
            (record.submerged, record.current) = (submerged, current);
            return plan;
        }

        if !scene.field.falls().is_empty() {
            let inverse_inertia = &body.mass_properties().effective_world_inv_inertia;
            let turning = |lever: Vec3| lever.dot(inverse_inertia.mul_vec(lever));
            plan.push = falling_water::push(&state, body.mass(), turning, scene.field, conditions);
        }
        let is_driven = record.vessel.as_ref().is_some_and(|vessel| {
            vessel.helm.is_some_and(|helm| helm.thrust != 0.0)
                || situation.aboard.mass > 0.0 && submerged < 1.0
        });
        plan.wakes_body = is_driven;
        if body.is_sleeping() {
            if plan.push.is_none()
                && !is_driven
                && (submerged - record.submerged).abs() < WAKING_SHARE
                && current.distance(record.current) < WAKING_SPEED
            {
                return plan;
            }
            plan.wakes_body = true;
        }
        let was_held = record.submerged > 0.0 || record.load.is_some();
        if body.gravity_scale() != record.set_scale || !was_held {
            record.own_scale = body.gravity_scale();
        }
        record.set_scale = record.own_scale;

        let mut needed = 0.0;
        if let Some((response, added)) = record.respond(&state, Some(added), situation, scene) {
            if conditions.gravity > 0.0 {
                record.set_scale = -response.acceleration / conditions.gravity;
            }
            let impulse = response.velocity_change * (state.mass + added);
            plan.motion = Some([impulse, response.spin, response.torque * conditions.seconds]);
            plan.wakes_body |= response.is_afloat;
            needed = added;
        }
        plan.added_mass = (needed != added).then_some(needed);
        plan.changes_body = plan.push.is_some() || plan.motion.is_some() || was_held;
        (record.submerged, record.current) = (submerged, current);
        plan
    }

    #[inline]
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
