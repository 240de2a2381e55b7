//! How much of a body is under water, and how that water moves.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3Swizzles};
use thalweg_flow::internal::{FieldOverhangsExt, sample_points};
use thalweg_flow::{FlowField, WaterSample};
use thalweg_hull::Hull;
use thalweg_hull::internal::{Displacement, HullExt, Plane, SECTIONS};

use super::BodyState;
use super::inertia_box::InertiaBox;
use super::local_water::LocalWater;
use super::profile::{Profile, section_middle};
use crate::lanes::Flag;
use crate::volume::Cut;

/// A body is long if it reaches this many metres from its centre on the plan, and this many texels.
const LONG: [f32; 2] = [1.0, 1.5];
/// A surface that keeps within this many metres of a plane is taken as that plane.
const FLAT: f32 = 0.002;
/// A body whose top is this many metres under the bed is in a tunnel or the like, and is dry.
const UNDER_THE_BED: f32 = 0.25;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Immersion {
    pub water: LocalWater,
    /// Measured from the body's centre of mass.
    pub cut: Cut,
    /// The area of the body at its waterline, in m².
    pub waterplane: f32,
}

/// A body that reaches further than this from its centre on the plan is floated section by section.
pub fn long_reach(field: &FlowField) -> f32 {
    LONG[0].max(LONG[1] * field.grid().texel_size().x)
}

fn sample_four(field: &FlowField, x: [f32; 4], z: [f32; 4]) -> [WaterSample; 4] {
    let mut samples = [WaterSample::default(); 4];
    sample_points(field, &x, &z, &mut samples);
    samples
}

/// Reads the water round one body.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub field: &'a FlowField,
    pub disturbed: &'a FlowField,
    /// From 0 to 1: how much of the nearby wake is the body's own, and so is ignored.
    pub stirring: f32,
    /// The height of the body's centre, and how far it reaches from there.
    pub height: f32,
    pub radius: f32,
}

impl Probe<'_> {
    fn read(&self, x: [f32; 4], z: [f32; 4]) -> [WaterSample; 4] {
        self.correct(sample_four(self.disturbed, x, z), x, z)
    }

    /// Whether [`correct`](Self::correct) can change anything.
    #[inline(always)]
    pub fn has_corrections(&self) -> bool {
        self.stirring > 0.0 || !self.field.falls().is_empty() || self.field.has_overhangs()
    }

    /// Turns samples of `disturbed` into the water that the body feels there.
    #[inline(never)]
    pub fn correct(&self, mut probes: [WaterSample; 4], x: [f32; 4], z: [f32; 4]) -> [WaterSample; 4] {
        if self.stirring > 0.0 {
            probes = self.without_own_wake(probes, x, z);
        }
        if !self.field.falls().is_empty() {
            probes = self.one_level(probes);
        }
        if self.field.has_overhangs() {
            probes = self.at_own_height(probes, x, z);
        }
        probes
    }

    fn without_own_wake(&self, mut probes: [WaterSample; 4], x: [f32; 4], z: [f32; 4]) -> [WaterSample; 4] {
        let mix = |from: f32, to: f32| from + (to - from) * self.stirring;
        for (from, to) in probes.iter_mut().zip(sample_four(self.field, x, z)) {
            *from = WaterSample::new(
                from.velocity.lerp(to.velocity, self.stirring),
                mix(from.depth, to.depth),
                mix(from.surface, to.surface),
            );
        }
        probes
    }

    fn at_own_height(&self, probes: [WaterSample; 4], x: [f32; 4], z: [f32; 4]) -> [WaterSample; 4] {
        std::array::from_fn(|lane| {
            self.field.corrected(probes[lane], Vec3::new(x[lane], self.height, z[lane]))
        })
    }

    /// Of `probes` on both sides of a lip, keeps the side that the body is on, and dries the others.
    fn one_level(&self, probes: [WaterSample; 4]) -> [WaterSample; 4] {
        let distance = |probe: &WaterSample| (probe.surface - self.height).abs();
        let wet = probes.into_iter().filter(WaterSample::is_wet);
        let Some(own) = wet.min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return probes };
        let slope = self.radius;
        probes.map(|probe| match probe.surface + slope < own.bed() || probe.bed() > own.surface + slope {
            true => WaterSample::dry(probe.bed()),
            false => probe,
        })
    }

    /// The water along a body, without that whose bed is over it.
    fn profile(&self, inertia_box: &InertiaBox, middle: Vec3, along: Vec3, half_beam: f32) -> Profile {
        let centre = inertia_box.centre;
        let mut profile = Profile::sample(centre, middle.xz(), along.xz(), half_beam, |x, z| self.read(x, z));
        let top = middle.y + inertia_box.extent(Vec3::Y) + UNDER_THE_BED;
        profile.stations = profile.stations.map(|station| station.filter(|station| station.bed < top));
        profile
    }

    /// The water along a hull, from its stern.
    pub fn along_hull(&self, body: &BodyState, hull: &Hull) -> Profile {
        let (centre, half) = hull.outline();
        self.profile(&body.inertia_box, body.arm_to(centre), body.rotation * hull.forward() * half.x, half.z)
    }
}

impl Immersion {
    /// Of a body that is clear of the water.
    #[inline(always)]
    pub fn dry(centre: Vec3) -> Self {
        Self {
            water: LocalWater::level(centre),
            cut: Cut { whole: 1.0, draught: 0.0, ..Cut::NOTHING },
            waterplane: 0.0,
        }
    }

    #[inline(always)]
    pub fn is_wet(&self) -> bool {
        self.cut.volume > 0.0
    }

    /// Of a shape that the plane of `water` makes this `cut` through.
    #[inline(always)]
    pub fn of_cut(water: LocalWater, cut: Cut) -> Self {
        let is_over_the_bed = water.surface.y - cut.cover >= water.bed - UNDER_THE_BED;
        if cut.volume > 0.0 && cut.draught > 0.0 && is_over_the_bed {
            // This is exact for a shape between a box and a wedge.
            let waterplane = if cut.cover < 0.0 { 1.5 * cut.volume / cut.draught } else { 0.0 };
            Self { water, cut, waterplane }
        } else {
            Self::dry(water.surface)
        }
    }

    /// The shape is cut by the mean surface. What the true surface adds to that is measured on its inertia box.
    /// `cut_by` takes a plane that is measured from the centre of mass.
    pub fn of_long_shape(
        probe: &Probe<'_>,
        inertia_box: &InertiaBox,
        cut_by: &dyn Fn(Plane) -> Cut,
    ) -> Option<Self> {
        let (axis, along, half_beam) = inertia_box.length_on_plan();
        let profile = probe.profile(inertia_box, Vec3::ZERO, along, half_beam);
        let water = profile.mean([1.0; SECTIONS])?;
        let mean = water.plane_from(inertia_box.centre);
        let mut cut = cut_by(mean);
        let is_on_plane = |at: Vec3| mean.depth_of(at).abs() < FLAT;
        if profile
            .stations
            .iter()
            .all(|own| own.is_some_and(|own| is_on_plane(own.at.extend(own.surface).xzy())))
        {
            return Some(Self::of_cut(water, cut));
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
        Some(Self::of_cut(profile.mean(weights).unwrap_or(water), cut))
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
            is_ball: Flag::new(false),
        };
        (volume > 0.0).then_some(Self { water, cut, waterplane })
    }
}
