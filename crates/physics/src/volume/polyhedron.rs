//! Cuts through shapes with flat faces.

use glam::{Vec3, Vec3Swizzles};

use super::{Cut, Plane};
use crate::lanes::{Flag, Limit};

/// A box is an alternating sum of the eight octants that open from its corners, and a plane cuts a
/// tetrahedron off each. That needs no clipping and no branches.
#[inline(always)]
pub fn cuboid(half: Vec3, plane: Plane) -> Cut {
    let (whole, reach) = (8.0 * half.element_product(), half.dot(plane.normal.abs()));
    let dry = Cut {
        whole,
        volume: 0.0,
        moment: Vec3::ZERO,
        draught: plane.depth + reach,
        cover: plane.depth - reach,
        is_ball: Flag::new(false),
    };
    if dry.draught <= 0.0 {
        return dry;
    } else if dry.cover >= 0.0 {
        return Cut { volume: whole, ..dry };
    }
    // The sum cancels badly for an edge that lies level, so it is taken in f64, and such an edge is
    // given a trace of slope.
    let rise = (2.0 * half * plane.normal.abs()).max(Vec3::splat(4e-4 * reach)).as_dvec3();
    let lowest = f64::from(plane.depth) + rise.element_sum() / 2.0;

    let powers = |depth: f64| {
        let (near, far) = (depth.at_least(0.0), (depth - rise.z).at_least(0.0));
        let (near_cubed, far_cubed) = (near * near * near, far * far * far);
        (near_cubed - far_cubed, near_cubed * near - far_cubed * far, far_cubed)
    };
    let (a, b, c, d) =
        (powers(lowest), powers(lowest - rise.x), powers(lowest - rise.y), powers(lowest - rise.x - rise.y));
    let cubes = a.0 - b.0 - c.0 + d.0;
    let fourths = a.1 - b.1 - c.1 + d.1;
    let from_far_corners = glam::dvec3(d.0 - b.0, d.0 - c.0, b.2 + c.2 - a.2 - d.2);
    let per_product = rise.element_product().recip();
    let scale = f64::from(whole * (1.0 / 6.0)) * per_product;
    let moment =
        (from_far_corners + rise.yzx() * rise.zxy() * (0.25 * fourths * per_product) - cubes / 2.0) * scale;
    Cut {
        volume: ((cubes * scale) as f32).at_least(0.0).at_most(whole),
        moment: moment.as_vec3() * 2.0 * half.copysign(plane.normal),
        ..dry
    }
}

/// Sums tetrahedra from each triangle's wet part to a point on the plane, so the cut face adds nothing.
pub fn closed_mesh(triangles: impl Iterator<Item = [Vec3; 3]>, plane: Plane) -> Cut {
    let mut cut = Cut::NOTHING;
    let (mut whole_moment, apex) = (Vec3::ZERO, plane.normal * plane.depth);
    let tetrahedron = |apex: Vec3, [a, b, c]: [Vec3; 3]| {
        let volume = (a - apex).dot((b - a).cross(c - a)) / 6.0;
        (volume, (apex + a + b + c) * (volume / 4.0))
    };
    for corners in triangles {
        let (volume, moment) = tetrahedron(Vec3::ZERO, corners);
        cut.whole += volume;
        whole_moment += moment;
        let depths = corners.map(|corner| plane.depth_of(corner));
        let (mut wet, mut count) = ([Vec3::ZERO; 4], 0);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            cut.draught = cut.draught.max(depths[from]);
            cut.cover = cut.cover.min(depths[from]);
            if depths[from] > 0.0 {
                wet[count] = corners[from];
                count += 1;
            }
            if (depths[from] > 0.0) != (depths[to] > 0.0) {
                wet[count] = corners[from].lerp(corners[to], depths[from] / (depths[from] - depths[to]));
                count += 1;
            }
        }
        for last in 2..count {
            let (volume, moment) = tetrahedron(apex, [wet[0], wet[last - 1], wet[last]]);
            cut.volume += volume;
            cut.moment += moment;
        }
    }
    if cut.cover >= 0.0 {
        (cut.volume, cut.moment) = (cut.whole, whole_moment);
    }
    // A mesh wound inside out gives everything with the opposite sign.
    let sign = cut.whole.signum();
    Cut { whole: cut.whole * sign, volume: (cut.volume * sign).max(0.0), moment: cut.moment * sign, ..cut }
}
