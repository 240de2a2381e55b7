//! The water round one body, reduced to a plane, a velocity and a spin.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg_flow::WaterSample;
use thalweg_hull::internal::Plane;

use super::inertia_box::Footprint;
use crate::lanes::Limit;

/// A tilt too small to see, so that a body balanced exactly upright still topples if it should.
const SYMMETRY_BREAKING_SLOPE: Vec2 = vec2(4e-4, 3e-4);
/// Steeper than this, a difference of levels is a wall or a fall, and not a slope to float on.
const MAX_SLOPE: f32 = 0.5;
/// Where probes sit along a half-axis: the two-point Gauss rule.
pub const PROBE_OFFSET: f32 = 0.577;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LocalWater {
    /// The surface above or below the body's centre.
    pub surface: Vec3,
    pub normal: Vec3,
    /// Infinite where there is no water.
    pub bed: f32,
    pub velocity: Vec3,
    /// How fast the current turns the body about the vertical, in rad/s.
    pub spin: f32,
}

/// The slope of a surface that has these `rises` from `-a` to `a`, and from `-b` to `b`.
#[inline(always)]
pub fn gradient(a: Vec2, b: Vec2, rises: Vec2) -> Vec2 {
    let gradient = (a.perp() * rises.y - b.perp() * rises.x) / (2.0 * a.perp_dot(b));
    if gradient.is_finite() { gradient.clamp_length_max(MAX_SLOPE) } else { Vec2::ZERO }
}

#[inline(always)]
pub fn normal_of(slope: Vec2) -> Vec3 {
    let tilt = slope + SYMMETRY_BREAKING_SLOPE;
    vec3(-tilt.x, 1.0, -tilt.y).normalize()
}

impl LocalWater {
    /// Still water with no bed.
    #[inline(always)]
    pub fn level(surface: Vec3) -> Self {
        Self { surface, normal: Vec3::Y, bed: f32::MIN, velocity: Vec3::ZERO, spin: 0.0 }
    }

    /// Its surface, measured from `point`.
    #[inline(always)]
    pub fn plane_from(&self, point: Vec3) -> Plane {
        Plane { normal: self.normal, depth: self.normal.dot(self.surface - point) }
    }

    /// Four points under a body with that `centre` and `footprint`.
    #[inline(always)]
    pub fn probe_points(centre: Vec3, footprint: Footprint) -> [Vec2; 4] {
        let (centre, a, b) = (centre.xz(), footprint.0 * PROBE_OFFSET, footprint.1 * PROBE_OFFSET);
        [centre + a, centre - a, centre + b, centre - b]
    }

    /// From the water at those points.
    #[inline(always)]
    pub fn fit(centre: Vec3, footprint: Footprint, [p, q, r, s]: [WaterSample; 4]) -> Self {
        let (a, b) = (footprint.0 * PROBE_OFFSET, footprint.1 * PROBE_OFFSET);
        let (mut count, mut height, mut bed) = (0.0, 0.0, f32::INFINITY);
        let mut add = |probe: WaterSample| {
            if probe.depth > 0.0 {
                count += 1.0;
                height += probe.surface - centre.y;
                bed = bed.at_most(probe.surface - probe.depth);
            }
        };
        add(p);
        add(q);
        add(r);
        add(s);
        let share = 1.0 / count.at_least(1.0);
        // Dry probes have no velocity, so they add nothing.
        let velocity = (p.velocity + q.velocity + r.velocity + s.velocity) * share;

        let (mut slope, mut spin) = (Vec2::ZERO, 0.0);
        if count == 4.0 {
            slope = gradient(a, b, vec2(p.surface - q.surface, r.surface - s.surface));
            // The turn that best fits the probes, so that a log turns with the water along its length.
            let shear = (p.velocity - q.velocity).perp_dot(a) + (r.velocity - s.velocity).perp_dot(b);
            spin = shear / (2.0 * (a.length_squared() + b.length_squared()));
        }
        Self {
            surface: centre.with_y(centre.y + height * share),
            normal: normal_of(slope),
            bed,
            velocity: vec3(velocity.x, velocity.dot(slope), velocity.y),
            spin,
        }
    }
}
