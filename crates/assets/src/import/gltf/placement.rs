//! Where a node puts its mesh: by its transform, as instances, or by the joints of a skin.

use glam::{Mat3, Mat4, Quat, Vec3, Vec4};
use thalweg_base::Problem;

use super::file::File;
use super::json::{self, Node};
use super::primitive::Geometry;
use crate::{Mesh, Vertex};

impl Node {
    pub fn parent_from_node(&self) -> Mat4 {
        match &self.matrix {
            Some(matrix) => Mat4::from_cols_array(matrix),
            None => Mat4::from_scale_rotation_translation(
                self.scale.map_or(Vec3::ONE, Vec3::from),
                self.rotation.map_or(Quat::IDENTITY, Quat::from_array),
                self.translation.into(),
            ),
        }
    }

    /// How many copies of its mesh it has, by `EXT_mesh_gpu_instancing`.
    pub fn instance_count(&self, file: &File<'_>) -> Result<usize, Problem> {
        let attributes = &self.extensions.instancing.attributes;
        let first = ["TRANSLATION", "ROTATION", "SCALE"].iter().find_map(|name| attributes.get(*name));
        first.map_or(Ok(1), |&index| Ok(file.accessor(index)?.count))
    }

    /// The transform of each copy, in the node's space.
    pub fn instances(&self, file: &File<'_>) -> Result<impl Iterator<Item = Mat4>, Problem> {
        let count = self.instance_count(file)?;
        let translations = self.per_instance(file, "TRANSLATION", count, [0.0; 3])?;
        let rotations = self.per_instance(file, "ROTATION", count, Quat::IDENTITY.to_array())?;
        let scales = self.per_instance(file, "SCALE", count, [1.0; 3])?;
        Ok((0..count).map(move |at| {
            let rotation = Quat::from_vec4(Vec4::from(rotations[at]).normalize_or(Vec4::W));
            Mat4::from_scale_rotation_translation(scales[at].into(), rotation, translations[at].into())
        }))
    }

    fn per_instance<const N: usize>(
        &self,
        file: &File<'_>,
        name: &str,
        count: usize,
        default: [f32; N],
    ) -> Result<Vec<[f32; N]>, Problem> {
        let Some(&index) = self.extensions.instancing.attributes.get(name) else {
            return Ok(vec![default; count]);
        };
        let accessor = file.accessor(index)?;
        if accessor.count != count {
            return Err(file.unreadable("instances", index, "differs in length from the others"));
        }
        file.vectors(index, "instances", accessor.normalized)
    }
}

/// Every node's transform to the file's space. A node in a loop has none.
pub fn file_from_nodes(file: &File<'_>) -> Vec<Option<Mat4>> {
    let nodes = &file.json.nodes;
    let mut transforms = vec![None; nodes.len()];
    let mut pending = Vec::from_iter(parentless(nodes).into_iter().map(|root| (root, Mat4::IDENTITY)));
    while let Some((index, file_from_parent)) = pending.pop() {
        if let Some(slot @ None) = transforms.get_mut(index) {
            let own = *slot.insert(file_from_parent * nodes[index].parent_from_node());
            pending.extend(nodes[index].children.iter().map(|&child| (child, own)));
        }
    }
    transforms
}

pub fn parentless(nodes: &[Node]) -> Vec<usize> {
    let children =
        std::collections::HashSet::<&usize>::from_iter(nodes.iter().flat_map(|node| &node.children));
    (0..nodes.len()).filter(|index| !children.contains(index)).collect()
}

/// For each joint of a skin, the transform from the mesh's space to the file's, with no animation playing.
pub fn joint_matrices(file: &File<'_>, skin: usize, file_from_nodes: &[Option<Mat4>]) -> Option<Vec<Mat4>> {
    let skin = &file.json.rest["skins"][skin];
    let joints = skin["joints"].as_array()?;
    let inverse_binds = match json::index(&skin["inverseBindMatrices"]) {
        Some(index) => file.vectors(index, "inverse bind matrices", false).ok()?,
        None => vec![Mat4::IDENTITY.to_cols_array(); joints.len()],
    };
    let matrix = |(at, joint)| {
        let file_from_joint = (*file_from_nodes.get(json::index(joint)?)?)?;
        Some(file_from_joint * Mat4::from_cols_array(inverse_binds.get(at)?))
    };
    joints.iter().enumerate().map(matrix).collect()
}

/// A transform, with what it does to normals and to the winding.
struct Transform {
    points: Mat4,
    normals: Mat3,
    is_mirrored: bool,
}

impl Transform {
    fn new(points: Mat4) -> Self {
        let linear = Mat3::from_mat4(points);
        let determinant = linear.determinant();
        let normals = if determinant == 0.0 { Mat3::ZERO } else { linear.inverse().transpose() };
        Self { points, normals, is_mirrored: determinant < 0.0 }
    }

    fn apply(&self, vertex: &Vertex) -> Vertex {
        let position = self.points.transform_point3(vertex.position);
        Vertex { position, normal: self.normals * vertex.normal, ..*vertex }
    }
}

fn wound([a, b, c]: [u32; 3], first: u32, is_mirrored: bool) -> [u32; 3] {
    if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|index| first + index)
}

impl Geometry {
    /// Adds a transformed copy to `all`.
    pub fn add_copy(&self, all: &mut Mesh, file_from_mesh: Mat4) {
        let (transform, first) = (Transform::new(file_from_mesh), all.vertices.len() as u32);
        all.vertices.extend(self.mesh.vertices.iter().map(|vertex| transform.apply(vertex)));
        all.triangles.extend(self.mesh.triangles.iter().map(|&own| wound(own, first, transform.is_mirrored)));
    }

    /// Linear blend skinning. The node's own transform moves only the vertices that no joint does.
    pub fn skinned(&self, joints: &[Mat4], file_from_node: Mat4) -> Mesh {
        let skin = |(at, vertex)| {
            let sets = self.influences.iter().filter_map(|set| set.joints.get(at).zip(set.weights.get(at)));
            let (mut sum, mut total) = (Mat4::ZERO, 0.0);
            for (&joint, &weight) in
                sets.flat_map(|(joints, weights): (&[f32; 4], &[f32; 4])| joints.iter().zip(weights))
            {
                if let Some(&matrix) = joints.get(joint as usize).filter(|_| weight > 0.0) {
                    (sum, total) = (sum + matrix * weight, total + weight);
                }
            }
            let transform = Transform::new(if total > 0.0 { sum / total } else { file_from_node });
            (transform.apply(vertex), transform.is_mirrored)
        };
        let (vertices, is_mirrored): (Vec<Vertex>, Vec<bool>) =
            self.mesh.vertices.iter().enumerate().map(skin).unzip();
        let triangles = self.mesh.triangles.iter().map(|&own| wound(own, 0, is_mirrored[own[0] as usize]));
        Mesh { vertices, triangles: triangles.collect(), ..Mesh::default() }
    }
}
