//! How much of a body is under water, and how that water moves.

use glam::{Vec3, Vec3Swizzles, Vec4};
use thalweg_flow::internal::FieldOverhangsExt;
use thalweg_flow::{FlowField, WaterSample};
use thalweg_hull::Hull;
use thalweg_hull::internal::{Displacement, HullExt, Plane, SECTIONS};

use super::BodyState;
use super::local_water::{InertiaBox, LocalWater};
use super::profile::{Profile, section_middle};
use crate::volume::Cut;

/// A body is long if it reaches this many metres from its centre on the plan, and this many texels.
const LONG: [f32; 2] = [1.0, 1.5];
/// A surface that keeps within this many metres of a plane is taken as that plane.
const FLAT: f32 = 0.002;
/// A body whose top is this many metres under the bed is in a tunnel or the like, and is dry.
const UNDER_THE_BED: f32 = 0.25;

pub struct Immersion {
    pub water: LocalWater,
    /// Measured from the body's centre of mass.
    pub cut: Cut,
    /// The area of the body at its waterline, in m².
    pub waterplane: f32,
}

/// Reads the water round one body.
pub struct Probe<'a> {
    pub field: &'a FlowField,
    pub disturbed: &'a FlowField,
    /// From 0 to 1: how much of the nearby wake is the body's own, and so is ignored.
    pub stirring: f32,
    pub inertia_box: &'a InertiaBox,
}

impl Probe<'_> {
    #[inline]
    pub fn read(&self, x: Vec4, z: Vec4) -> [WaterSample; 4] {
        let probes = self.disturbed.sample_four(x, z);
        let probes = if self.stirring > 0.0 { self.without_own_wake(probes, x, z) } else { probes };
        let probes = if self.field.falls().is_empty() { probes } else { self.one_level(probes) };
        if self.field.has_overhangs() { self.at_own_height(probes, x, z) } else { probes }
    }

    #[inline(never)]
    fn without_own_wake(&self, mut probes: [WaterSample; 4], x: Vec4, z: Vec4) -> [WaterSample; 4] {
        let mix = |from: f32, to: f32| from + (to - from) * self.stirring;
        for (from, to) in probes.iter_mut().zip(self.field.sample_four(x, z)) {
            *from = WaterSample::new(
                from.velocity.lerp(to.velocity, self.stirring),
                mix(from.depth, to.depth),
                mix(from.surface, to.surface),
            );
        }
        probes
    }

    #[inline(never)]
    fn at_own_height(&self, probes: [WaterSample; 4], x: Vec4, z: Vec4) -> [WaterSample; 4] {
        let y = self.inertia_box.centre.y;
        std::array::from_fn(|lane| self.field.corrected(probes[lane], Vec3::new(x[lane], y, z[lane])))
    }

    /// Of `probes` on both sides of a lip, keeps the side that the body is on, and dries the others.
    #[inline(never)]
    fn one_level(&self, probes: [WaterSample; 4]) -> [WaterSample; 4] {
        let distance = |probe: &WaterSample| (probe.surface - self.inertia_box.centre.y).abs();
        let wet = probes.into_iter().filter(WaterSample::is_wet);
        let Some(own) = wet.min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return probes };
        let slope = self.inertia_box.radius();
        probes.map(|probe| match probe.surface + slope < own.bed() || probe.bed() > own.surface + slope {
            true => WaterSample::dry(probe.bed()),
            false => probe,
        })
    }

    /// The water along a body, without that whose bed is over it.
    fn profile(&self, middle: Vec3, along: Vec3, half_beam: f32) -> Profile {
        let centre = self.inertia_box.centre;
        let mut profile = Profile::sample(centre, middle.xz(), along.xz(), half_beam, |x, z| self.read(x, z));
        let top = middle.y + self.inertia_box.extent(Vec3::Y) + UNDER_THE_BED;
        profile.stations = profile.stations.map(|station| station.filter(|station| station.bed < top));
        profile
    }

    /// The water along a hull, from its stern.
    pub fn along_hull(&self, body: &BodyState, hull: &Hull) -> Profile {
        let (centre, half) = hull.outline();
        self.profile(body.arm_to(centre), body.rotation * hull.forward() * half.x, half.z)
    }
}

impl Immersion {
    /// Of a body that is clear of the water.
    pub fn dry(centre: Vec3) -> Self {
        Self {
            water: LocalWater::level(centre),
            cut: Cut { whole: 1.0, draught: 0.0, ..Cut::NOTHING },
            waterplane: 0.0,
        }
    }

    /// Of a shape, which `cut_by` cuts with a plane that is measured from its centre of mass. None if it is dry.
    #[inline]
    pub fn of_shape(probe: &Probe<'_>, cut_by: impl Fn(Plane) -> Cut) -> Option<Self> {
        let (inertia_box, texel) = (probe.inertia_box, probe.field.grid().texel_size().x);
        let footprint = inertia_box.footprint();
        let least = LONG[0].max(LONG[1] * texel);
        if footprint[0].length_squared().max(footprint[1].length_squared()) > least * least {
            return Self::of_long_shape(probe, &cut_by);
        }
        let water = LocalWater::sample_around(inertia_box.centre, footprint, |x, z| probe.read(x, z))?;
        let cut = cut_by(water.plane_from(inertia_box.centre));
        Self::of_cut(water, cut)
    }

    #[inline]
    pub fn of_cut(water: LocalWater, cut: Cut) -> Option<Self> {
        let is_under_the_bed = water.surface.y - cut.cover < water.bed - UNDER_THE_BED;
        (cut.volume > 0.0 && cut.draught > 0.0 && !is_under_the_bed).then(|| {
            // This is exact for a shape between a box and a wedge.
            let waterplane = if cut.cover < 0.0 { 1.5 * cut.volume / cut.draught } else { 0.0 };
            Self { water, cut, waterplane }
        })
    }

    /// The shape is cut by the mean surface. What the true surface adds to that is measured on its inertia box.
    #[inline(never)]
    fn of_long_shape(probe: &Probe<'_>, cut_by: &dyn Fn(Plane) -> Cut) -> Option<Self> {
        let inertia_box = probe.inertia_box;
        let (axis, along, half_beam) = inertia_box.length_on_plan();
        let profile = probe.profile(Vec3::ZERO, along, half_beam);
        let water = profile.mean([1.0; SECTIONS])?;
        let mean = water.plane_from(inertia_box.centre);
        let mut cut = cut_by(mean);
        let is_on_plane = |at: Vec3| mean.depth_of(at).abs() < FLAT;
        if profile
            .stations
            .iter()
            .all(|own| own.is_some_and(|own| is_on_plane(own.at.extend(own.surface).xzy())))
        {
            return Self::of_cut(water, cut);
        }
        let (mut weights, scale) = ([0.0; SECTIONS], cut.whole / inertia_box.volume());
        for (section, station) in profile.stations.iter().enumerate() {
            let under = |plane| inertia_box.section_under(axis, along * section_middle(section), plane);
            let (own, assumed) =
                (station.map_or(Cut::NOTHING, |station| under(station.plane())), under(mean));
            cut.volume += scale * (own.volume - assumed.volume);
            cut.moment += scale * (own.moment - assumed.moment);
            (cut.draught, cut.cover) = (cut.draught.max(own.draught), cut.cover.min(own.cover));
            weights[section] = own.volume;
        }
        // The two cuts can all but cancel, and their centroid must still lie in the body.
        cut.volume = cut.volume.min(cut.whole);
        cut.moment = cut.moment.clamp_length_max(cut.volume.max(0.0) * 1.5 * inertia_box.radius());
        Self::of_cut(profile.mean(weights).unwrap_or(water), cut)
    }

    /// Of a hull whose sections lie under `planes`. `water_for` gives the water from what each section displaces.
    pub fn of_hull(
        body: &BodyState,
        hull: &Hull,
        planes: [Option<Plane>; SECTIONS],
        water_for: impl FnOnce([f32; SECTIONS]) -> Option<LocalWater>,
    ) -> Option<Self> {
        let (origin, into_own) = (body.arm_to(Vec3::ZERO), body.rotation.inverse());
        let parts: [Displacement; SECTIONS] = std::array::from_fn(|section| {
            let in_own_space =
                |plane: Plane| Plane { normal: into_own * plane.normal, depth: plane.depth_of(origin) };
            planes[section]
                .map_or_else(Displacement::default, |plane| hull.section_under(section, in_own_space(plane)))
        });
        let water = water_for(parts.map(|part| part.volume))?;
        let Displacement { volume, moment, waterplane } = parts.into_iter().sum();
        let depth = water.plane_from(body.inertia_box.centre).depth_of(body.arm_to(hull.outline().0));
        let reach = body.inertia_box.extent(water.normal);
        let cut = Cut {
            whole: hull.volume(),
            volume,
            moment: body.rotation * moment + origin * volume,
            draught: (depth + reach).max(0.01 * reach),
            cover: depth - reach,
            is_ball: false,
        };
        (volume > 0.0).then_some(Self { water, cut, waterplane })
    }
}
