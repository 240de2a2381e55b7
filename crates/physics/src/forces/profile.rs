//! The water along a long body, as one plane and one velocity for each of its sections.

use glam::{Vec2, Vec3, Vec3Swizzles, vec2};
use thalweg_flow::WaterSample;
use thalweg_hull::internal::{Plane, SECTIONS};

use super::local_water::{LocalWater, PROBE_OFFSET, gradient, normal_of};

/// The water at one section. Positions and heights are measured from the body's centre of mass.
#[derive(Clone, Copy)]
pub struct Station {
    pub at: Vec2,
    pub surface: f32,
    pub bed: f32,
    slope: Vec2,
    velocity: Vec2,
    /// From one side's probe to the other's: the rise of the surface, and the change of velocity.
    across: (f32, Vec2),
}

impl Station {
    pub fn plane(&self) -> Plane {
        let normal = normal_of(self.slope);
        Plane { normal, depth: normal.dot(self.at.extend(self.surface).xzy()) }
    }
}

pub struct Profile {
    /// None where it is dry.
    pub stations: [Option<Station>; SECTIONS],
    centre: Vec3,
    across: Vec2,
}

/// Where a section's middle is along a body, from −1 to 1.
pub fn section_middle(section: usize) -> f32 {
    (2 * section + 1) as f32 / SECTIONS as f32 - 1.0
}

impl Profile {
    /// Probes both sides of each section. The body reaches `along` either way from `middle`, which is measured from
    /// its `centre` of mass.
    pub fn sample(
        centre: Vec3,
        middle: Vec2,
        along: Vec2,
        half_beam: f32,
        water_at: impl Fn([f32; 4], [f32; 4]) -> [WaterSample; 4],
    ) -> Self {
        let across = along.normalize_or(Vec2::X).perp() * (half_beam * PROBE_OFFSET);
        let place = |section: usize| middle + along * section_middle(section);
        let probes: [_; SECTIONS / 2] = std::array::from_fn(|pair| {
            let (first, second) = (place(2 * pair), place(2 * pair + 1));
            let points = [first + across, first - across, second + across, second - across];
            water_at(points.map(|at| at.x + centre.x), points.map(|at| at.y + centre.z))
        });
        let level: [_; SECTIONS] = std::array::from_fn(|section| {
            let sides = &probes.as_flattened()[2 * section..][..2];
            let (a, b) =
                (sides.iter().find(|side| side.is_wet())?, sides.iter().rfind(|side| side.is_wet())?);
            Some(Station {
                at: place(section),
                surface: (a.surface - centre.y).midpoint(b.surface - centre.y),
                bed: a.bed().min(b.bed()) - centre.y,
                slope: Vec2::ZERO,
                velocity: a.velocity.midpoint(b.velocity),
                across: (a.surface - b.surface, a.velocity - b.velocity),
            })
        });
        let stations = std::array::from_fn(|section| {
            let own = level[section]?;
            let beside = |other: usize| level.get(other).copied().flatten().unwrap_or(own);
            let (behind, ahead) = (beside(section.wrapping_sub(1)), beside(section + 1));
            let rises = vec2(ahead.surface - behind.surface, own.across.0);
            Some(Station { slope: gradient((ahead.at - behind.at) / 2.0, across, rises), ..own })
        });
        Self { stations, centre, across }
    }

    /// The one plane, velocity and spin that fit the stations best, by their `weights`. None if those are all dry.
    pub fn mean(&self, weights: [f32; SECTIONS]) -> Option<LocalWater> {
        let wet = || {
            self.stations
                .iter()
                .zip(weights)
                .filter_map(|(station, weight)| Some((station.as_ref()?, weight)))
        };
        let total = Some(wet().map(|(_, weight)| weight).sum::<f32>()).filter(|total| *total > 0.0)?;
        let mean = |part: &dyn Fn(&Station) -> Vec2| {
            wet().map(|(own, weight)| part(own) * weight).sum::<Vec2>() / total
        };
        let (middle, velocity, slope) =
            (mean(&|own| own.at), mean(&|own| own.velocity), mean(&|own| own.slope));
        let heights = mean(&|own| vec2(own.surface - slope.dot(own.at), own.velocity.dot(own.slope)));
        let turning = mean(&|own| {
            let (arm, shear) = (own.at - middle, own.across.1.perp_dot(self.across) / 2.0);
            vec2(
                (own.velocity - velocity).perp_dot(arm) + shear,
                arm.length_squared() + self.across.length_squared(),
            )
        });
        Some(LocalWater {
            surface: self.centre + Vec3::Y * heights.x,
            normal: normal_of(slope),
            bed: self.centre.y + wet().map(|(own, _)| own.bed).fold(f32::INFINITY, f32::min),
            velocity: velocity.extend(heights.y).xzy(),
            spin: turning.x / turning.y.max(1e-12),
        })
    }
}
