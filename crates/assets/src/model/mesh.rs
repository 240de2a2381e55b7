use std::collections::HashMap;

use glam::{Vec2, Vec3};

/// Faces that meet at less than this cosine (40 degrees) keep a hard edge between them.
const CREASE: f32 = 0.766;
/// Of the faces round one point, this many are enough to smooth it.
const MOST_FACES_SMOOTHED: usize = 64;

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
    /// Multiplies the surface's colour, in linear light.
    pub tint: Vec3,
}

impl Vertex {
    pub(crate) fn new(position: Vec3, normal: Vec3, uv: Vec2) -> Self {
        Self { position, normal, uv, tint: Vec3::ONE }
    }
}

/// Triangles, wound anticlockwise seen from outside.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Mesh {
    /// The corners.
    pub vertices: Vec<Vertex>,
    /// Three indices of vertices for each triangle.
    pub triangles: Vec<[u32; 3]>,
    /// Where each vertex is on the mask; empty if there is no mask.
    pub paint_uvs: Vec<Vec2>,
}

impl Mesh {
    /// The positions of each triangle's corners.
    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|index| self.vertices[index as usize].position))
    }

    /// Adds the triangles of a mesh that has no mask.
    pub(crate) fn append(&mut self, other: &Self) {
        let first = self.vertices.len() as u32;
        self.vertices.extend_from_slice(&other.vertices);
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|index| first + index)));
    }

    /// Adds a grid of `across` × `down` quads, whose vertices `vertex_at(column, row)` gives. Seen from
    /// outside, columns run right and rows run down.
    pub(crate) fn add_quad_grid(
        &mut self,
        across: u32,
        down: u32,
        mut vertex_at: impl FnMut(u32, u32) -> Vertex,
    ) {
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

    /// Gives a normal to each corner that has none: smooth over gentle edges, and hard at creases.
    pub(crate) fn fill_in_normals(&mut self) {
        self.vertices.iter_mut().for_each(|vertex| vertex.normal = vertex.normal.normalize_or_zero());
        if self.vertices.iter().all(|vertex| vertex.normal != Vec3::ZERO) {
            return;
        }
        let key = |vector: Vec3| (vector + 0.0).to_array().map(f32::to_bits);
        let faces: Vec<Vec3> = self.corners().map(|[a, b, c]| (b - a).cross(c - a)).collect();
        let mut faces_at: HashMap<[u32; 3], Vec<Vec3>> = HashMap::new();
        for (corners, &face) in self.corners().zip(&faces) {
            corners.into_iter().for_each(|corner| faces_at.entry(key(corner)).or_default().push(face));
        }
        let (mut vertices, mut made) = (Vec::new(), HashMap::new());
        for (triangle, face) in self.triangles.iter_mut().zip(faces) {
            let own = face.normalize_or(Vec3::Y);
            for index in triangle {
                let mut vertex = self.vertices[*index as usize];
                if vertex.normal == Vec3::ZERO {
                    let around = faces_at[&key(vertex.position)].iter().take(MOST_FACES_SMOOTHED);
                    vertex.normal = around
                        .filter(|other| other.dot(own) >= CREASE * other.length())
                        .sum::<Vec3>()
                        .normalize_or(own);
                }
                *index = *made.entry((*index, key(vertex.normal))).or_insert_with(|| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                });
            }
        }
        self.vertices = vertices;
    }
}
