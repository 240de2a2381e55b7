//! What the water is to do to one body in one step, worked out without changing the world.

use glam::{Vec3, Vec3Swizzles, Vec4};
use rapier3d::prelude::{ColliderSet, RigidBody};
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::{FieldLiquidsExt, FieldOverhangsExt};
use thalweg_flow::{FlowField, Stir, WaterSample};

use crate::falling_water;
use crate::local_water::{InertiaBox, LocalWater};
use crate::response::{Conditions, Floater, respond};
use crate::volume::{self, Cut, Plane};

/// A sleeping body wakes when its submerged share changes by this much, or the current by this many m/s.
const WAKING_SHARE: f32 = 0.02;
const WAKING_SPEED: f32 = 0.05;
/// A body with this share of its weight on the water is afloat, and is kept awake.
const AFLOAT: f32 = 0.9;
/// Through the water, in m/s: a slower body leaves no wake, and a faster one leaves a full wake.
const WAKE_SPEEDS: [f32; 2] = [0.1, 0.25];
/// The draught in metres that makes a full wake. A body with this much water over its top makes none.
const WAKE_DRAUGHT: f32 = 0.35;
/// Seconds for which a body that has made a wake ignores wakes.
const WAKE_MEMORY: f32 = 2.5;

/// What is remembered of a body from one step to the next.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub generation: u32,
    pub submerged: f32,
    current: Vec3,
    /// The body's own gravity scale, and the one that was set in its place.
    own_scale: f32,
    pub set_scale: f32,
    /// From 0 to 1: how much of the nearby wake is its own. That part is ignored, or it would propel itself.
    stirring: f32,
}

/// Interpolates `probes`, read at `x` and `z`, toward the samples of `field` there, by `share`.
#[inline(never)]
fn blend(mut probes: [WaterSample; 4], field: &FlowField, x: Vec4, z: Vec4, share: f32) -> [WaterSample; 4] {
    let mix = |from: f32, to: f32| from + (to - from) * share;
    for (from, to) in probes.iter_mut().zip(field.sample_four(x, z)) {
        *from = WaterSample::new(
            from.velocity.lerp(to.velocity, share),
            mix(from.depth, to.depth),
            mix(from.surface, to.surface),
        );
    }
    probes
}

/// Turns `probes`, read on the plan at `x` and `z`, into the water at height `y`.
#[inline(never)]
fn corrected(probes: [WaterSample; 4], field: &FlowField, x: Vec4, y: f32, z: Vec4) -> [WaterSample; 4] {
    std::array::from_fn(|lane| field.corrected(probes[lane], Vec3::new(x[lane], y, z[lane])))
}

/// Of `probes` on both sides of a lip, keeps the side that the body is on, and dries the others.
#[inline(never)]
fn one_level(probes: [WaterSample; 4], inertia_box: &InertiaBox) -> [WaterSample; 4] {
    let distance = |probe: &WaterSample| (probe.surface - inertia_box.centre.y).abs();
    let wet = probes.into_iter().filter(WaterSample::is_wet);
    let Some(own) = wet.min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return probes };
    let slope = inertia_box.radius();
    probes.map(|probe| match probe.surface + slope < own.bed() || probe.bed() > own.surface + slope {
        true => WaterSample::dry(probe.bed()),
        false => probe,
    })
}

/// Sums the submerged parts of a body's colliders, about its centre of mass. None if it is dry.
#[inline]
fn immerse(
    body: &RigidBody,
    inertia_box: &InertiaBox,
    water: LocalWater,
    colliders: &ColliderSet,
) -> Option<(LocalWater, Cut)> {
    let plane = Plane { normal: water.normal, depth: water.normal.dot(water.surface - inertia_box.centre) };
    let mut origin = *body.position();
    origin.translation = -(origin.rotation * body.local_center_of_mass());
    let mut cut = Cut::NOTHING;
    for part in body
        .colliders()
        .iter()
        .filter_map(|&handle| colliders.get(handle))
        .filter(|part| part.is_enabled() && !part.is_sensor())
    {
        cut = cut.joined(volume::cut(part.shape(), &(origin * *part.position_wrt_parent()?), plane));
    }
    let is_under_the_bed = water.surface.y - cut.cover < water.bed - 0.25;
    (cut.volume > 0.0 && cut.draught > 0.0 && !is_under_the_bed).then_some((water, cut))
}

/// How a body stirs the water, and from 0 to 1 how clearly it is moving through it.
fn wake_of(body: &RigidBody, inertia_box: &InertiaBox, water: &LocalWater, cut: &Cut) -> Option<(Stir, f32)> {
    let relative = body.linvel() - water.velocity;
    let share = ((relative.length() - WAKE_SPEEDS[0]) / (WAKE_SPEEDS[1] - WAKE_SPEEDS[0])).min(1.0);
    let reach = (cut.draught / WAKE_DRAUGHT).min(1.0) - (cut.cover / WAKE_DRAUGHT).max(0.0);
    (share > 0.0 && reach > 0.0).then(|| {
        let mut stir = Stir::new(inertia_box.centre.xz(), 0.0, body.linvel().with_y(relative.y));
        (stir.half_axes, stir.strength) = (inertia_box.footprint(), share * reach);
        (stir, share)
    })
}

/// The inputs that all bodies share in one step.
#[derive(Clone, Copy)]
pub struct StepContext<'a> {
    pub field: &'a FlowField,
    /// The field with its wakes, if bodies make any.
    pub disturbed: Option<&'a FlowField>,
    pub colliders: &'a ColliderSet,
    pub bank_push: f32,
    pub conditions: Conditions,
}

/// What is to be done to one body, and by it to the water.
#[derive(Debug, Clone, Default)]
pub struct BodyUpdate {
    pub changes_body: bool,
    wakes_body: bool,
    /// The impulse, the new spin, and the angular impulse.
    motion: Option<[Vec3; 3]>,
    /// The impulse and the angular impulse from falling water.
    push: Option<[Vec3; 2]>,
    pub stir: Option<Stir>,
}

impl BodyUpdate {
    pub fn apply_to(&self, body: &mut RigidBody, gravity_scale: f32) {
        if self.wakes_body {
            body.wake_up(true);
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
        body.set_gravity_scale(gravity_scale, false);
    }
}

impl Record {
    pub fn new(generation: u32) -> Self {
        Self { generation, ..Self::default() }
    }

    #[inline]
    pub fn plan(&mut self, body: &RigidBody, scene: &StepContext<'_>) -> BodyUpdate {
        let (StepContext { field, mut conditions, mut bank_push, .. }, mut plan) =
            (*scene, BodyUpdate::default());
        let (inertia_box, disturbed) = (InertiaBox::of(body), scene.disturbed.unwrap_or(field));
        let water = LocalWater::sample_around(&inertia_box, |x, z| {
            let probes = disturbed.sample_four(x, z);
            let probes = if self.stirring > 0.0 { blend(probes, field, x, z, self.stirring) } else { probes };
            let probes = if field.falls().is_empty() { probes } else { one_level(probes, &inertia_box) };
            if field.has_overhangs() { corrected(probes, field, x, inertia_box.centre.y, z) } else { probes }
        });
        let mut makes_wakes = scene.disturbed.is_some();
        if let Some(liquids) = field.liquids() {
            let index = field.liquid_at(inertia_box.centre.xz());
            let liquid = liquids.properties[index];
            makes_wakes &= liquid.wakes;
            // The main water's are the caller's to set, on `Buoyancy`.
            if index > 0 {
                (conditions.density, bank_push) = (liquid.density, liquid.bank_push);
            }
        }
        let immersion = water.and_then(|water| immerse(body, &inertia_box, water, scene.colliders));
        if makes_wakes {
            let (stir, share) =
                immersion.as_ref().and_then(|(water, cut)| wake_of(body, &inertia_box, water, cut)).unzip();
            self.stirring = (self.stirring - conditions.seconds / WAKE_MEMORY).max(share.unwrap_or(0.0));
            plan.stir = stir;
        }

        let (submerged, current) = immersion
            .as_ref()
            .map_or((0.0, Vec3::ZERO), |(water, cut)| ((cut.volume / cut.whole).min(1.0), water.velocity));
        if body.is_dynamic() && !field.falls().is_empty() {
            plan.push = falling_water::push(body, &inertia_box, field, conditions);
        }
        if body.is_dynamic() && body.is_sleeping() {
            if plan.push.is_none()
                && (submerged - self.submerged).abs() < WAKING_SHARE
                && current.distance(self.current) < WAKING_SPEED
            {
                return plan;
            }
            plan.wakes_body = true;
        }
        if body.gravity_scale() != self.set_scale || self.submerged == 0.0 {
            self.own_scale = body.gravity_scale();
        }
        self.set_scale = self.own_scale;
        plan.changes_body = plan.push.is_some() || (body.is_dynamic() && submerged.max(self.submerged) > 0.0);

        if let Some((mut water, cut)) = immersion.filter(|_| body.is_dynamic()) {
            if bank_push > 0.0 {
                water.velocity +=
                    (bank_push * inertia_box.toward_open_water(field, cut.draught)).extend(0.0).xzy();
            }
            let floater = Floater {
                inertia_box,
                mass: body.mass(),
                gravity: conditions.gravity * self.own_scale,
                velocity: body.linvel(),
                spin: body.angvel(),
                current_change: if self.submerged > 0.0 { current - self.current } else { Vec3::ZERO },
            };
            let response = respond(&floater, &water, &cut, conditions);
            if (response.velocity_change + response.torque + response.spin + response.lift).is_finite() {
                self.set_scale -=
                    if conditions.gravity > 0.0 { response.lift / conditions.gravity } else { 0.0 };
                plan.motion = Some([
                    response.velocity_change * floater.mass,
                    response.spin,
                    response.torque * conditions.seconds,
                ]);
                plan.wakes_body |= response.lift >= AFLOAT * floater.gravity;
            }
        }
        (self.submerged, self.current) = (submerged, current);
        plan
    }
}
