//! The part of a shape that lies under a plane.

mod polyhedron;
mod round;

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};
use thalweg_hull::internal::Plane;

pub use self::polyhedron::{closed_mesh, cuboid};
pub use self::round::{ball, capsule, tapered};
use crate::lanes::Flag;

/// What a plane cuts off a shape.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cut {
    /// The whole shape's volume.
    pub whole: f32,
    /// The volume under the plane.
    pub volume: f32,
    /// That volume times its centroid.
    pub moment: Vec3,
    /// How far under the plane the lowest point is, and the highest.
    pub draught: f32,
    pub cover: f32,
    pub is_ball: Flag,
}

impl Cut {
    pub const NOTHING: Self = Self {
        whole: 0.0,
        volume: 0.0,
        moment: Vec3::ZERO,
        draught: f32::MIN,
        cover: f32::MAX,
        is_ball: Flag::new(false),
    };

    pub fn joined(self, other: Self) -> Self {
        Self {
            whole: self.whole + other.whole,
            volume: self.volume + other.volume,
            moment: self.moment + other.moment,
            draught: self.draught.max(other.draught),
            cover: self.cover.min(other.cover),
            is_ball: Flag::new(self.whole == 0.0 && other.is_ball.is_set()),
        }
    }
}

/// Cuts a shape that is turned and moved. `cut_by` works in its own space; the plane and the result are outside that.
#[inline]
pub fn placed(rotation: Quat, position: Vec3, plane: Plane, cut_by: impl FnOnce(Plane) -> Cut) -> Cut {
    let local = cut_by(Plane { normal: rotation.inverse() * plane.normal, depth: plane.depth_of(position) });
    Cut { moment: rotation * local.moment + position * local.volume, ..local }
}
