//! Props as nodes that share meshes.

use std::collections::HashMap;

use glam::{Vec2, Vec3};
use serde_json::{Value, json};
use thalweg_scene::{Finish, Level, Part, Scene};

use super::materials::Materials;
use crate::glb::Glb;

/// A part's triangles, which every colour of it shares.
struct Geometry {
    primitive: Value,
    /// What the vertex colours were divided by, since glTF allows none over 1.
    gain: f32,
}

fn is_foliage(part: &Part) -> bool {
    matches!(part.finish, Finish::Foliage(_))
}

impl Geometry {
    fn add(glb: &mut Glb, part: &Part) -> Self {
        let (vertices, mut triangles) = (part.mesh.vertices.iter(), part.mesh.triangles.clone());
        if is_foliage(part) {
            // Leaves' normals point out of the crown. A double-sided material would turn half of them inward.
            triangles.extend(part.mesh.triangles.iter().map(|&[a, b, c]| [a, c, b]));
        }
        let mut primitive = glb.primitive(
            &Vec::from_iter(vertices.clone().map(|vertex| vertex.position)),
            &Vec::from_iter(vertices.clone().map(|vertex| vertex.normal.normalize_or(Vec3::Y))),
            &Vec::from_iter(
                vertices.clone().map(|vertex| if vertex.uv.is_finite() { vertex.uv } else { Vec2::ZERO }),
            ),
            &triangles,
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
                let geometry = geometries.entry(address).or_insert_with(|| Geometry::add(glb, part));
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
