//! The water's surface as a mesh.
//!
//! Marching squares gives a dense mesh whose rim lies a little way under the banks. Edges are split where that
//! strays from the field, and collapsed wherever it does not. Only then is it cut into chunks, by whole triangles,
//! so chunks share their border's vertices exactly.

mod cliffs;
mod contour;
mod mesh;
mod shore;
mod simplify;

use std::collections::{BTreeMap, HashMap};

use glam::{Vec2, Vec3, Vec3Swizzles};
use mesh::Mesh;
use serde_json::{Value, json};
use thalweg_flow::FlowField;
use thalweg_flow::internal::FieldLiquidsExt;
use thalweg_scene::internal::{LevelExt, SceneExt};
use thalweg_scene::{Level, Look};

use crate::glb::Glb;

/// How far the surface reaches under the banks, in texels.
const TUCK: f32 = 1.0;
/// The side of a chunk, in texels.
const CHUNK: f32 = 256.0;

/// What the names of a liquid's nodes start with.
pub fn liquid_node(liquid: usize) -> String {
    format!("water_{liquid}_")
}

/// `field` must lie at (0, 0).
fn mesh_of(field: &FlowField, tuck: f32) -> Mesh {
    let cliffs = cliffs::Cliffs::new(field, shore::Lattice::new(field, tuck));
    let mut mesh = contour::triangulate(&cliffs);
    simplify::refine(&mut mesh, field, &cliffs);
    simplify::decimate(&mut mesh, field, &cliffs);
    mesh
}

/// The area in m² of the mesh that ends at the shoreline itself.
pub fn untucked_area(field: &FlowField) -> f32 {
    let mesh = mesh_of(&field.clone().moved_to(Vec2::ZERO), 0.0);
    mesh.triangles().map(|triangle| mesh.normal(triangle).y / 2.0).sum()
}

/// Adds each liquid's chunks, and returns how many triangles they have.
pub fn add(glb: &mut Glb, level: &Level, field: &FlowField) -> usize {
    let (mut count, grid) = (0, field.grid());
    for (index, (water, liquid)) in level.scene().all_waters().zip(level.liquids()).enumerate() {
        let mesh = mesh_of(&field.cropped(liquid.window, index).moved_to(Vec2::ZERO), TUCK);
        let (normals, corner) = (mesh.vertex_normals(), liquid.window.grid.origin());
        let mut chunks: BTreeMap<[u32; 2], Vec<[u32; 3]>> = BTreeMap::new();
        for triangle in mesh.triangles() {
            let middle = mesh.corners(triangle).iter().sum::<Vec3>().xz() / 3.0;
            chunks
                .entry((middle / (CHUNK * grid.texel_size())).as_uvec2().to_array())
                .or_default()
                .push(triangle);
            count += 1;
        }
        let material =
            (!chunks.is_empty()).then(|| glb.push("materials", material(index, &water.look.resolve())));
        for ([x, z], mut triangles) in chunks {
            let (mut vertices, mut new_index) = (Vec::new(), HashMap::new());
            for vertex in triangles.as_flattened_mut() {
                *vertex = *new_index.entry(*vertex).or_insert_with(|| {
                    vertices.push(*vertex as usize);
                    vertices.len() as u32 - 1
                });
            }
            let local = || vertices.iter().map(|&vertex| mesh.positions[vertex]);
            let positions = Vec::from_iter(local().map(|point| point + corner.extend(0.0).xzy()));
            let uvs =
                Vec::from_iter(local().map(|point| (point.xz() + (corner - grid.origin())) / grid.size()));
            let normals = Vec::from_iter(vertices.iter().map(|&vertex| normals[vertex]));
            let mut primitive = glb.primitive(&positions, &normals, &uvs, &triangles);
            primitive["material"] = json!(material);
            glb.mesh_node(&format!("{}x{x}_z{z}", liquid_node(index)), primitive);
        }
    }
    count
}

/// A plain material, for viewers that have no runtime: the look as it is over about a metre of depth.
pub fn material(liquid: usize, look: &Look) -> Value {
    let opacity = (1.0 - look.tint.linear().powf(1.0 / look.clarity).element_sum() / 3.0).clamp(0.55, 1.0);
    let colour = look.colour.linear().lerp(look.tint.linear(), 0.15 * (1.0 - opacity));
    json!({
        "name": format!("water_{liquid}"),
        "pbrMetallicRoughness": { "baseColorFactor": colour.extend(opacity), "metallicFactor": 0, "roughnessFactor": look.roughness },
        "emissiveFactor": look.glow_colour.linear() * look.glow.min(1.0),
        "alphaMode": if opacity < 0.99 { "BLEND" } else { "OPAQUE" },
        "doubleSided": true,
    })
}
