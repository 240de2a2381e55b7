//! Cutting polygons into triangles.

use glam::Vec3;

use crate::Mesh;

/// Adds a face of `mesh`'s vertices. It clips ears, since a fan would cover the hollow of an L-shaped floor.
pub fn triangulate(mesh: &mut Mesh, face: &[u32]) {
    if let [a, b, c] = *face {
        return mesh.triangles.push([a, b, c]);
    }
    let points: Vec<Vec3> = face.iter().map(|&index| mesh.vertices[index as usize].position).collect();
    let area: Vec3 = points.windows(2).map(|side| (side[0] - points[0]).cross(side[1] - points[0])).sum();
    let Some(normal) = area.try_normalize() else { return };
    let (u, v) = normal.any_orthonormal_pair();
    let flat: Vec<f64> = points
        .iter()
        .flat_map(|point| [u, v].map(|axis| f64::from((*point - points[0]).dot(axis))))
        .collect();
    for &[a, b, c] in earcutr::earcut(&flat, &[], 2).unwrap_or_default().as_chunks::<3>().0 {
        let is_reversed = (points[b] - points[a]).cross(points[c] - points[a]).dot(normal) < 0.0;
        mesh.triangles.push(if is_reversed {
            [face[a], face[c], face[b]]
        } else {
            [face[a], face[b], face[c]]
        });
    }
}
