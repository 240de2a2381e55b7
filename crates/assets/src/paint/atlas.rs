//! Unwrapping a mesh for painting: nearly flat islands, each projected on its own plane, packed on shelves.
//!
//! Paint crosses seams, so their number matters little. What matters is even texels, and no overlap at all.

use std::collections::{HashMap, VecDeque};

use glam::{IVec2, Vec2, Vec3, ivec2, vec2};
use thalweg_flow::internal::direction_at;

use crate::Mesh;

/// An island takes faces whose normals are within this cosine (45 degrees) of its first.
const FLATNESS: f32 = 0.707;
/// Texels kept clear on each side of an island.
const GUTTER: f32 = 1.5;

type Flat = [Vec2; 3];

/// Faces by their index among all, each laid flat, in metres from the island's corner.
struct Island {
    faces: Vec<(usize, Flat)>,
    extent: Vec2,
}

/// Whether two triangles share more than an edge: no side of either separates them.
fn overlap(a: &Flat, b: &Flat) -> bool {
    let separates = |axis: Vec2| {
        let [a, b] = [a, b].map(|flat| Vec3::from(flat.map(|corner| (corner - a[0]).dot(axis))));
        let length = |span: Vec3| span.max_element() - span.min_element();
        a.max_element().min(b.max_element()) - a.min_element().max(b.min_element())
            <= 1e-3 * length(a).max(length(b))
    };
    ![a, b].iter().any(|flat| (0..3).any(|side| separates((flat[(side + 1) % 3] - flat[side]).perp())))
}

impl Island {
    /// Turns the faces to fill the smallest box, lying on its longer side.
    fn new(mut faces: Vec<(usize, Flat)>) -> Self {
        let bounds = |turn: Vec2| {
            faces
                .iter()
                .flat_map(|face| face.1)
                .map(|corner| turn.rotate(corner))
                .fold((Vec2::MAX, Vec2::MIN), |(min, max), corner| (min.min(corner), max.max(corner)))
        };
        let along_sides = (0..3).map(|side| {
            (faces[0].1[(side + 1) % 3] - faces[0].1[side]).normalize_or(Vec2::X) * vec2(1.0, -1.0)
        });
        let turns = along_sides
            .chain((0..8).map(|step| direction_at(step as f32 * std::f32::consts::FRAC_PI_8 / 2.0)));
        let extent = |turn: Vec2| bounds(turn).1 - bounds(turn).0;
        let best = turns
            .map(|turn| (extent(turn).element_product(), turn))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(Vec2::X, |best| best.1);
        let turn = if extent(best).y > extent(best).x { best.perp() } else { best };
        let (min, max) = bounds(turn);
        faces.iter_mut().for_each(|face| face.1 = face.1.map(|corner| turn.rotate(corner) - min));
        Self { faces, extent: max - min }
    }
}

fn islands(faces: &[[Vec3; 3]]) -> Vec<Island> {
    let edge = |face: usize, side: usize| {
        let [a, b] =
            [side, (side + 1) % 3].map(|corner| (faces[face][corner] + 0.0).to_array().map(f32::to_bits));
        [a.min(b), a.max(b)]
    };
    let mut sharing: HashMap<_, Vec<usize>> = HashMap::new();
    (0..3 * faces.len())
        .for_each(|index| sharing.entry(edge(index / 3, index % 3)).or_default().push(index / 3));
    let crosses = Vec::from_iter(faces.iter().map(|[a, b, c]| (*b - *a).cross(*c - *a)));
    let mut seeds = Vec::from_iter(0..faces.len());
    seeds.sort_by(|&a, &b| crosses[b].length_squared().total_cmp(&crosses[a].length_squared()));

    let (mut is_placed, mut found) = (vec![false; faces.len()], Vec::new());
    for seed in seeds {
        let (normal, origin) = (crosses[seed].normalize_or(Vec3::Y), faces[seed][0]);
        // The seed is the largest face left, so few of any other's cells are crowded.
        let ((right, down), cell) = (normal.any_orthonormal_pair(), crosses[seed].length().sqrt().max(1e-6));
        let (mut members, mut cells, mut queue) =
            (Vec::<(usize, Flat)>::new(), HashMap::<IVec2, Vec<usize>>::new(), VecDeque::from([seed]));
        while let Some(face) = queue.pop_front() {
            if is_placed[face] || crosses[face].dot(normal) < FLATNESS * crosses[face].length() {
                continue;
            }
            let flat =
                faces[face].map(|corner| vec2((corner - origin).dot(right), (corner - origin).dot(down)));
            let [min, max] =
                [flat[0].min(flat[1]).min(flat[2]), flat[0].max(flat[1]).max(flat[2])].map(|corner| {
                    (corner / cell).floor().clamp(Vec2::splat(-64.0), Vec2::splat(64.0)).as_ivec2()
                });
            let covered = || (min.y..=max.y).flat_map(|y| (min.x..=max.x).map(move |x| ivec2(x, y)));
            // A ramp that winds over itself must be cut; so must an island so crowded that checking it would be slow.
            let is_clear = |others: &Vec<usize>| {
                others.len() < 256 && others.iter().all(|&other| !overlap(&flat, &members[other].1))
            };
            if covered().filter_map(|cell| cells.get(&cell)).all(is_clear) {
                covered().for_each(|cell| cells.entry(cell).or_default().push(members.len()));
                members.push((face, flat));
                is_placed[face] = true;
                queue.extend((0..3).flat_map(|side| sharing[&edge(face, side)].iter().take(8)));
            }
        }
        found.extend((!members.is_empty()).then(|| Island::new(members)));
    }
    found.sort_by(|a, b| b.extent.y.total_cmp(&a.extent.y));
    found
}

/// Each island's corner, in texels, if they all fit at `density` texels a metre.
fn pack(islands: &[Island], density: f32, side: f32) -> Option<Vec<Vec2>> {
    let (mut shelves, mut used_height) = (Vec::<Vec2>::new(), 0.0);
    let place = |island: &Island| {
        let room = (island.extent * density + 2.0 * GUTTER).ceil();
        let shelf = shelves.iter().position(|free| free.x + room.x <= side).unwrap_or_else(|| {
            shelves.push(vec2(0.0, used_height));
            used_height += room.y;
            shelves.len() - 1
        });
        let corner = shelves[shelf];
        shelves[shelf].x += room.x;
        (corner + room).cmple(Vec2::splat(side)).all().then_some(corner + GUTTER)
    };
    islands.iter().map(place).collect()
}

/// Gives the meshes one atlas, splitting vertices along its seams. If the islands cannot fit, says how many there are.
pub fn generate(meshes: &mut [&mut Mesh], scale: Vec3, side: u32) -> Result<(), usize> {
    let faces = Vec::from_iter(
        meshes.iter().flat_map(|mesh| mesh.corners()).map(|corners| corners.map(|corner| corner * scale)),
    );
    let (islands, side) = (islands(&faces), side as f32);
    let (mut density, mut too_dense, mut corners) =
        (0.0, side / islands.iter().map(|island| island.extent.x).fold(1e-6, f32::max), None);
    for _ in 0..14 {
        let tried = f32::midpoint(density, too_dense);
        match pack(&islands, tried, side) {
            Some(fitted) => (density, corners) = (tried, Some(fitted)),
            None => too_dense = tried,
        }
    }
    let mut laid = vec![(0, [Vec2::ZERO; 3]); faces.len()];
    for (index, (island, corner)) in islands.iter().zip(corners.ok_or(islands.len())?).enumerate() {
        island.faces.iter().for_each(|(face, flat)| {
            laid[*face] = (index, flat.map(|point| (corner + point * density) / side))
        });
    }
    let mut laid = laid.into_iter();
    for mesh in meshes {
        let (old, mut made) = (std::mem::take(&mut mesh.vertices), HashMap::new());
        mesh.paint_uvs.clear();
        for (triangle, (island, uvs)) in mesh.triangles.iter_mut().zip(&mut laid) {
            for (index, uv) in triangle.iter_mut().zip(uvs) {
                *index = *made.entry((*index, island)).or_insert_with(|| {
                    mesh.vertices.push(old[*index as usize]);
                    mesh.paint_uvs.push(uv);
                    mesh.vertices.len() as u32 - 1
                });
            }
        }
    }
    Ok(())
}
