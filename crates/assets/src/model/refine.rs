//! Dividing a mesh so that it can bend.

use std::collections::HashMap;

use glam::Vec3;

use super::{Mesh, Vertex};

/// Edges are left long enough for a mesh to gain only about this many triangles.
const MOST_TRIANGLES: f32 = 120_000.0;

impl Mesh {
    /// The same surface with no edge longer than `longest`, once it is scaled.
    ///
    /// Whether an edge is halved depends on that edge alone, so its two sides agree and nothing cracks.
    #[must_use]
    pub fn refined(&self, scale: Vec3, longest: f32) -> Self {
        let sizes = || self.corners().map(|[a, b, c]| [(b - a) * scale, (c - a) * scale]);
        let (area, length): (f32, f32) = (
            sizes().map(|[u, v]| u.cross(v).length() / 2.0).sum(),
            sizes().map(|[u, v]| u.length().max(v.length())).sum(),
        );
        let longest = longest.max((8.0 * area / MOST_TRIANGLES).sqrt()).max(4.0 * length / MOST_TRIANGLES);
        self.divided(scale, |a, b| ((a - b) * scale).length() > longest)
    }
}

/// For the crate that sculpts a level.
#[easy_ext::ext(MeshExt)]
pub impl Mesh {
    /// The same surface, with each edge halved for as long as it `is_too_long`, given its two ends.
    fn divided(&self, scale: Vec3, is_too_long: impl Fn(Vec3, Vec3) -> bool) -> Mesh {
        let (mut mesh, mut middles) = (self.clone(), HashMap::new());
        let mut waiting = std::mem::take(&mut mesh.triangles);
        while let Some(mut triangle) = waiting.pop() {
            let corner = |place: usize| mesh.vertices[triangle[place % 3] as usize].position;
            let length = |side: usize| ((corner(side) - corner(side + 1)) * scale).length();
            let has_room =
                waiting.len() + mesh.triangles.len() <= self.triangles.len() + 4 * MOST_TRIANGLES as usize;
            let sides = (0..3).filter(|&side| has_room && is_too_long(corner(side), corner(side + 1)));
            let Some(side) = sides.max_by(|&a, &b| length(a).total_cmp(&length(b))) else {
                mesh.triangles.push(triangle);
                continue;
            };
            triangle.rotate_left(side);
            let [a, b, c] = triangle;
            let middle = *middles
                .entry((a.min(b), a.max(b)))
                .or_insert_with(|| mesh.add_middle(a as usize, b as usize));
            waiting.extend([[a, middle, c], [middle, b, c]]);
        }
        mesh
    }
}

impl Mesh {
    fn add_middle(&mut self, a: usize, b: usize) -> u32 {
        let (from, to) = (self.vertices[a], self.vertices[b]);
        let normal = (from.normal + to.normal).normalize_or(from.normal);
        self.vertices.push(Vertex {
            position: from.position.midpoint(to.position),
            normal,
            uv: from.uv.midpoint(to.uv),
            tint: from.tint.midpoint(to.tint),
        });
        if !self.paint_uvs.is_empty() {
            self.paint_uvs.push(self.paint_uvs[a].midpoint(self.paint_uvs[b]));
        }
        self.vertices.len() as u32 - 1
    }
}
