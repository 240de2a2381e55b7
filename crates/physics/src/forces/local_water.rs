//! The water round one body, reduced to a plane, a velocity and a spin.

use glam::{Mat3A, Quat, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4, vec2, vec3, vec4};
use thalweg_flow::{FlowField, WaterSample};
use thalweg_hull::Hull;
use thalweg_hull::internal::{HullExt, Plane, SECTIONS};

use crate::volume::{self, Cut};

/// A tilt too small to see, so that a body balanced exactly upright still topples if it should.
const SYMMETRY_BREAKING_SLOPE: Vec2 = vec2(4e-4, 3e-4);
/// Steeper than this, a difference of levels is a wall or a fall, and not a slope to float on.
const MAX_SLOPE: f32 = 0.5;
/// Where probes sit along a half-axis: the two-point Gauss rule.
pub const PROBE_OFFSET: f32 = 0.577;
/// Metres beyond a body's side at which it notices a bank.
const BANK_MARGIN: f32 = 0.4;

/// A box with the same inertia as the body. Drag is computed on it, whatever the colliders are.
pub struct InertiaBox {
    pub centre: Vec3,
    /// Its own axes in world space, and half its extent along each.
    axes: Mat3A,
    half: Vec3A,
}

impl InertiaBox {
    /// `gyration` is the inertia of one kilogram about each of the principal `axes`.
    #[inline]
    pub fn new(centre: Vec3, axes: Quat, gyration: Vec3A) -> Self {
        let half = (1.5 * (gyration.element_sum() - 2.0 * gyration)).max(Vec3A::splat(1e-8)).sqrt();
        Self { centre, axes: Mat3A::from_quat(axes), half }
    }

    /// A hull's own outline serves for it, since a mast would make its inertia that of a far larger box.
    pub fn of_hull(centre: Vec3, rotation: Quat, hull: &Hull) -> Self {
        let (forward, up) = (Vec3A::from(rotation * hull.forward()), rotation * Vec3A::Y);
        Self { centre, axes: Mat3A::from_cols(forward, up, forward.cross(up)), half: hull.outline().1.into() }
    }

    pub fn volume(&self) -> f32 {
        8.0 * self.half.element_product()
    }

    /// The axis that is longest on the plan, half of it as a vector, and half the box's width across it.
    pub fn length_on_plan(&self) -> (usize, Vec3, f32) {
        let halves = [0, 1, 2].map(|axis| Vec3::from(self.axes.col(axis) * self.half[axis]));
        let axis = Vec3::from(halves.map(|half| half.xz().length_squared())).max_position();
        (axis, halves[axis], self.extent(halves[axis].cross(Vec3::Y).normalize_or_zero()))
    }

    /// What `plane` cuts off the section across `axis` that has its `middle` there. Both are measured from the centre.
    pub fn section_under(&self, axis: usize, middle: Vec3, plane: Plane) -> Cut {
        let mut half = Vec3::from(self.half);
        half[axis] /= SECTIONS as f32;
        let normal = self.axes.transpose() * plane.normal;
        let cut = volume::cuboid(half, Plane { normal, depth: plane.depth_of(middle) });
        Cut { moment: self.axes * cut.moment + middle * cut.volume, ..cut }
    }

    pub fn radius(&self) -> f32 {
        self.half.length()
    }

    /// How far it reaches from its centre along a unit `direction`.
    pub fn extent(&self, direction: Vec3) -> f32 {
        (self.axes.transpose() * Vec3A::from(direction)).abs().dot(self.half)
    }

    /// The volume that it sweeps in a second at `velocity`. A ball shows one face of its box, whichever way it goes.
    #[inline]
    pub fn swept_rate(&self, velocity: Vec3, is_ball: bool) -> f32 {
        let own = if is_ball {
            Vec3A::X * velocity.length()
        } else {
            self.axes.transpose() * Vec3A::from(velocity)
        };
        4.0 * own.abs().dot(self.half.yzx() * self.half.zxy())
    }

    /// About the volume that it sweeps in a second by turning at `spin`.
    #[inline]
    pub fn churned_rate(&self, spin: Vec3) -> f32 {
        let square = self.half * self.half;
        4.0 / 3.0
            * (self.axes.transpose() * Vec3A::from(spin)).abs().dot(self.half * (square.yzx() + square.zxy()))
    }

    /// A vector up to 1 long that points away from nearby water too shallow for `draught`.
    pub fn toward_open_water(&self, field: &FlowField, draught: f32) -> Vec2 {
        let reach = self.footprint().map(Vec2::length).into_iter().fold(0.0, f32::max) + BANK_MARGIN;
        let mut away = Vec2::ZERO;
        for direction in (0..8).map(|eighth| Vec2::from_angle(eighth as f32 * std::f32::consts::FRAC_PI_4)) {
            let point = self.centre.xz() + direction * reach;
            // The level's edge is a way out, not a bank.
            if field.grid().contains(point) {
                away -= direction * (1.0 - field.sample(point).depth / (1.5 * draught + 0.15)).max(0.0);
            }
        }
        away.clamp_length_max(1.0)
    }

    /// The two half-axes that span most of the plan.
    #[inline]
    pub fn footprint(&self) -> [Vec2; 2] {
        let (a, b, c) = (
            self.axes.x_axis.xz() * self.half.x,
            self.axes.y_axis.xz() * self.half.y,
            self.axes.z_axis.xz() * self.half.z,
        );
        let (ab, bc, ca) = (a.perp_dot(b).abs(), b.perp_dot(c).abs(), c.perp_dot(a).abs());
        if ab >= bc.max(ca) {
            [a, b]
        } else if bc >= ca {
            [b, c]
        } else {
            [c, a]
        }
    }
}

pub struct LocalWater {
    /// The surface above or below the body's centre.
    pub surface: Vec3,
    pub normal: Vec3,
    pub bed: f32,
    pub velocity: Vec3,
    /// How fast the current turns the body about the vertical, in rad/s.
    pub spin: f32,
}

/// The slope of a surface that has these `rises` from `-a` to `a`, and from `-b` to `b`.
#[inline]
pub fn gradient(a: Vec2, b: Vec2, rises: Vec2) -> Vec2 {
    let gradient = (a.perp() * rises.y - b.perp() * rises.x) / (2.0 * a.perp_dot(b));
    if gradient.is_finite() { gradient.clamp_length_max(MAX_SLOPE) } else { Vec2::ZERO }
}

#[inline]
pub fn normal_of(slope: Vec2) -> Vec3 {
    let tilt = slope + SYMMETRY_BREAKING_SLOPE;
    vec3(-tilt.x, 1.0, -tilt.y).normalize()
}

impl LocalWater {
    /// Still water with no bed.
    pub fn level(surface: Vec3) -> Self {
        Self { surface, normal: Vec3::Y, bed: f32::MIN, velocity: Vec3::ZERO, spin: 0.0 }
    }

    /// Its surface, measured from `point`.
    #[inline]
    pub fn plane_from(&self, point: Vec3) -> Plane {
        Plane { normal: self.normal, depth: self.normal.dot(self.surface - point) }
    }

    /// Probes four points under a body with that `centre` and footprint. None if they are all dry.
    #[inline]
    pub fn sample_around(
        centre: Vec3,
        [a, b]: [Vec2; 2],
        water_at: impl FnOnce(Vec4, Vec4) -> [WaterSample; 4],
    ) -> Option<Self> {
        let (a, b) = (a * PROBE_OFFSET, b * PROBE_OFFSET);
        let probes = water_at(vec4(a.x, -a.x, b.x, -b.x) + centre.x, vec4(a.y, -a.y, b.y, -b.y) + centre.z);
        let gather = |part: fn(&WaterSample) -> f32| {
            vec4(part(&probes[0]), part(&probes[1]), part(&probes[2]), part(&probes[3]))
        };
        let (depths, surfaces) = (gather(|probe| probe.depth), gather(|probe| probe.surface));
        let is_wet = depths.cmpgt(Vec4::ZERO);
        let count = is_wet.bitmask().count_ones() as f32;
        if count == 0.0 {
            return None;
        }
        // Dry probes have no velocity, so they add nothing.
        let velocity =
            (probes[0].velocity + probes[1].velocity + probes[2].velocity + probes[3].velocity) / count;
        let height = Vec4::select(is_wet, surfaces - centre.y, Vec4::ZERO).element_sum();
        let bed = Vec4::select(is_wet, surfaces - depths, Vec4::INFINITY).min_element();

        let (mut slope, mut spin) = (Vec2::ZERO, 0.0);
        if count == 4.0 {
            let rises = vec2(probes[0].surface - probes[1].surface, probes[2].surface - probes[3].surface);
            slope = gradient(a, b, rises);
            // The turn that best fits the probes, so that a log turns with the water along its length.
            let shear = (probes[0].velocity - probes[1].velocity).perp_dot(a)
                + (probes[2].velocity - probes[3].velocity).perp_dot(b);
            spin = shear / (2.0 * (a.length_squared() + b.length_squared()));
        }
        Some(Self {
            surface: centre + Vec3::Y * (height / count),
            normal: normal_of(slope),
            bed,
            velocity: vec3(velocity.x, velocity.dot(slope), velocity.y),
            spin,
        })
    }
}
