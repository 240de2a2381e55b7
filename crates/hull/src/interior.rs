//! A hull's inside as a grid, to ask quickly whether a point is in it.

use glam::{UVec3, Vec3, Vec3Swizzles, uvec3};

use crate::outline::Outline;
use crate::spans::{Filling, Span};

/// The share of each cell that is inside. Interpolated, it passes one half at the hull's skin, well within a cell.
#[derive(Debug, Clone)]
pub struct Interior {
    /// Takes a point in the hull's own space to the grid, whose nodes are at whole numbers.
    pub grid_from_own: glam::Affine3A,
    /// From 0 to 255. The first axis is the fastest.
    pub shares: Vec<u8>,
}

impl Interior {
    /// Along the hull, up and across.
    pub const NODES: UVec3 = uvec3(64, 16, 32);

    /// The top layer lies above the hull, and holds only the air over its wells. Each span stands for `area` m².
    pub(crate) fn new(spans: &[Span], area: f32, outline: &Outline) -> Self {
        let cell = 2.0 * outline.half / (Self::NODES - 2).as_vec3();
        let axes = glam::Mat3::from_cols(outline.forward, Vec3::Y, outline.forward.cross(Vec3::Y));
        let turn = glam::Mat3::from_diagonal(cell.recip()) * axes.transpose();
        let middle = (Self::NODES - 1).as_vec3() / 2.0;
        let grid_from_own = glam::Affine3A::from_mat3_translation(turn, middle - turn * outline.centre);
        let mut shares = vec![0.0; Self::NODES.element_product() as usize];
        for span in spans {
            let [bottom, top] = [span.bottom, span.top]
                .map(|height| grid_from_own.transform_point3(Vec3::new(span.at.x, height, span.at.y)) + 0.5);
            let top = if span.filling == Filling::Well { f32::MAX } else { top.y };
            if bottom.xz().cmplt(glam::Vec2::ZERO).any() || bottom.as_uvec3().cmpge(Self::NODES).any() {
                continue;
            }
            for layer in bottom.y as u32..Self::NODES.y {
                let overlap = (top.min(layer as f32 + 1.0) - bottom.y.max(layer as f32)).max(0.0);
                shares[Self::index(bottom.as_uvec3().with_y(layer))] += overlap * area / (cell.x * cell.z);
            }
        }
        Self { grid_from_own, shares: shares.into_iter().map(|share| (255.0 * share) as u8).collect() }
    }

    fn index(node: UVec3) -> usize {
        ((node.z * Self::NODES.y + node.y) * Self::NODES.x + node.x) as usize
    }

    /// Whether `point`, in the hull's own space, is inside it or anywhere above a well.
    pub fn holds(&self, point: Vec3) -> bool {
        let (place, last) = (self.grid_from_own.transform_point3(point), (Self::NODES - 1).as_vec3());
        let place = place.with_y(place.y.min(last.y));
        if !(place.cmpge(Vec3::ZERO).all() && place.cmple(last).all()) {
            return false;
        }
        let first = place.as_uvec3().min(Self::NODES - 2);
        let weighted = (0..8).map(|corner| {
            let node = first + uvec3(corner & 1, corner >> 1 & 1, corner >> 2);
            f32::from(self.shares[Self::index(node)])
                * (1.0 - (place - node.as_vec3()).abs()).element_product()
        });
        weighted.sum::<f32>() > 127.5
    }
}
