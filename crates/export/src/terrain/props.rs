//! Props as nodes that share meshes.

use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde_json::{Value, json};
use thalweg_scene::{Finish, Level, Mesh, Part, Scene, Shape};

use super::materials::Materials;
use crate::glb::Glb;

/// How many repeats of its pattern a rock is across.
const ROCK_REPEATS: f32 = 0.8;
/// How far leaves' normals lean upward. It stands in for the light that passes through a crown.
const FOLIAGE_LIFT: f32 = 0.8;

/// A part's triangles, which every colour of it shares.
struct Geometry {
    primitive: Value,
    /// What the vertex colours were divided by, since glTF allows none over 1.
    gain: f32,
}

fn is_foliage(part: &Part) -> bool {
    matches!(part.finish, Finish::Foliage(_))
}

/// Leaves' normals point out of the crown. A double-sided material would turn half of them inward, so each side gets a triangle.
fn make_two_sided_leaves(mesh: &mut Mesh) {
    let backs = Vec::from_iter(mesh.triangles.iter().map(|&[a, b, c]| [a, c, b]));
    mesh.triangles.extend(backs);
    mesh.vertices.iter_mut().for_each(|vertex| vertex.normal.y += FOLIAGE_LIFT);
}

/// Box mapping: each triangle takes its UVs from the plane that it is closest to.
fn map_rock(mesh: &mut Mesh) {
    let (old, mut made) = (std::mem::take(&mut mesh.vertices), HashMap::new());
    for triangle in &mut mesh.triangles {
        let axis =
            triangle.iter().map(|&index| old[index as usize].normal).sum::<Vec3>().abs().max_position();
        for index in triangle {
            let mut vertex = old[*index as usize];
            vertex.uv =
                [vertex.position.zy(), vertex.position.xz(), vertex.position.xy()][axis] * ROCK_REPEATS / 2.0;
            *index = *made.entry((*index, axis)).or_insert_with(|| {
                mesh.vertices.push(vertex);
                mesh.vertices.len() as u32 - 1
            });
        }
    }
}

impl Geometry {
    fn add(glb: &mut Glb, shape: &Shape, part: &Part) -> Self {
        let mut mesh = part.mesh.clone();
        if is_foliage(part) {
            make_two_sided_leaves(&mut mesh);
        } else if matches!(shape, Shape::Rock { .. }) {
            map_rock(&mut mesh);
        }
        let vertices = mesh.vertices.iter();
        let mut primitive = glb.primitive(
            &Vec::from_iter(vertices.clone().map(|vertex| vertex.position)),
            &Vec::from_iter(vertices.clone().map(|vertex| vertex.normal.normalize_or(Vec3::Y))),
            &Vec::from_iter(
                vertices.clone().map(|vertex| if vertex.uv.is_finite() { vertex.uv } else { Vec2::ZERO }),
            ),
            &mesh.triangles,
        );
        let tints = vertices
            .map(|vertex| if vertex.tint.is_finite() { vertex.tint.max(Vec3::ZERO) } else { Vec3::ONE });
        let gain = tints.clone().map(Vec3::max_element).fold(1.0, f32::max);
        if tints.clone().any(|tint| tint != Vec3::ONE) {
            primitive["attributes"]["COLOR_0"] =
                glb.attribute(&Vec::from_iter(tints.map(|tint| tint / gain))).into();
        }
        Self { primitive, gain }
    }
}

pub fn add(glb: &mut Glb, level: &Level) {
    let (mut materials, mut geometries, mut meshes) = (Materials::default(), HashMap::new(), HashMap::new());
    for (index, prop) in level.props().iter().enumerate() {
        let model = &prop.form.model;
        let is_ground = index == 0 && level.ground().is_none() && prop.name == Scene::TERRAIN;
        let has_collision = model.solid_triangles().next().is_some();
        let drawn = model.parts.iter().filter(|part| !part.mesh.triangles.is_empty());
        let (solid, plant): (Vec<_>, Vec<_>) = drawn.partition(|part| has_collision && !is_foliage(part));
        let kinds = [(if is_ground { "ground" } else { "solid" }, solid), ("plant", plant)];
        for (kind, parts) in kinds.into_iter().filter(|(_, parts)| !parts.is_empty()) {
            let key = Vec::from_iter(parts.into_iter().map(|part| {
                let address = std::ptr::from_ref(part);
                let geometry =
                    geometries.entry(address).or_insert_with(|| Geometry::add(glb, &prop.shape, part));
                (address, materials.index(glb, prop, part, geometry.gain))
            }));
            let count = meshes.len();
            let mesh = *meshes.entry(key).or_insert_with_key(|key| {
                let primitives = Vec::from_iter(key.iter().map(|(address, material)| {
                    let mut primitive = geometries[address].primitive.clone();
                    primitive["material"] = json!(material);
                    primitive
                }));
                // Some loaders name the pieces of a node after its mesh, so that starts the same way.
                glb.push(
                    "meshes",
                    json!({ "name": format!("{kind}_mesh_{count}"), "primitives": primitives }),
                )
            });
            let separator = if prop.name.is_empty() { "" } else { "_" };
            let node = json!({
                "name": format!("{kind}_{index}{separator}{}", prop.name),
                "mesh": mesh,
                "translation": prop.position,
                "rotation": prop.rotation.normalize(),
                "scale": prop.form.scale,
            });
            glb.push("nodes", node);
        }
    }
}
