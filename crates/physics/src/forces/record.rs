//! One body's step in the water: where it lies, and then what that does to it.

use glam::{Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};
use thalweg_flow::Stir;
use thalweg_flow::internal::FieldLiquidsExt;
use thalweg_hull::internal::{Plane, SECTIONS};

use super::immersion::{Immersion, Probe};
use super::load::Load;
use super::response::{Conditions, Loaded, Response, respond, steady_mass};
use super::vessel::{Aboard, Vessel};
use super::{BodyState, StepContext};
use crate::volume::Cut;

/// Through the water, in m/s: a slower body leaves no wake, and a faster one leaves a full wake.
const WAKE_SPEEDS: [f32; 2] = [0.1, 0.25];
/// The draught in metres that makes a full wake. A body with this much water over its top makes none.
const WAKE_DRAUGHT: f32 = 0.35;
/// Seconds for which a body that has made a wake ignores wakes.
const WAKE_MEMORY: f32 = 2.5;
/// A helm acts this share of the way from a body's middle to its stern.
const STERN: f32 = 0.9;

/// What is remembered of a body from one step to the next.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub generation: u32,
    pub submerged: f32,
    pub current: Vec3,
    /// The body's own gravity scale, and the one that was set in its place.
    pub own_scale: f32,
    pub set_scale: f32,
    /// From 0 to 1: how much of the nearby wake is its own. That part is ignored, or it would propel itself.
    pub stirring: f32,
    /// None unless the water acted on it in the last step.
    pub load: Option<Load>,
    #[cfg(feature = "rapier")]
    pub added_mass: Option<Box<crate::adapter::AddedMass>>,
    pub vessel: Option<Box<Vessel>>,
}

/// Where a body lies in the water.
pub struct Situation {
    pub immersion: Option<Immersion>,
    pub aboard: Aboard,
    /// Those of the liquid that it is in.
    pub conditions: Conditions,
    pub stir: Option<Stir>,
}

impl Situation {
    /// The share of the body that is under water, and the current round it.
    #[inline]
    pub fn summary(&self) -> (f32, Vec3) {
        let of = |wet: &Immersion| ((wet.cut.volume / wet.cut.whole).min(1.0), wet.water.velocity);
        self.immersion.as_ref().map_or((0.0, Vec3::ZERO), of)
    }
}

/// How a body stirs the water, and from 0 to 1 how clearly it is moving through it.
fn wake_of(body: &BodyState, Immersion { water, cut, .. }: &Immersion) -> Option<(Stir, f32)> {
    let relative = body.velocity - water.velocity;
    let share = ((relative.length() - WAKE_SPEEDS[0]) / (WAKE_SPEEDS[1] - WAKE_SPEEDS[0])).min(1.0);
    let reach = (cut.draught / WAKE_DRAUGHT).min(1.0) - (cut.cover / WAKE_DRAUGHT).max(0.0);
    (share > 0.0 && reach > 0.0).then(|| {
        let mut stir = Stir::new(body.inertia_box.centre.xz(), 0.0, body.velocity.with_y(relative.y));
        (stir.half_axes, stir.strength) = (body.inertia_box.footprint(), share * reach);
        (stir, share)
    })
}

impl Record {
    /// Forgets all, if it was the record of an earlier body with the same index.
    #[cfg(feature = "rapier")]
    #[inline]
    pub fn claim(&mut self, generation: u32) {
        if self.generation != generation {
            *self = Self { generation, ..Self::default() };
        }
    }

    /// `cut_by` cuts the body's shape with a plane that is measured from its centre of mass. A hull replaces it.
    #[inline]
    pub fn situate(
        &mut self,
        body: &BodyState,
        scene: &StepContext<'_>,
        cut_by: impl Fn(Plane) -> Cut,
    ) -> Situation {
        let StepContext { field, mut conditions, .. } = *scene;
        let (inertia_box, mut makes_wakes) = (&body.inertia_box, scene.disturbed.is_some());
        if let Some(liquids) = field.liquids() {
            let index = field.liquid_at(inertia_box.centre.xz());
            let liquid = liquids.properties[index];
            makes_wakes &= liquid.wakes;
            // The main water's are the caller's to set.
            if index > 0 {
                (conditions.density, conditions.bank_push) = (liquid.density, liquid.bank_push);
            }
        }
        let probe = Probe {
            field,
            disturbed: scene.disturbed.unwrap_or(field),
            stirring: self.stirring,
            inertia_box,
        };
        let shelter = scene.shelters.iter().find(|boat| boat.holds(inertia_box.centre, inertia_box.radius()));
        let (immersion, aboard) = if self.vessel.is_none() && shelter.is_none() {
            (Immersion::of_shape(&probe, cut_by), Aboard::default())
        } else {
            self.situate_among_boats(body, &probe, shelter, conditions, &cut_by)
        };
        if shelter.is_some() {
            conditions.bank_push = 0.0;
        }
        let mut stir = None;
        if makes_wakes {
            let wake = immersion.as_ref().filter(|_| shelter.is_none()).and_then(|wet| wake_of(body, wet));
            self.stirring =
                (self.stirring - conditions.seconds / WAKE_MEMORY).max(wake.map_or(0.0, |wake| wake.1));
            stir = wake.map(|wake| wake.0);
        }
        Situation { immersion, aboard, conditions, stir }
    }

    #[inline(never)]
    fn situate_among_boats(
        &mut self,
        body: &BodyState,
        probe: &Probe<'_>,
        shelter: Option<&super::vessel::Shelter>,
        conditions: Conditions,
        cut_by: &dyn Fn(Plane) -> Cut,
    ) -> (Option<Immersion>, Aboard) {
        let (centre, mut planes) = (body.inertia_box.centre, [None; SECTIONS]);
        let immersion = match (self.vessel.as_ref().and_then(|vessel| vessel.hull.as_deref()), shelter) {
            (None, None) => Immersion::of_shape(probe, cut_by),
            (None, Some(boat)) => boat.water_at(centre).and_then(|water| {
                let cut = cut_by(water.plane_from(centre));
                Immersion::of_cut(water, cut)
            }),
            (Some(hull), Some(boat)) => boat.water_at(centre).and_then(|water| {
                planes.fill(Some(water.plane_from(centre)));
                Immersion::of_hull(body, hull, planes, |_| Some(water))
            }),
            (Some(hull), None) => {
                let profile = probe.along_hull(body, hull);
                planes = profile.stations.map(|station| station.map(|station| station.plane()));
                Immersion::of_hull(body, hull, planes, |weights| profile.mean(weights))
            }
        };
        (
            immersion,
            self.vessel
                .as_mut()
                .map_or(Aboard::default(), |vessel| vessel.take_on(body, &planes, conditions)),
        )
    }

    /// What the water does to a body that has `added` mass now, and the added mass that it needs for that.
    /// With `added` of none, it cannot be given any.
    #[inline]
    pub fn respond(
        &mut self,
        body: &BodyState,
        added: Option<f32>,
        situation: Situation,
        scene: &StepContext<'_>,
    ) -> Option<(Response, f32)> {
        let ((_, current), last_load) = (situation.summary(), self.load.take());
        let Situation { immersion, aboard, conditions, .. } = situation;
        let helm = self.vessel.as_mut().and_then(|vessel| vessel.helm.take());
        let mut wet =
            immersion.or_else(|| (aboard.mass > 0.0).then(|| Immersion::dry(body.inertia_box.centre)))?;
        if conditions.bank_push > 0.0 {
            let away = body.inertia_box.toward_open_water(scene.field, wet.cut.draught);
            wet.water.velocity += (conditions.bank_push * away).extend(0.0).xzy();
        }

        let Conditions { gravity, density, seconds, .. } = conditions;
        let weight = gravity * (body.mass * self.own_scale + aboard.mass);
        let mut load = last_load.unwrap_or(Load::at(body.velocity.y));
        let spare_lift = density * gravity * wet.cut.volume - weight;
        let last_mass = body.mass + added.unwrap_or(0.0);
        let pressure = load.measure(last_mass, body.velocity.y, spare_lift, seconds);
        let steady = steady_mass(wet.waterplane, conditions);
        let added =
            added.map_or(0.0, |added| load.added_mass(body.mass, added, aboard.mass, steady, gravity));

        let mut floater = Loaded {
            body,
            mass: body.mass + added,
            weight,
            load: pressure,
            momentum_share: if body.mass + added > last_mass { last_mass / (body.mass + added) } else { 1.0 },
            idle_spin: load.idle_spin(body, seconds),
            current_change: if self.submerged > 0.0 { current - self.current } else { Vec3::ZERO },
            keel: None,
            force: Vec3::ZERO,
            torque: Vec3::Y.cross(aboard.moment) * gravity,
        };
        if let Some(vessel) = &self.vessel {
            let own_bow =
                helm.and_then(|helm| helm.own_bow()).or(vessel.hull.as_ref().map(|hull| hull.forward()));
            let forward = body.rotation * own_bow.unwrap_or(Vec3::X);
            let is_boat = vessel.hull.as_ref().is_some_and(|hull| hull.is_boat());
            floater.keel = is_boat.then_some(forward);
            if let Some(helm) = helm.filter(|_| wet.cut.volume > 0.0) {
                floater.force =
                    helm.force(forward, body.velocity - wet.water.velocity, wet.cut.volume, density);
                floater.torque -= forward.cross(floater.force) * (STERN * body.inertia_box.extent(forward));
            }
        }
        let response = respond(&floater, &wet, conditions);
        load.expected_rise = body.velocity.y + response.velocity_change.y + response.acceleration * seconds;
        self.load = response.is_finite().then_some(load);
        response.is_finite().then_some((response, added))
    }
}
