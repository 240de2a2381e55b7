//! Boats' meshes, with their keels at zero and their length along x.

use super::*;

pub type Triangles = Vec<[Vec3; 3]>;

pub fn quad([a, b, c, d]: [Vec3; 4]) -> [[Vec3; 3]; 2] {
    [[a, b, c], [a, c, d]]
}

/// The sides and ends of a prism whose `section` gives (z, y) from one gunwale to the other. It has no deck.
pub fn trough(section: &[Vec2], half_length: f32) -> Triangles {
    let at = |point: Vec2, x: f32| vec3(x, point.y, point.x);
    let ends = [-half_length, half_length];
    let sides = section
        .windows(2)
        .flat_map(|s| quad([at(s[0], ends[0]), at(s[0], ends[1]), at(s[1], ends[1]), at(s[1], ends[0])]));
    let caps = section[1..].windows(2).flat_map(|s| {
        [
            [section[0], s[0], s[1]].map(|own| at(own, ends[0])),
            [section[0], s[1], s[0]].map(|own| at(own, ends[1])),
        ]
    });
    sides.chain(caps).collect()
}

pub fn open_box(size: Vec3) -> Triangles {
    let side = size.z / 2.0;
    trough(&[vec2(-side, size.y), vec2(-side, 0.0), vec2(side, 0.0), vec2(side, size.y)], size.x / 2.0)
}

pub fn moved(triangles: Triangles, offset: Vec3) -> Triangles {
    triangles.into_iter().map(|corners| corners.map(|at| at + offset)).collect()
}

fn rim(size: Vec3) -> [Vec3; 4] {
    [vec2(-1.0, -1.0), vec2(-1.0, 1.0), vec2(1.0, 1.0), vec2(1.0, -1.0)]
        .map(|at| vec3(at.x / 2.0, 1.0, at.y / 2.0) * size)
}

pub fn closed_box(size: Vec3) -> Triangles {
    [open_box(size), quad(rim(size)).to_vec()].concat()
}

/// A closed mesh of an open box, with sides and a bottom that are `wall` thick.
pub fn punt(size: Vec3, wall: f32) -> Triangles {
    let inside = size - vec3(2.0, 1.0, 2.0) * wall;
    let (outer, inner) = (rim(size), rim(inside).map(|at| at + Vec3::Y * wall));
    let top = (0..4)
        .flat_map(|side| quad([outer[side], outer[(side + 1) % 4], inner[(side + 1) % 4], inner[side]]));
    [open_box(size), moved(open_box(inside), Vec3::Y * wall), top.collect()].concat()
}

/// `triangles`, each cut into four, `times` over.
pub fn divided(triangles: Triangles, times: u32) -> Triangles {
    (0..times).fold(triangles, |triangles, _| {
        let quarters = |[a, b, c]: [Vec3; 3]| {
            let (ab, bc, ca) = (a.midpoint(b), b.midpoint(c), c.midpoint(a));
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        };
        triangles.into_iter().flat_map(quarters).collect()
    })
}

/// A mast, a yard wider than the boat, a bellied one-sided sail, and an oar that reaches under the hull.
pub fn rigging() -> Triangles {
    [
        moved(closed_box(vec3(0.1, 7.0, 0.1)), vec3(0.4, 0.05, 0.0)),
        moved(closed_box(vec3(0.08, 0.08, 3.2)), vec3(0.4, 5.0, 0.0)),
        vec![[vec3(0.4, 1.6, 0.0), vec3(-2.2, 1.6, 0.5), vec3(0.4, 6.8, 0.0)]],
        vec![[vec3(-1.0, 1.0, 0.9), vec3(-1.0, -0.3, 2.2), vec3(-1.2, -0.3, 2.2)]],
    ]
    .concat()
}
