//! The box that stands for a body in drag, and in choosing where to probe the water.

use std::f32::consts::FRAC_1_SQRT_2;

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg_flow::FlowField;
use thalweg_hull::Hull;
use thalweg_hull::internal::{HullExt, Plane, SECTIONS};

use crate::lanes::Limit;
use crate::volume::{self, Cut};

/// Metres beyond a body's side at which it notices a bank.
const BANK_MARGIN: f32 = 0.4;
/// It looks for one both ways along each of these.
const BANK_DIRECTIONS: [Vec2; 4] =
    [Vec2::X, Vec2::splat(FRAC_1_SQRT_2), Vec2::Y, vec2(-FRAC_1_SQRT_2, FRAC_1_SQRT_2)];

/// A box with the same inertia as the body. Drag is computed on it, whatever the colliders are.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct InertiaBox {
    pub centre: Vec3,
    /// Its own axes in world space, and half its extent along each.
    axes: Mat3,
    half: Vec3,
}

impl InertiaBox {
    /// `gyration` is the inertia of one kilogram about each of the principal `axes`.
    #[inline(always)]
    pub fn new(centre: Vec3, axes: Mat3, gyration: Vec3) -> Self {
        let half = (1.5 * (gyration.element_sum() - 2.0 * gyration)).max(Vec3::splat(1e-8)).sqrt();
        Self { centre, axes, half }
    }

    /// A hull's own outline serves for it, since a mast would make its inertia that of a far larger box.
    pub fn of_hull(centre: Vec3, rotation: Quat, hull: &Hull) -> Self {
        let (forward, up) = (rotation * hull.forward(), rotation * Vec3::Y);
        Self { centre, axes: Mat3::from_cols(forward, up, forward.cross(up)), half: hull.outline().1 }
    }

    #[inline(always)]
    fn in_own_axes(&self, vector: Vec3) -> Vec3 {
        vec3(self.axes.x_axis.dot(vector), self.axes.y_axis.dot(vector), self.axes.z_axis.dot(vector))
    }

    pub fn volume(&self) -> f32 {
        8.0 * self.half.element_product()
    }

    /// The axis that is longest on the plan, half of it as a vector, and half the box's width across it.
    pub fn length_on_plan(&self) -> (usize, Vec3, f32) {
        let halves = [0, 1, 2].map(|axis| self.axes.col(axis) * self.half[axis]);
        let axis = Vec3::from(halves.map(|half| half.xz().length_squared())).max_position();
        (axis, halves[axis], self.extent(halves[axis].cross(Vec3::Y).normalize_or_zero()))
    }

    /// What `plane` cuts off the section across `axis` that has its `middle` there. Both are measured from the centre.
    pub fn section_under(&self, axis: usize, middle: Vec3, plane: Plane) -> Cut {
        let mut half = self.half;
        half[axis] /= SECTIONS as f32;
        let normal = self.in_own_axes(plane.normal);
        let cut = volume::cuboid(half, Plane { normal, depth: plane.depth_of(middle) });
        Cut { moment: self.axes * cut.moment + middle * cut.volume, ..cut }
    }

    #[inline(always)]
    pub fn radius(&self) -> f32 {
        self.half.length()
    }

    /// How far it reaches from its centre along a unit `direction`.
    #[inline(always)]
    pub fn extent(&self, direction: Vec3) -> f32 {
        self.in_own_axes(direction).abs().dot(self.half)
    }

    /// The volume that it sweeps in a second at `velocity`. A ball shows one face of its box, whichever way it goes.
    #[inline(always)]
    pub fn swept_rate(&self, velocity: Vec3, is_ball: bool) -> f32 {
        let faces = self.half.yzx() * self.half.zxy();
        4.0 * if is_ball { velocity.length() * faces.x } else { self.in_own_axes(velocity).abs().dot(faces) }
    }

    /// About the volume that it sweeps in a second by turning at `spin`.
    #[inline(always)]
    pub fn churned_rate(&self, spin: Vec3) -> f32 {
        let square = self.half * self.half;
        4.0 / 3.0 * self.in_own_axes(spin).abs().dot(self.half * (square.yzx() + square.zxy()))
    }

    /// A vector up to 1 long that points away from nearby water too shallow for `draught`.
    pub fn toward_open_water(&self, field: &FlowField, draught: f32) -> Vec2 {
        let reach = self.footprint().reach_squared().sqrt() + BANK_MARGIN;
        let shallowness = |direction: Vec2| {
            let point = self.centre.xz() + direction * reach;
            // The level's edge is a way out, not a bank.
            match field.grid().contains(point) {
                true => (1.0 - field.sample(point).depth / (1.5 * draught + 0.15)).at_least(0.0),
                false => 0.0,
            }
        };
        let away = BANK_DIRECTIONS.into_iter().map(|way| way * (shallowness(-way) - shallowness(way)));
        away.sum::<Vec2>().clamp_length_max(1.0)
    }

    #[inline(always)]
    pub fn footprint(&self) -> Footprint {
        let (a, b, c) = (
            self.axes.x_axis.xz() * self.half.x,
            self.axes.y_axis.xz() * self.half.y,
            self.axes.z_axis.xz() * self.half.z,
        );
        let (ab, bc, ca) = (a.perp_dot(b).abs(), b.perp_dot(c).abs(), c.perp_dot(a).abs());
        if ab >= bc.at_least(ca) {
            Footprint(a, b)
        } else if bc >= ca {
            Footprint(b, c)
        } else {
            Footprint(c, a)
        }
    }
}

/// The two half-axes of a box that span most of the plan.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Footprint(pub Vec2, pub Vec2);

impl Footprint {
    /// The square of the longer one.
    #[inline(always)]
    pub fn reach_squared(&self) -> f32 {
        self.0.length_squared().at_least(self.1.length_squared())
    }
}
