//! Cuts through solids of revolution, as sums of discs along the axis.
//!
//! Each disc's wet part is a circular segment, known exactly. The sum is split where discs start and
//! stop touching the plane, so each piece is smooth and a short Gauss rule is enough.

use std::f32::consts::PI;

use glam::Vec3;

use super::{Cut, Plane};
use crate::lanes::Flag;

/// The five-point Gauss-Legendre rule on −1 to 1.
const GAUSS: [(f32, f32); 5] = [
    (-0.906_179_8, 0.236_926_9),
    (-0.538_469_3, 0.478_628_7),
    (0.0, 0.568_888_9),
    (0.538_469_3, 0.478_628_7),
    (0.906_179_8, 0.236_926_9),
];

pub fn ball(radius: f32, plane: Plane) -> Cut {
    let draught = plane.depth + radius;
    let cap = draught.clamp(0.0, 2.0 * radius);
    let rim_squared = cap * (2.0 * radius - cap);
    Cut {
        whole: 4.0 / 3.0 * PI * (radius * radius * radius),
        volume: PI * cap * cap * (radius - cap / 3.0),
        moment: plane.normal * (-PI / 4.0 * rim_squared * rim_squared),
        draught,
        cover: plane.depth - radius,
        is_ball: Flag::new(true),
    }
}

/// A plane seen from a solid's axis.
struct Slicer {
    centre: Vec3,
    axis: Vec3,
    /// The direction within a disc that rises fastest.
    uphill: Vec3,
    /// The depth of the centre, and the rise for each metre along the axis and along `uphill`.
    depth: f32,
    axial: f32,
    radial: f32,
}

impl Slicer {
    fn new(centre: Vec3, axis: Vec3, plane: Plane) -> Self {
        let axial = plane.normal.dot(axis);
        let (uphill, radial) = (plane.normal - axis * axial).normalize_and_length();
        Self { centre, axis, uphill, depth: plane.depth_of(centre), axial, radial }
    }

    /// Adds the discs from `start` to `end`; the plane passes through only those between `touching`.
    fn add(&self, cut: &mut Cut, [start, end]: [f32; 2], touching: [f32; 2], radius_at: impl Fn(f32) -> f32) {
        // A level axis gives NaN here, which `max` and `min` drop.
        let [a, b] = touching.map(|place| place.max(start).min(end));
        for piece in [start, a.min(b), a.max(b), end].windows(2).filter(|piece| piece[1] > piece[0]) {
            let (middle, half) = ((piece[0] + piece[1]) / 2.0, (piece[1] - piece[0]) / 2.0);
            for (node, weight) in GAUSS {
                let along = middle + half * node;
                let (radius, depth) = (radius_at(along), self.depth - self.axial * along);
                let (area, moment) = if depth.abs() >= radius * self.radial {
                    (if depth > 0.0 { PI } else { 0.0 }, 0.0)
                } else {
                    let chord = depth / (radius * self.radial);
                    let half_chord = (1.0 - chord * chord).sqrt();
                    let cubed = half_chord * half_chord * half_chord;
                    (libm::acosf(-chord) + chord * half_chord, -2.0 / 3.0 * cubed * radius)
                };
                let slab = weight * half * radius * radius;
                cut.volume += slab * area;
                cut.moment += ((self.centre + self.axis * along) * area + self.uphill * moment) * slab;
            }
        }
    }

    /// Adds a stretch whose radius changes evenly from end to end.
    fn add_tapered(&self, cut: &mut Cut, half_height: f32, [bottom, top]: [f32; 2]) {
        let (mean, taper) = ((bottom + top) / 2.0, (top - bottom) / (2.0 * half_height));
        let touching =
            [-self.radial, self.radial].map(|side| (self.depth - side * mean) / (self.axial + side * taper));
        self.add(cut, [-half_height, half_height], touching, |along| mean + taper * along);
    }
}

/// A cylinder or a cone along y, by its radius at the bottom and at the top.
pub fn tapered(half_height: f32, radii @ [bottom, top]: [f32; 2], plane: Plane) -> Cut {
    let slicer = Slicer::new(Vec3::ZERO, Vec3::Y, plane);
    let (under, over) =
        (slicer.depth + slicer.axial * half_height, slicer.depth - slicer.axial * half_height);
    let mut cut = Cut {
        whole: 2.0 / 3.0 * PI * half_height * (bottom * bottom + bottom * top + top * top),
        draught: (under + slicer.radial * bottom).max(over + slicer.radial * top),
        cover: (under - slicer.radial * bottom).min(over - slicer.radial * top),
        ..Cut::NOTHING
    };
    slicer.add_tapered(&mut cut, half_height, radii);
    cut
}

pub fn capsule(from: Vec3, to: Vec3, radius: f32, plane: Plane) -> Cut {
    let (axis, length) = (to - from).normalize_and_length();
    let (slicer, half) = (Slicer::new(from.midpoint(to), axis, plane), length / 2.0);
    let reach = slicer.axial.abs() * half + radius;
    let mut cut = Cut {
        whole: PI * radius * radius * (length + 4.0 / 3.0 * radius),
        draught: slicer.depth + reach,
        cover: slicer.depth - reach,
        ..Cut::NOTHING
    };
    slicer.add_tapered(&mut cut, half, [radius; 2]);
    for (end, stretch) in [(-half, [-half - radius, -half]), (half, [half, half + radius])] {
        let depth = slicer.depth - slicer.axial * end;
        let spread = (radius * radius - depth * depth).max(0.0).sqrt() * slicer.radial;
        let touching = [-spread, spread].map(|side| end + depth * slicer.axial + side);
        slicer.add(&mut cut, stretch, touching, |along| {
            (radius * radius - (along - end) * (along - end)).max(0.0).sqrt()
        });
    }
    cut
}
