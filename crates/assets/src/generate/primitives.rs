//! Meshes of the primitive shapes, from −1 to 1. No two triangles share texture space.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Vec2, Vec3, vec2, vec3};
use thalweg_flow::internal::direction_at;

use crate::{Mesh, Vertex};

/// The gap left round each island of texture space, as a share of the island.
const GUTTER: f32 = 0.03;

/// Fits a point of the unit square into an island from `min` to `max`.
fn on_island(min: Vec2, max: Vec2, point: Vec2) -> Vec2 {
    min + (max - min) * (GUTTER + point * (1.0 - 2.0 * GUTTER))
}

pub fn cube() -> Mesh {
    divided_cube(1)
}

pub fn divided_cube(divisions: u32) -> Mesh {
    let mut mesh = Mesh::default();
    for (face, normal) in
        [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z].into_iter().enumerate()
    {
        let down = if normal.y == 0.0 { Vec3::NEG_Y } else { Vec3::Z };
        let right = normal.cross(down);
        let (island, cell) = (vec2((face % 3) as f32, (face / 3) as f32), vec2(1.0 / 3.0, 0.5));
        mesh.add_quad_grid(divisions, divisions, |column, row| {
            let share = vec2(column as f32, row as f32) / divisions as f32;
            // From whole numbers, so that two faces agree exactly on the edge they share.
            let signed = |step: u32| (2.0 * step as f32 - divisions as f32) / divisions as f32;
            let position = normal + right * signed(column) + down * signed(row);
            Vertex::new(position, normal, on_island(island * cell, (island + 1.0) * cell, share))
        });
    }
    mesh
}

/// The horizontal direction of one of `sides` corners. The last is exactly the first, so there is no crack.
pub fn radial_direction(corner: u32, sides: u32) -> Vec3 {
    let (x, z) = libm::sincosf(TAU * (corner % sides) as f32 / sides as f32);
    vec3(x, 0.0, z)
}

pub fn cylinder(sides: u32) -> Mesh {
    let mut mesh = Mesh::default();
    mesh.add_quad_grid(sides, 1, |corner, row| {
        let normal = radial_direction(corner, sides);
        let uv = on_island(Vec2::ZERO, vec2(1.0, 0.6), vec2(corner as f32 / sides as f32, row as f32));
        Vertex::new(normal + Vec3::Y * (1.0 - 2.0 * row as f32), normal, uv)
    });
    for (centre_row, normal) in [(0, Vec3::Y), (1, Vec3::NEG_Y)] {
        let island = vec2(0.5 * centre_row as f32, 0.6);
        mesh.add_quad_grid(sides, 1, |corner, row| {
            let out = if row == centre_row { Vec3::ZERO } else { radial_direction(corner, sides) };
            let uv = on_island(island, island + 0.4, 0.5 + 0.5 * vec2(out.x, out.z * normal.y));
            Vertex::new(normal + out, normal, uv)
        });
    }
    mesh
}

/// A capsule of radius 1 whose straight part is `length` long; at 0, a sphere.
pub fn capsule(length: f32, sides: u32) -> Mesh {
    let rings = sides / 4;
    let mut mesh = Mesh::default();
    mesh.add_quad_grid(sides, 2 * rings + 1, |corner, row| {
        let (side, from_pole) = if row <= rings { (1.0, row) } else { (-1.0, 2 * rings + 1 - row) };
        let angle = FRAC_PI_2 * from_pole as f32 / rings as f32;
        let rise = if from_pole == rings { 0.0 } else { side * libm::cosf(angle) };
        let normal = radial_direction(corner, sides) * libm::sinf(angle) + Vec3::Y * rise;
        let down = 0.5 - side * (0.5 - angle / (2.0 * FRAC_PI_2 + length));
        let uv = on_island(Vec2::ZERO, Vec2::ONE, vec2(corner as f32 / sides as f32, down));
        Vertex::new(normal + Vec3::Y * side * length / 2.0, normal, uv)
    });
    mesh
}

/// A cube with a passage along z, given by its half width, its top, and the height of its curved part.
pub fn arch(passage: Vec3) -> Mesh {
    const CURVE: u32 = 24;
    // From the West foot over the top to the East one: a point of the passage, and one of the outside.
    let mut outline = vec![(vec2(-passage.x, -1.0), vec2(-1.0, -1.0))];
    outline.extend((0..=CURVE).map(|step| {
        let round = -direction_at(-TAU / 2.0 * step as f32 / CURVE as f32);
        let spring = passage.y - passage.z;
        let square = round / round.abs().max_element();
        (
            vec2(passage.x * round.x, spring + passage.z * round.y),
            vec2(square.x, spring + (1.0 - spring) * square.y),
        )
    }));
    outline.push((vec2(passage.x, -1.0), vec2(1.0, -1.0)));

    let mut mesh = Mesh::default();
    let last = outline.len() as u32 - 1;
    let ring = |step: u32| {
        let (inner, outer) = outline[step as usize];
        [outer.extend(1.0), inner.extend(1.0), inner.extend(-1.0), outer.extend(-1.0)]
    };
    for band in 0..4 {
        let island = vec2(0.0, 0.22 * band as f32);
        mesh.add_quad_grid(last, 1, |step, row| {
            let uv = on_island(island, island + vec2(1.0, 0.22), vec2(step as f32 / last as f32, row as f32));
            Vertex::new(ring(step)[(band + row as usize) % 4], Vec3::ZERO, uv)
        });
    }
    for (step, corners, island) in [(0, [0, 3, 1, 2], vec2(0.0, 0.88)), (last, [0, 1, 3, 2], vec2(0.5, 0.88))]
    {
        mesh.add_quad_grid(1, 1, |column, row| {
            let uv = on_island(island, island + vec2(0.5, 0.12), vec2(column as f32, row as f32));
            Vertex::new(ring(step)[corners[(2 * column + row) as usize]], Vec3::ZERO, uv)
        });
    }
    mesh.fill_in_normals();
    mesh
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    #[test]
    fn primitives_are_wound_outward_and_hold_their_volume() {
        let ball = 4.0 / 3.0 * PI;
        let cases = [
            (super::cube(), 8.0),
            (super::arch(glam::vec3(0.5, 0.5, 0.5)), 8.0 - 2.0 * (1.0 + PI / 8.0)),
            (super::cylinder(48), 2.0 * PI),
            (super::capsule(0.0, 48), ball),
            (super::capsule(3.0, 48), ball + 3.0 * PI),
        ];
        let boat = super::super::boat::rowing_boat();
        assert!((0.3..1.5).contains(&boat.corners().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum::<f32>()));
        for (mesh, exact) in cases {
            let volume: f32 = mesh.corners().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
            assert!((volume / exact - 1.0).abs() < 0.01, "{volume} against {exact}");
        }
    }
}
