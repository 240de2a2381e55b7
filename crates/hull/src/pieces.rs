//! A mesh as a few nearly flat, convex pieces, for a physics engine to collide with.
//!
//! An engine pays for each part of a moving shape in each step, so thousands of triangles will not do. The patch that its
//! convex hull fits worst is split in two, until all fit or there are enough.

use glam::{Mat3, Vec2, Vec3, Vec3Swizzles};

use crate::shells::Face;

/// A piece may stray from its triangles by this share of the mesh's length, while there are fewer than this many pieces.
const LIMITS: [(f32, usize); 2] = [(0.002, 40), (0.02, 400)];
/// A flat piece is made this share of the mesh's length thick.
const THICKNESS: f32 = 2e-4;
/// The cosine within which a face lies along a patch.
const LIES_FLAT: f32 = 0.8;

struct Patch {
    faces: Vec<Face>,
    /// Along its length, across it, and its normal.
    axes: [Vec3; 3],
    /// The corners that stick out farthest.
    corners: Vec<Vec3>,
    thickness: f32,
    /// About how far its convex hull strays from it, in metres.
    error: f32,
}

impl Patch {
    fn new(faces: Vec<Face>) -> Self {
        let points = || faces.iter().flat_map(|face| face.corners);
        let farthest = |reach: &dyn Fn(Vec3) -> f32| {
            points().max_by(|a, b| reach(*a).total_cmp(&reach(*b))).unwrap_or_default()
        };
        let square = |own: Vec3| Mat3::from_cols(own * own.x, own * own.y, own * own.z) / own.length();
        let spread: Mat3 = faces.iter().map(|face| square(face.vector_area())).sum();
        let largest = faces
            .iter()
            .map(Face::vector_area)
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let normal = (0..16).fold(largest.unwrap_or(Vec3::Y), |normal, _| {
            (spread * normal.normalize()).normalize_or(Vec3::Y)
        });
        let end = farthest(&|at| at.distance_squared(faces[0].corners[0]));
        let chord = (farthest(&|at| at.distance_squared(end)) - end).reject_from_normalized(normal);
        let along = chord.try_normalize().unwrap_or(normal.any_orthonormal_vector());
        let axes = [along, normal.cross(along), normal];

        let extent = Vec3::from(
            axes.map(|axis| (farthest(&|at| at.dot(axis)) - farthest(&|at| -at.dot(axis))).dot(axis)),
        );
        let own_axes = Mat3::from_cols(axes[0], axes[1], axes[2]);
        let toward = |way: Vec3| {
            let direction = own_axes * (way / extent.max(Vec3::splat(1e-3 * extent.x)));
            farthest(&|at| at.dot(direction))
        };
        let compass = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
            .map(|(x, y)| Vec2::new(x as f32, y as f32));
        let ring = compass.map(|way| toward(way.extend(0.0)));
        let mut corners = Vec::from_iter(ring);
        corners.extend(
            [-1.0, 1.0]
                .into_iter()
                .flat_map(|side| compass.into_iter().chain([Vec2::ZERO]).map(move |way| way.extend(side)))
                .map(toward),
        );
        corners.sort_by_key(|at| at.to_array().map(f32::to_bits));
        corners.dedup();

        // A deck with a hatch in it is flat, but its convex hull would be a lid.
        let flat = ring.map(|at| (own_axes.transpose() * (at - ring[0])).xy());
        let enclosed: f32 = flat.windows(2).map(|pair| pair[0].perp_dot(pair[1]) / 2.0).sum();
        let facing = |side: f32| {
            faces.iter().map(|face| (side * face.vector_area().dot(normal)).max(0.0)).sum::<f32>()
        };
        let gap = (enclosed - facing(1.0).max(facing(-1.0))).max(0.0) / extent.x.max(f32::MIN_POSITIVE);
        let error = if faces.len() > 1 { extent.z.max(gap) } else { 0.0 };
        Self { faces, axes, corners, thickness: extent.z, error }
    }

    /// Parts the faces that lie flat from the rest. If they all do, it halves the patch along the axis that serves best.
    fn split(self) -> [Self; 2] {
        let parted = |is_first: &dyn Fn(&Face) -> bool| {
            let (first, second): (Vec<Face>, Vec<Face>) = self.faces.iter().partition(|face| is_first(face));
            (!first.is_empty() && !second.is_empty()).then(|| [first, second].map(Self::new))
        };
        let halved = |axis: Vec3| {
            let place = |face: &Face| face.corners.into_iter().sum::<Vec3>().dot(axis);
            let (low, high) = self
                .faces
                .iter()
                .map(place)
                .fold((f32::MAX, f32::MIN), |(low, high), at| (low.min(at), high.max(at)));
            parted(&|face| place(face) < low.midpoint(high))
        };
        let cost = |pair: &[Self; 2]| pair[0].error + pair[1].error;
        parted(&|face| face.vector_area().normalize().dot(self.axes[2]).abs() > LIES_FLAT)
            .or_else(|| self.axes.into_iter().filter_map(halved).min_by(|a, b| cost(a).total_cmp(&cost(b))))
            .unwrap_or_else(|| {
                <[&[Face]; 2]>::from(self.faces.split_at(1)).map(|faces| Self::new(faces.to_vec()))
            })
    }
}

/// The corners of each piece. `length` is the mesh's, on the plan.
pub fn convex_pieces(faces: &[Face], length: f32) -> Vec<Vec<Vec3>> {
    let mut patches = vec![Patch::new(faces.to_vec())];
    while let Some((worst, patch)) = patches.iter().enumerate().max_by(|a, b| a.1.error.total_cmp(&b.1.error))
        && LIMITS.iter().any(|&(share, count)| patch.error > share * length && patches.len() < count)
    {
        let halves = patches.swap_remove(worst).split();
        patches.extend(halves);
    }
    let thickened = |Patch { corners, axes, thickness, .. }: Patch| {
        let offset = axes[2] * (THICKNESS * length / 2.0);
        if thickness > THICKNESS * length {
            corners
        } else {
            corners.iter().flat_map(|at| [at + offset, at - offset]).collect()
        }
    };
    patches.into_iter().map(thickened).collect()
}
