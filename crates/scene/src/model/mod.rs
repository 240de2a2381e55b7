//! Triangle meshes for every shape. Shapes that differ only in size share one model.

mod primitives;

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Vec2, Vec3, vec3};

use crate::{Material, Shape};

/// One corner of a triangle.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Vertex {
    /// In the model's own space.
    pub position: Vec3,
    /// Of unit length.
    pub normal: Vec3,
    /// Texture coordinates, with (0, 0) at the top left.
    pub uv: Vec2,
}

/// Triangles, wound anticlockwise seen from outside.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Mesh {
    /// The corners.
    pub vertices: Vec<Vertex>,
    /// Three indices of vertices for each triangle.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// The positions of each triangle's corners.
    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|index| self.vertices[index as usize].position))
    }

    /// Adds a sheet of `across` × `down` quads, whose vertices `vertex_at(column, row)` gives.
    fn add_sheet(&mut self, across: u32, down: u32, mut vertex_at: impl FnMut(u32, u32) -> Vertex) {
        let first = self.vertices.len() as u32;
        for row in 0..=down {
            self.vertices.extend((0..=across).map(|column| vertex_at(column, row)));
        }
        for corner in
            (0..down).flat_map(|row| (0..across).map(move |column| first + row * (across + 1) + column))
        {
            let below = corner + across + 1;
            for triangle in [[corner, below, below + 1], [corner, below + 1, corner + 1]] {
                let [a, b, c] = triangle.map(|index| self.vertices[index as usize].position);
                if a != b && b != c && c != a {
                    self.triangles.push(triangle);
                }
            }
        }
    }
}

/// A mesh with one surface.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Part {
    /// Its triangles.
    pub mesh: Mesh,
    /// Fewer triangles, for drawing it when it is small on screen.
    pub far_mesh: Option<Mesh>,
    /// Its surface, unless the object that uses it names another.
    pub material: Material,
}

/// The triangles of one shape.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// What is drawn.
    pub parts: Vec<Part>,
    /// The distance from its origin to its farthest vertex.
    pub radius: f32,
}

impl Model {
    fn new(parts: Vec<Part>) -> Self {
        let vertices = parts.iter().flat_map(|part| &part.mesh.vertices);
        Self { radius: vertices.map(|vertex| vertex.position.length()).fold(0.0, f32::max), parts }
    }

    /// The triangles that stop water and bodies.
    pub fn solid_triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.parts.iter().flat_map(|part| part.mesh.corners())
    }
}

/// A shape as a shared model and the scale that it is drawn at.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Form {
    /// The model.
    pub model: Arc<Model>,
    /// Its scale along its own axes.
    pub scale: Vec3,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Key {
    Cube,
    Cylinder,
    /// By the length of its straight part, in hundredths of its radius.
    Capsule(u32),
}

/// The models made so far.
#[derive(Debug, Clone, Default)]
pub struct Models(HashMap<Key, Arc<Model>>);

impl Models {
    pub fn form(&mut self, shape: &Shape) -> Form {
        let (key, scale) = match *shape {
            Shape::Box { size } => (Key::Cube, size / 2.0),
            Shape::Sphere { radius } => (Key::Capsule(0), Vec3::splat(radius)),
            Shape::Cylinder { radius, height } => (Key::Cylinder, vec3(radius, height / 2.0, radius)),
            Shape::Capsule { radius, height } => {
                (Key::Capsule((100.0 * (height / radius - 2.0)).round() as u32), Vec3::splat(radius))
            }
        };
        let model = self.0.entry(key).or_insert_with_key(|key| {
            let round = |make: &dyn Fn(u32) -> Mesh| Part {
                mesh: make(48),
                far_mesh: Some(make(12)),
                material: Material::Concrete,
            };
            Arc::new(Model::new(vec![match *key {
                Key::Cube => Part { mesh: primitives::cube(), far_mesh: None, material: Material::Concrete },
                Key::Cylinder => round(&primitives::cylinder),
                Key::Capsule(length) => round(&|sides| primitives::capsule(length as f32 / 100.0, sides)),
            }]))
        });
        Form { model: Arc::clone(model), scale }
    }
}
