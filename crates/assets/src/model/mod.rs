//! Triangle meshes, and the models that are made of them.

mod mesh;
mod refine;

use std::sync::Arc;

use glam::Vec3;
use image::RgbaImage;
pub use mesh::{Mesh, Vertex};
pub use refine::MeshExt;
use thalweg_base::Material;

/// What covers a part.
#[derive(Debug, Clone)]
#[doc(alias = "Surface")]
#[non_exhaustive]
pub enum Finish {
    /// One of the built-in materials.
    Material(Material),
    /// Cut-out leaves from the built-in sheet, of this colour in linear light.
    Foliage(Vec3),
    /// A file's own base colour, in linear light, times its sRGB texture if it has one.
    Painted(Vec3, Option<Arc<RgbaImage>>),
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
    pub finish: Finish,
    /// A [`Finish::Painted`] surface is not drawn where its texture's alpha is below this. It stays solid there.
    /// With no texture, alpha is 1.
    pub alpha_cutoff: Option<f32>,
}

impl Part {
    /// `make` is told whether the mesh is for close up.
    pub(crate) fn near_and_far(finish: Finish, make: impl Fn(bool) -> Mesh) -> Self {
        Self { mesh: make(true), far_mesh: Some(make(false)), finish, alpha_cutoff: None }
    }

    pub(crate) fn new(mesh: Mesh, finish: Finish) -> Self {
        Self { mesh, far_mesh: None, finish, alpha_cutoff: None }
    }
}

/// The triangles of one shape.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// What is drawn.
    pub parts: Vec<Part>,
    /// The corners of the box round it.
    pub bounds: (Vec3, Vec3),
    /// Whether the backs of its triangles can be seen, as they often can in files.
    pub is_two_sided: bool,
    /// What is solid, where that is not all that is drawn.
    pub(crate) solid: Option<Mesh>,
}

impl Model {
    pub(crate) fn new(parts: Vec<Part>) -> Self {
        let positions = parts.iter().flat_map(|part| &part.mesh.vertices).map(|vertex| vertex.position);
        let bounds = positions.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), position| {
            (min.min(position), max.max(position))
        });
        Self { parts, bounds, is_two_sided: false, solid: None }
    }

    /// The triangles that stop water and bodies.
    pub fn solid_triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let drawn = self.parts.iter().map(|part| &part.mesh).filter(|_| self.solid.is_none());
        drawn.chain(&self.solid).flat_map(Mesh::corners)
    }
}

/// A shape as a shared model and the scale that it is drawn at.
#[derive(Debug, Clone)]
#[doc(alias = "MeshInstance")]
#[non_exhaustive]
pub struct Form {
    /// The model.
    pub model: Arc<Model>,
    /// Its scale along its own axes.
    pub scale: Vec3,
}

impl Form {
    /// `model` at `scale`.
    pub fn new(model: Arc<Model>, scale: Vec3) -> Self {
        Self { model, scale }
    }

    /// The centre and the half extent of the box round it, once it is turned by `rotation`.
    pub fn bounds(&self, rotation: glam::Quat) -> (Vec3, Vec3) {
        let (min, max) = self.model.bounds;
        (
            rotation * (min.midpoint(max) * self.scale),
            glam::Mat3::from_quat(rotation).abs() * ((max - min) / 2.0 * self.scale),
        )
    }
}
