//! Telling a mesh's closed pieces, which have a volume, from its loose sheets.

use std::collections::HashMap;

use glam::{DVec3, IVec3, Vec3};

/// Corners closer than this share of the mesh's size are one corner.
const WELD: f32 = 1e-5;
/// A piece is closed if its openings are under this share of its area, as with T-junctions or a pinhole.
const OPENING: f64 = 2e-3;
/// A piece is a sheet with two faces if its mean thickness is under this share of the mesh's size.
const THINNEST: f64 = 1e-5;

#[derive(Debug, Clone, Copy)]
pub struct Face {
    /// If it is closed, these are anticlockwise seen from outside the material.
    pub corners: [Vec3; 3],
    pub is_closed: bool,
}

impl Face {
    /// Its normal, as long as its area.
    pub fn vector_area(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a) / 2.0
    }
}

pub fn bounds(points: impl IntoIterator<Item = Vec3>) -> (Vec3, Vec3) {
    points.into_iter().fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), at| (min.min(at), max.max(at)))
}

/// Triangles that are joined by edges.
struct Piece {
    /// Each triangle's index, and whether it is wound against the first.
    members: Vec<(usize, bool)>,
    has_loose_edge: bool,
}

fn pieces(triangles: &[[Vec3; 3]], (min, max): (Vec3, Vec3)) -> Vec<Piece> {
    let spacing = WELD * (max - min).max_element();
    let edges_of = |index: usize| {
        let [a, b, c] = triangles[index].map(|at| ((at - min) / spacing).round().as_ivec3());
        [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to).map(|(from, to)| {
            let is_forward = from.to_array() < to.to_array();
            (if is_forward { [from, to] } else { [to, from] }, is_forward)
        })
    };
    let mut users: HashMap<[IVec3; 2], Vec<(usize, bool)>> = HashMap::new();
    for index in 0..triangles.len() {
        edges_of(index)
            .for_each(|(edge, is_forward)| users.entry(edge).or_default().push((index, is_forward)));
    }
    let (mut is_taken, mut found) = (vec![false; triangles.len()], Vec::new());
    for first in 0..triangles.len() {
        if std::mem::replace(&mut is_taken[first], true) {
            continue;
        }
        let mut piece = Piece { members: vec![(first, false)], has_loose_edge: false };
        let mut next = 0;
        while let Some(&(index, is_flipped)) = piece.members.get(next) {
            for (edge, is_forward) in edges_of(index) {
                let others = users.remove(&edge).unwrap_or_default();
                piece.has_loose_edge |= others.len() % 2 == 1;
                for (other, runs_forward) in others {
                    if !std::mem::replace(&mut is_taken[other], true) {
                        piece.members.push((other, is_flipped != (runs_forward == is_forward)));
                    }
                }
            }
            next += 1;
        }
        found.push(piece);
    }
    found
}

/// The signed volume of `faces`, if they close.
fn volume_of(faces: &[Face], size: f32) -> Option<f64> {
    let (mut opening, mut area, mut volume) = (DVec3::ZERO, 0.0, 0.0);
    for face in faces {
        let normal = face.vector_area().as_dvec3();
        (opening, area) = (opening + normal, area + normal.length());
        volume += (face.corners[0] - faces[0].corners[0]).as_dvec3().dot(normal) / 3.0;
    }
    (opening.length() < OPENING * area && volume.abs() > THINNEST * f64::from(size) * area).then_some(volume)
}

/// Marks the triangles of closed pieces, and winds them outward.
pub fn classify(triangles: &[[Vec3; 3]]) -> Vec<Face> {
    let whole = bounds(triangles.iter().flatten().copied());
    let size = (whole.1 - whole.0).max_element();
    let shells = Vec::from_iter(pieces(triangles, whole).into_iter().map(|piece| {
        let wound = |mends_winding: bool| {
            Vec::from_iter(piece.members.iter().map(|&(index, is_flipped)| {
                let [a, b, c] = triangles[index];
                Face {
                    corners: if is_flipped && mends_winding { [a, c, b] } else { [a, b, c] },
                    is_closed: false,
                }
            }))
        };
        // Where several faces meet at one edge the mending can err, and the winding as given is tried too.
        let closed = [!piece.has_loose_edge, false].into_iter().find_map(|mends_winding| {
            let faces = wound(mends_winding);
            volume_of(&faces, size).map(|volume| (faces, volume))
        });
        let (faces, volume) = closed.unwrap_or_else(|| (wound(false), 0.0));
        (bounds(faces.iter().flat_map(|face| face.corners)), faces, volume)
    }));
    let mut largest = Vec::from_iter(shells.iter().filter(|shell| shell.2 != 0.0));
    largest.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    largest.truncate(64);
    let mut all = Vec::with_capacity(triangles.len());
    for ((min, max), faces, volume) in &shells {
        // A shell inside another, and wound the other way, is the wall of a hollow.
        let is_hollow = largest.iter().any(|((outer_min, outer_max), _, outer)| {
            outer * volume < 0.0 && min.cmpgt(*outer_min).all() && max.cmplt(*outer_max).all()
        });
        all.extend(faces.iter().map(|&Face { corners: [a, b, c], .. }| Face {
            corners: if (*volume < 0.0) != is_hollow { [a, c, b] } else { [a, b, c] },
            is_closed: *volume != 0.0,
        }));
    }
    all
}
