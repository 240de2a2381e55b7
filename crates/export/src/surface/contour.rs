//! Marching squares: a polygon for each square between four texel centres, clipped to the surface's rim.

use std::collections::HashMap;

use glam::{Vec2, Vec3Swizzles, vec2};

use super::mesh::Mesh;
use super::shore::Lattice;

/// Texels by which simplifying may move the rim: a share of the tuck, and never less than the second.
const RIM_SLACK: f32 = 0.3;
const LEAST_SLACK: f32 = 0.01;

/// A column and a row. The first and the last of each lie on the grid's edge, and the rest at texel centres.
type Place = [usize; 2];

pub fn triangulate(lattice: &Lattice) -> Mesh {
    let (grid, texel) = (lattice.grid, lattice.grid.texel_size());
    let (columns, rows) = (grid.columns(), grid.rows());
    let node = |[x, z]: Place| lattice.nodes[grid.index(x.clamp(1, columns) - 1, z.clamp(1, rows) - 1)];
    let point = |[x, z]: Place| ((vec2(x as f32, z as f32) - 0.5) * texel).clamp(Vec2::ZERO, grid.size());
    let is_on_edge = |[x, z]: Place| x == 0 || z == 0 || x > columns || z > rows;
    let mut mesh = Mesh::default();
    // Vertices are kept by the node inside, and by that node again or the one outside. Two rows of them are enough.
    let (mut above, mut below) = (HashMap::<[Place; 2], u32>::new(), HashMap::new());
    let mut polygon = Vec::new();
    for z in 0..=rows {
        for x in 0..=columns {
            let corners = [[x, z], [x, z + 1], [x + 1, z + 1], [x + 1, z]];
            let is_inside = corners.map(|corner| node(corner).is_inside());
            if is_inside == [false; 4] {
                continue;
            }
            let mut vertex = |mesh: &mut Mesh, inside: Place, outside: Place| {
                let row = if inside[1].min(outside[1]) == z { &mut above } else { &mut below };
                *row.entry([inside, outside]).or_insert_with(|| {
                    let (share, may_move) =
                        if inside == outside { (0.0, false) } else { node(inside).crossing(&node(outside)) };
                    let slack = if may_move && !is_on_edge(inside) { RIM_SLACK * lattice.tuck } else { 0.0 };
                    let position = point(inside).lerp(point(outside), share).extend(node(inside).level).xzy();
                    mesh.add_vertex(position, slack.max(LEAST_SLACK) * texel.min_element())
                })
            };
            // Two opposite corners are kept apart, since a wall may run between them.
            let is_saddle =
                is_inside[0] == is_inside[2] && is_inside[1] == is_inside[3] && is_inside[0] != is_inside[1];
            for side in (0..4).filter(|&side| is_inside[side]) {
                let own = corners[side];
                for other in [(side + 3) % 4, side, (side + 1) % 4] {
                    if other == side || !is_inside[other] {
                        polygon.push(vertex(&mut mesh, own, corners[other]));
                    }
                }
                if is_saddle {
                    add_polygon(&mut mesh, &mut polygon);
                }
            }
            add_polygon(&mut mesh, &mut polygon);
        }
        above = std::mem::take(&mut below);
    }
    mesh
}

/// Adds a convex polygon as a fan, and empties it.
fn add_polygon(mesh: &mut Mesh, polygon: &mut Vec<u32>) {
    for next in 2..polygon.len() {
        mesh.add_triangle([polygon[0], polygon[next - 1], polygon[next]]);
    }
    polygon.clear();
}
