//! Where each body of a batch lies in the water, and how it stirs that.

use std::array::from_fn;

use glam::{Vec3, Vec3Swizzles};
use thalweg_flow::Stir;
use thalweg_flow::internal::{FieldLiquidsExt, sample_points};
use thalweg_hull::internal::{Plane, SECTIONS};

use super::{Batch, Occupant, kernels};
use crate::forces::StepContext;
use crate::forces::immersion::{Immersion, Probe, long_reach};
use crate::forces::inertia_box::{Footprint, InertiaBox};
use crate::forces::record::Record;
use crate::forces::response::Conditions;
use crate::forces::vessel::{Aboard, Flood, Shelter};
use crate::lanes::Limit;
use crate::volume::Cut;

/// Through the water, in m/s: a slower body leaves no wake, and a faster one leaves a full wake.
const WAKE_SPEEDS: [f32; 2] = [0.1, 0.25];
/// The draught in metres that makes a full wake. A body with this much water over its top makes none.
const WAKE_DRAUGHT: f32 = 0.35;
/// Seconds for which a body that has made a wake ignores wakes.
const WAKE_MEMORY: f32 = 2.5;

/// What is known of a body's place, apart from its immersion.
#[derive(Clone, Copy, Default)]
pub struct Situation {
    /// Those of the liquid that it is in.
    pub density: f32,
    pub bank_push: f32,
    makes_wakes: bool,
    /// Whether it is in a boat.
    is_sheltered: bool,
    /// Whether four probes are not enough: it is long, is a hull, or is in a boat.
    is_special: bool,
    pub aboard: Aboard,
    flood_before: Flood,
}

impl<const N: usize> Batch<N> {
    /// Finds how each body lies in the water. `records` are by lane.
    ///
    /// `cut_by` cuts a lane's shape with a plane that is measured from its centre of mass. A hull replaces it.
    #[inline(always)]
    pub fn immerse(
        &mut self,
        records: &mut [Record],
        scene: &StepContext<'_>,
        cut_by: impl Fn(usize, Plane) -> Cut,
    ) {
        let (count, long) = (self.count.min(N), long_reach(scene.field));
        let records = &mut records[..count];
        kernels::fit_boxes(count, &self.rigids, &mut self.boxes, &mut self.footprints, &mut self.points);
        for ((x, z), samples) in self.points.x.iter().zip(&self.points.z).zip(&mut self.samples) {
            sample_points(scene.disturbed.unwrap_or(scene.field), x, z, &mut samples[..count]);
        }
        for (lane, record) in records.iter().enumerate() {
            if self.occupants[lane] != Occupant::Nothing {
                self.situate(lane, record, scene, long);
            }
        }
        kernels::fit_waters(count, &self.rigids, &self.footprints, &self.samples, &mut self.waters);
        if self.occupants.contains(&Occupant::Box) {
            kernels::immerse_boxes(count, &self.rigids, &self.half_sizes, &self.waters, &mut self.immersions);
        }
        for (lane, record) in records.iter_mut().enumerate() {
            let (occupant, mut planes) = (self.occupants[lane], None);
            if occupant == Occupant::Nothing {
                continue;
            } else if self.situations[lane].is_special {
                planes = self.immerse_special(lane, record, scene, &|plane| cut_by(lane, plane));
            } else if occupant == Occupant::Shape {
                let water = self.waters.get(lane);
                let plane = water.plane_from(self.rigids.get(lane).centre);
                let cut = if water.bed.is_finite() { cut_by(lane, plane) } else { Cut::NOTHING };
                self.immersions.set(lane, Immersion::of_cut(water, cut));
            }
            if let Some(vessel) = &mut record.vessel {
                let planes = planes.unwrap_or([None; SECTIONS]);
                self.situations[lane].flood_before = vessel.flood;
                self.situations[lane].aboard =
                    vessel.take_on(&self.body(lane), &planes, self.conditions(lane, scene));
            }
        }
    }

    /// Finds a body's liquid and whether it is special, and corrects its samples.
    #[inline(always)]
    fn situate(&mut self, lane: usize, record: &Record, scene: &StepContext<'_>, long: f32) {
        let (Conditions { density, bank_push, .. }, centre) =
            (scene.conditions, self.rigids.get(lane).centre);
        let mut own =
            Situation { density, bank_push, makes_wakes: scene.disturbed.is_some(), ..Situation::default() };
        if let Some(liquids) = scene.field.liquids() {
            let index = scene.field.liquid_at(centre.xz());
            let liquid = liquids.properties[index];
            own.makes_wakes &= liquid.wakes;
            // The main water's are the caller's to set.
            if index > 0 {
                (own.density, own.bank_push) = (liquid.density, liquid.bank_push);
            }
        }
        if let Some(hull) = record.hull() {
            self.boxes.set(lane, InertiaBox::of_hull(centre, self.body(lane).rotation, hull));
            own.is_special = true;
        }
        if !scene.shelters.is_empty() && self.shelter(lane, scene).is_some() {
            (own.is_sheltered, own.is_special, own.bank_push) = (true, true, 0.0);
        }
        let footprint = self.footprints.get(lane);
        own.is_special |= footprint.reach_squared() > long * long;
        self.situations[lane] = own;
        if !own.is_special && self.probe(lane, record, scene).has_corrections() {
            self.correct_samples(lane, record, scene);
        }
    }

    #[inline(never)]
    fn correct_samples(&mut self, lane: usize, record: &Record, scene: &StepContext<'_>) {
        let (x, z) =
            (from_fn(|probe| self.points.x[probe][lane]), from_fn(|probe| self.points.z[probe][lane]));
        let corrected =
            self.probe(lane, record, scene).correct(from_fn(|probe| self.samples[probe][lane]), x, z);
        self.samples.iter_mut().zip(corrected).for_each(|(samples, sample)| samples[lane] = sample);
    }

    #[inline(always)]
    fn probe<'a>(&self, lane: usize, record: &Record, scene: &StepContext<'a>) -> Probe<'a> {
        let (field, inertia_box) = (scene.field, self.boxes.get(lane));
        let (height, radius) = (inertia_box.centre.y, inertia_box.radius());
        Probe {
            field,
            disturbed: scene.disturbed.unwrap_or(field),
            stirring: record.stirring,
            height,
            radius,
        }
    }

    fn shelter<'a>(&self, lane: usize, scene: &StepContext<'a>) -> Option<&'a Shelter> {
        let inertia_box = self.boxes.get(lane);
        scene.shelters.iter().find(|boat| boat.holds(inertia_box.centre, inertia_box.radius()))
    }

    /// For a hull, also returns the surface at each of its sections.
    #[inline(never)]
    fn immerse_special(
        &mut self,
        lane: usize,
        record: &Record,
        scene: &StepContext<'_>,
        cut_by: &dyn Fn(Plane) -> Cut,
    ) -> Option<[Option<Plane>; SECTIONS]> {
        let (body, probe) = (&self.body(lane), self.probe(lane, record, scene));
        let (centre, mut planes) = (body.inertia_box.centre, None);
        let immersion = match (record.hull(), self.shelter(lane, scene)) {
            (None, None) => Immersion::of_long_shape(&probe, &body.inertia_box, cut_by),
            (None, Some(boat)) => {
                boat.water_at(centre).map(|water| Immersion::of_cut(water, cut_by(water.plane_from(centre))))
            }
            (Some(hull), Some(boat)) => boat.water_at(centre).and_then(|water| {
                let planes = planes.insert([Some(water.plane_from(centre)); SECTIONS]);
                Immersion::of_hull(body, hull, *planes, |_| Some(water))
            }),
            (Some(hull), None) => {
                let profile = probe.along_hull(body, hull);
                let planes =
                    planes.insert(profile.stations.map(|station| station.map(|station| station.plane())));
                Immersion::of_hull(body, hull, *planes, |weights| profile.mean(weights))
            }
        };
        self.immersions.set(lane, immersion.unwrap_or(Immersion::dry(centre)));
        planes
    }

    /// The step's conditions in the liquid that a body is in.
    #[inline(always)]
    pub fn conditions(&self, lane: usize, scene: &StepContext<'_>) -> Conditions {
        let Situation { density, bank_push, .. } = self.situations[lane];
        Conditions { density, bank_push, ..scene.conditions }
    }

    /// The kilograms of water and people that are aboard a body.
    #[inline(always)]
    pub fn mass_aboard(&self, lane: usize) -> f32 {
        self.situations[lane].aboard.mass
    }

    /// A vessel's flood as it was before this step.
    pub fn flood_before(&self, lane: usize) -> Flood {
        self.situations[lane].flood_before
    }

    /// The share of a body that is under water, and the current round it.
    #[inline(always)]
    pub fn summary(&self, lane: usize) -> (f32, Vec3) {
        let Immersion { water, cut, .. } = self.immersions.get(lane);
        ((cut.volume / cut.whole).at_most(1.0), water.velocity)
    }

    /// How a body stirs the water. Call it once a step, since it also updates how much of the nearby wake is its own.
    #[inline(always)]
    pub fn stir(&self, lane: usize, record: &mut Record, seconds: f32) -> Option<Stir> {
        let Situation { makes_wakes, is_sheltered, .. } = self.situations[lane];
        if !makes_wakes {
            return None;
        }
        record.stirring = (record.stirring - seconds / WAKE_MEMORY).at_least(0.0);
        let (velocity, wet) = (self.rigids.get(lane).velocity, self.immersions.get(lane));
        let relative = velocity - wet.water.velocity;
        if is_sheltered || !wet.is_wet() || relative.length_squared() <= WAKE_SPEEDS[0] * WAKE_SPEEDS[0] {
            return None;
        }
        // From 0 to 1: how clearly it is moving through the water.
        let share = ((relative.length() - WAKE_SPEEDS[0]) / (WAKE_SPEEDS[1] - WAKE_SPEEDS[0])).min(1.0);
        let reach = (wet.cut.draught / WAKE_DRAUGHT).min(1.0) - (wet.cut.cover / WAKE_DRAUGHT).max(0.0);
        (share > 0.0 && reach > 0.0).then(|| {
            record.stirring = record.stirring.max(share);
            let inertia_box = self.boxes.get(lane);
            let Footprint(a, b) = inertia_box.footprint();
            let mut stir = Stir::new(inertia_box.centre.xz(), 0.0, velocity.with_y(relative.y));
            (stir.half_axes, stir.strength) = ([a, b], share * reach);
            stir
        })
    }
}
