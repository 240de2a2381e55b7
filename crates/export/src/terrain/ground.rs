//! The ground as a mesh, in chunks that share the vertices of their borders.

use glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use serde_json::json;
use thalweg_flow::internal::Translate;
use thalweg_flow::{FlowField, Grid, Map};
use thalweg_scene::Land;
use thalweg_scene::internal::Relief;

use super::{albedo, materials};
use crate::glb::Glb;

/// A heightmap with more samples than this is averaged down.
const MAX_HEIGHTS: usize = 1025 * 1025;
/// The side of a chunk, in quads.
const CHUNK: usize = 128;
/// How far, in metres, triangles may stray from the bilinear surface that the water was solved on.
const TOLERANCE: f32 = 0.03;
/// How far the skirt reaches below the lowest ground, as a share of the longer side.
const SKIRT_DEPTH: f32 = 0.02;
const SKIRT_COLOUR: Vec3 = vec3(0.1, 0.075, 0.055);

/// `heights`, at (0, 0) and with no more than about [`MAX_HEIGHTS`] samples.
fn limited(heights: &Map<f32>) -> Map<f32> {
    let grid = heights.grid();
    let share = (MAX_HEIGHTS as f32 / grid.texel_count() as f32).sqrt().min(1.0);
    let [columns, rows] = [grid.columns(), grid.rows()].map(|count| (count as f32 * share).ceil() as usize);
    heights.averaged_onto(Grid::new(columns, rows, grid.size()).unwrap_or(grid)).moved_to(Vec2::ZERO)
}

/// How many quads to cut each cell into along a side. Two triangles miss the middle of a cell by a quarter of its twist.
fn subdivisions(heights: &Map<f32>, flow: Grid) -> usize {
    let grid = heights.grid();
    let at = |column, row| heights.values()[grid.index(column, row)];
    let cells = (1..grid.rows()).flat_map(|row| (1..grid.columns()).map(move |column| (column, row)));
    let twists = cells.map(|(x, z)| (at(x, z) - at(x - 1, z) - at(x, z - 1) + at(x - 1, z - 1)).abs());
    let wanted = (twists.fold(0.0, f32::max) / (4.0 * TOLERANCE)).sqrt().ceil() as usize;
    wanted.min((flow.texel_count().min(MAX_HEIGHTS) / grid.texel_count()).isqrt()).max(1)
}

/// Where the vertices lie along one axis: at both edges, and from the first sample to the last.
fn stations(samples: usize, length: f32, subdivisions: usize) -> Vec<f32> {
    let inner = (0..=(samples - 1) * subdivisions)
        .map(|step| (0.5 + step as f32 / subdivisions as f32) * length / samples as f32);
    [0.0].into_iter().chain(inner).chain([length]).collect()
}

/// The triangles of a grid of vertices. Seen from the front, its columns run right and its rows run down.
fn grid_triangles(columns: usize, rows: usize) -> Vec<[u32; 3]> {
    let (columns, rows) = (columns as u32, rows as u32);
    let corners = (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| row * columns + column));
    corners.flat_map(|at| [[at, at + columns, at + columns + 1], [at, at + columns + 1, at + 1]]).collect()
}

fn chunks(stations: &[f32]) -> impl Iterator<Item = &[f32]> {
    let last = stations.len() - 1;
    (0..last).step_by(CHUNK).map(move |first| &stations[first..=last.min(first + CHUNK)])
}

pub fn add(glb: &mut Glb, heights: &Map<f32>, land: &Land, field: &FlowField) {
    let (origin, heights) = (heights.grid().origin(), limited(heights));
    let (grid, relief) = (heights.grid(), Relief::new(&heights, field.grid()));
    let subdivisions = subdivisions(&heights, field.grid());
    let xs = stations(grid.columns(), grid.size().x, subdivisions);
    let zs = stations(grid.rows(), grid.size().y, subdivisions);
    let position = |point: &Vec2| point.translated(origin).extend(heights.sample(*point)).xzy();
    let add_node = |glb: &mut Glb, name: String, primitives: Vec<_>| {
        let mesh = glb.push("meshes", json!({ "name": name, "primitives": primitives }));
        glb.push("nodes", json!({ "name": name, "mesh": mesh }));
    };

    let mut material = materials::plain("ground", Vec3::ONE, 1.0);
    let texture = materials::add_ground_texture(glb, &albedo::bake(&relief, land, field));
    material["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": texture });
    let material = glb.push("materials", material);
    for (row, zs) in chunks(&zs).enumerate() {
        for (column, xs) in chunks(&xs).enumerate() {
            let points = Vec::from_iter(zs.iter().flat_map(|&z| xs.iter().map(move |&x| vec2(x, z))));
            let mut primitive = glb.primitive(
                &Vec::from_iter(points.iter().map(position)),
                &Vec::from_iter(points.iter().map(|&point| albedo::normal(relief.slopes.sample(point)))),
                &Vec::from_iter(points.iter().map(|&point| point / grid.size())),
                &grid_triangles(xs.len(), zs.len()),
            );
            primitive["material"] = material.into();
            add_node(glb, format!("ground_x{column}_z{row}"), vec![primitive]);
        }
    }

    // Each side runs from left to right, as it is seen from outside.
    let sides = [
        (Vec3::Z, Vec::from_iter(xs.iter().map(|&x| vec2(x, grid.size().y)))),
        (Vec3::X, Vec::from_iter(zs.iter().rev().map(|&z| vec2(grid.size().x, z)))),
        (Vec3::NEG_Z, Vec::from_iter(xs.iter().rev().map(|&x| vec2(x, 0.0)))),
        (Vec3::NEG_X, Vec::from_iter(zs.iter().map(|&z| vec2(0.0, z)))),
    ];
    let material = glb.push("materials", materials::plain("skirt", SKIRT_COLOUR, 1.0));
    let base = heights.range().0 - SKIRT_DEPTH * grid.size().max_element();
    let skirts = sides.map(|(outward, points)| {
        let top = points.iter().map(position);
        let positions = Vec::from_iter(top.clone().chain(top.map(|point| point.with_y(base))));
        let (normals, uvs) = (vec![outward; positions.len()], vec![Vec2::ZERO; positions.len()]);
        let mut primitive = glb.primitive(&positions, &normals, &uvs, &grid_triangles(points.len(), 2));
        primitive["material"] = material.into();
        primitive
    });
    add_node(glb, "ground_skirt".into(), skirts.into());
}
