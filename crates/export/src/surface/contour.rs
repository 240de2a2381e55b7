//! Marching squares: a polygon for each square between four texel centres, clipped to the surface's rim and
//! cut at cliffs.

use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec3Swizzles, vec2};

use super::cliffs::Cliffs;
use super::mesh::Mesh;

/// Texels by which simplifying may move the rim: a share of the tuck, and never less than the second.
const RIM_SLACK: f32 = 0.3;
const LEAST_SLACK: f32 = 0.01;

/// A column and a row. The first and the last of each lie on the grid's edge, and the rest at texel centres.
type Place = [usize; 2];

pub fn triangulate(cliffs: &Cliffs) -> Mesh {
    let lattice = &cliffs.lattice;
    let (grid, texel) = (lattice.grid, lattice.grid.texel_size());
    let (columns, rows) = (grid.columns(), grid.rows());
    let index = |[x, z]: Place| grid.index(x.clamp(1, columns) - 1, z.clamp(1, rows) - 1);
    let node = |place: Place| lattice.nodes[index(place)];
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
                    let (share, may_move) = if inside == outside {
                        (0.0, false)
                    } else {
                        cliffs.crossing(index(inside), index(outside))
                    };
                    let slack = if may_move && !is_on_edge(inside) { RIM_SLACK * lattice.tuck } else { 0.0 };
                    let position = point(inside).lerp(point(outside), share).extend(node(inside).level).xzy();
                    mesh.add_vertex(position, slack.max(LEAST_SLACK) * texel.min_element())
                })
            };
            // Whether each corner is joined to the next. Opposite ones never are, since a wall may run between them.
            let is_joined = [0, 1, 2, 3].map(|side| {
                let next = (side + 1) % 4;
                is_inside[side]
                    && is_inside[next]
                    && !cliffs.parts(index(corners[side]), index(corners[next]))
            });
            let first = (0..4).find(|side| !is_joined[(side + 3) % 4]).unwrap_or(0);
            for side in (first..first + 4).map(|side| side % 4).filter(|&side| is_inside[side]) {
                let (before, own, next) = ((side + 3) % 4, corners[side], (side + 1) % 4);
                polygon.extend((!is_joined[before]).then(|| vertex(&mut mesh, own, corners[before])));
                polygon.push(vertex(&mut mesh, own, own));
                if !is_joined[side] {
                    polygon.push(vertex(&mut mesh, own, corners[next]));
                    if polygon.len() == 6 {
                        // A break ends in this square, so it is cut only as far as its middle.
                        let sum: Vec3 = polygon[1..5].iter().map(|&at| mesh.positions[at as usize]).sum();
                        polygon.insert(0, mesh.add_vertex(sum / 4.0, LEAST_SLACK * texel.min_element()));
                    } else if polygon.len() == 3 && cliffs.is_near(point(own)) {
                        // A corner beside a break is square, or it would leave a hole between the levels.
                        let [a, b, c] = mesh.corners([polygon[0], polygon[1], polygon[2]]);
                        polygon.push(mesh.add_vertex(a - b + c, LEAST_SLACK * texel.min_element()));
                    }
                    add_polygon(&mut mesh, &mut polygon);
                }
            }
            add_polygon(&mut mesh, &mut polygon);
        }
        above = std::mem::take(&mut below);
    }
    mesh
}

/// Adds a polygon as a fan from its first vertex, and empties it.
fn add_polygon(mesh: &mut Mesh, polygon: &mut Vec<u32>) {
    for next in 2..polygon.len() {
        mesh.add_triangle([polygon[0], polygon[next - 1], polygon[next]]);
    }
    polygon.clear();
}
