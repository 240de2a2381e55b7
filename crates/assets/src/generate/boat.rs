//! An open rowing boat from −1 to 1, with its bow toward x.

use glam::{Vec2, Vec3, vec3};

use super::primitives;
use crate::{Mesh, Vertex};

const STATIONS: u32 = 18;
/// Round a section, from gunwale to gunwale.
const STRAKES: u32 = 14;
/// What the planking takes off the inside's length and beam, and the height of the floor.
const INSIDE: Vec3 = vec3(0.97, -0.76, 0.92);
const THWARTS: [f32; 3] = [-0.78, -0.05, 0.5];

/// Half the beam at the gunwale.
fn half_beam(x: f32) -> f32 {
    let (fore, aft) = (((x + 0.1) / 1.1).max(0.0), ((-0.1 - x) / 0.9).max(0.0));
    1.0 - 0.96 * fore * fore * (0.45 + 0.55 * fore) - 0.26 * aft * aft
}

/// The height of the gunwale.
fn sheer(x: f32) -> f32 {
    0.72 + 0.28 * (x + 0.3) * (x + 0.3) / (1.3 * 1.3)
}

/// A point of the outer or the inner skin. The first and last rows lie along the tops of the transom and the stem.
fn skin(row: u32, strake: u32, is_inner: bool) -> Vec3 {
    let x = 2.0 * (row.clamp(1, STATIONS + 1) - 1) as f32 / STATIONS as f32 - 1.0;
    let side = (2.0 * strake as f32 - STRAKES as f32) / STRAKES as f32;
    let (fore, squared) = (x.max(0.0), side * side);
    let keel = -1.0 + 0.8 * fore * fore * fore * fore + 0.12 * x.min(0.0) * x.min(0.0);
    let rise = if row == 0 || row == STATIONS + 2 { 1.0 } else { squared * (0.25 + 0.75 * squared) };
    let outer =
        vec3(x, sheer(x) - (1.0 - rise) * (sheer(x) - keel), half_beam(x) * side * (1.3 - 0.3 * squared));
    // The stem rakes forward.
    let outer = outer.with_x(x - 0.06 * fore * fore * fore * (1.0 - outer.y));
    match is_inner {
        false => outer,
        true => (outer * INSIDE).with_y((outer.y + 0.14 * (1.0 - rise)).max(INSIDE.y)),
    }
}

pub fn rowing_boat() -> Mesh {
    let (mut mesh, last) = (Mesh::default(), STATIONS + 2);
    let vertex = |position: Vec3, shade: f32| {
        let uv = Vec2::new(position.x, position.z) / 2.0 + 0.5;
        Vertex { tint: Vec3::splat(shade), ..Vertex::new(position, Vec3::ZERO, uv) }
    };
    mesh.add_quad_grid(STRAKES, last, |strake, row| vertex(skin(row, strake, false), 0.8));
    mesh.add_quad_grid(STRAKES, last, |strake, row| vertex(skin(row, STRAKES - strake, true), 1.15));
    let mut rim = Vec::from_iter((0..STRAKES).map(|strake| (0, strake)));
    rim.extend((0..last).map(|row| (row, STRAKES)));
    rim.extend((0..STRAKES).map(|strake| (last, STRAKES - strake)));
    rim.extend((0..=last).map(|row| (last - row, 0)));
    mesh.add_quad_grid(rim.len() as u32 - 1, 1, |step, edge| {
        let (row, strake) = rim[step as usize];
        vertex(skin(row, strake, edge == 0), 0.55)
    });
    for x in THWARTS {
        let mut thwart = primitives::cube();
        for corner in &mut thwart.vertices {
            let along = x + 0.06 * corner.position.x;
            let across = 0.9 * half_beam(along / INSIDE.x) * corner.position.z;
            *corner = vertex(vec3(along, 0.25 + 0.05 * corner.position.y, across), 1.5);
        }
        mesh.append(&thwart);
    }
    mesh.fill_in_normals();
    mesh
}
