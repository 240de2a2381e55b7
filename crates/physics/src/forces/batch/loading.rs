//! What each body of a batch bears, and then what the water does to it.

use glam::{Vec3, Vec3Swizzles};

use super::{Batch, kernels};
use crate::forces::StepContext;
use crate::forces::load::{Gauge, Load};
use crate::forces::record::Record;
use crate::forces::response::{Conditions, Extras, History, Response};
use crate::lanes::Flag;

/// A helm acts this share of the way from a body's middle to its stern.
const STERN: f32 = 0.9;

impl<const N: usize> Batch<N> {
    /// Readies a body that has `added` mass now; with none, it cannot be given any. Returns whether the water acts on it.
    #[inline(always)]
    pub fn load(
        &mut self,
        lane: usize,
        record: &mut Record,
        added: Option<f32>,
        scene: &StepContext<'_>,
    ) -> bool {
        let (wet, situation) = (self.immersions.get(lane), &self.situations[lane]);
        if !(wet.is_wet() || situation.aboard.mass > 0.0) {
            record.load = None;
            record.vessel.iter_mut().for_each(|vessel| vessel.helm = None);
            return false;
        }
        let history = History {
            density: situation.density,
            gravity_scale: record.own_scale,
            gauge: record
                .load
                .as_ref()
                .map_or_else(|| Gauge::at(self.rigids.get(lane).velocity.y), Load::gauge),
            added_mass: added.unwrap_or(0.0),
            takes_added_mass: Flag::new(added.is_some()),
            current_change: if record.submerged > 0.0 {
                wet.water.velocity - record.current
            } else {
                Vec3::ZERO
            },
        };
        self.histories.set(lane, history);
        if situation.bank_push > 0.0 {
            self.push_off_banks(lane, scene);
        }
        if record.vessel.is_some() || record.load.as_ref().is_some_and(Load::is_borne) {
            self.set_extras(lane, record, self.conditions(lane, scene));
        }
        true
    }

    #[inline(never)]
    fn push_off_banks(&mut self, lane: usize, scene: &StepContext<'_>) {
        let mut wet = self.immersions.get(lane);
        let away = self.boxes.get(lane).toward_open_water(scene.field, wet.cut.draught);
        wet.water.velocity += (self.situations[lane].bank_push * away).extend(0.0).xzy();
        self.immersions.set(lane, wet);
    }

    #[inline(never)]
    fn set_extras(&mut self, lane: usize, record: &mut Record, conditions: Conditions) {
        let (body, wet, aboard) = (self.body(lane), self.immersions.get(lane), self.situations[lane].aboard);
        let mut extras = Extras {
            aboard: aboard.mass,
            idle_spin: record.load.map_or(Vec3::ZERO, |load| load.idle_spin(&body, conditions.seconds)),
            keel: Vec3::ZERO,
            force: Vec3::ZERO,
            torque: Vec3::Y.cross(aboard.moment) * conditions.gravity,
        };
        if let Some(vessel) = &mut record.vessel {
            let (helm, hull) = (vessel.helm.take(), vessel.hull.as_deref());
            let own_bow = helm.and_then(|helm| helm.own_bow()).or(hull.map(|hull| hull.forward()));
            let forward = body.rotation * own_bow.unwrap_or(Vec3::X);
            if hull.is_some_and(|hull| hull.is_boat()) {
                extras.keel = forward;
            }
            if let Some(helm) = helm.filter(|_| wet.is_wet()) {
                extras.force = helm.force(
                    forward,
                    body.velocity - wet.water.velocity,
                    wet.cut.volume,
                    conditions.density,
                );
                extras.torque -= forward.cross(extras.force) * (STERN * body.inertia_box.extent(forward));
            }
        }
        self.extras.set(lane, extras);
        self.has_extras = true;
    }

    /// Works out what the water does to the bodies that were loaded.
    pub fn respond(&mut self, conditions: Conditions) {
        let Self { count, rigids, boxes, immersions, histories, extras, responses, .. } = self;
        kernels::respond(*count, rigids, boxes, immersions, histories, extras, conditions, responses);
    }

    /// The response of a body that was loaded, unless it is not finite.
    #[inline(always)]
    pub fn finish(&self, lane: usize, record: &mut Record) -> Option<Response> {
        let response = Some(self.responses.get(lane)).filter(|response| response.is_finite.is_set());
        let (mass, rotation) = (self.rigids.get(lane).mass, || self.rigids.get(lane).rotation);
        record.load = response.map(|response| Load::new(response.gauge, mass, rotation));
        response
    }
}
