//! The meshes and textures that have been uploaded.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use glam::Vec3;
use image::RgbaImage;
use thalweg_scene::{Finish, Form, Mesh, Model, Part};

use crate::context::{BindGroup, Binding, GpuContext};
use crate::textures;

/// A mesh's address and, if it was subdivided for deformation, log2 of the edges per unit along each axis.
type MeshKey = (usize, Option<[i32; 3]>);

pub struct GpuMesh {
    /// Counts up as meshes are uploaded. Batches go in this order, so that a picture repeats exactly.
    pub serial: u64,
    /// The least and the greatest corner of the box around it.
    pub bounds: (Vec3, Vec3),
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    pub paint_uvs: Option<wgpu::Buffer>,
    pub index_count: u32,
    pub texture: BindGroup,
}

#[derive(Default)]
pub struct Meshes {
    /// Once a model is dropped, the address in its key is invalid.
    uploaded: HashMap<MeshKey, (Weak<Model>, Arc<GpuMesh>)>,
    next_serial: u64,
    foliage_atlas: Option<BindGroup>,
    white: Option<BindGroup>,
}

fn texture_group(ctx: &GpuContext, picture: &RgbaImage) -> BindGroup {
    ctx.group("colour", &[Binding::Texture(&textures::upload(ctx, "colour", picture))])
}

impl Meshes {
    /// Frees the meshes of models that no longer exist.
    pub fn forget_dropped(&mut self) {
        self.uploaded.retain(|_, (model, _)| model.strong_count() > 0);
    }

    fn texture(&mut self, ctx: &GpuContext, finish: &Finish) -> BindGroup {
        let white = || texture_group(ctx, &RgbaImage::from_pixel(1, 1, [u8::MAX; 4].into()));
        match finish {
            Finish::Painted(_, Some(picture)) => texture_group(ctx, picture),
            Finish::Foliage(_) => {
                self.foliage_atlas.get_or_insert_with(|| texture_group(ctx, textures::foliage())).clone()
            }
            _ => self.white.get_or_insert_with(white).clone(),
        }
    }

    /// One of the meshes of `part`, subdivided if it needs edges no longer than `edge`.
    pub fn get(
        &mut self,
        ctx: &GpuContext,
        form: &Form,
        part: &Part,
        mesh: &Mesh,
        edge: Option<f32>,
    ) -> Arc<GpuMesh> {
        let fineness = edge
            .filter(|_| !matches!(part.finish, Finish::Foliage(_)))
            .map(|edge| (form.scale / edge).log2().ceil());
        let key = (std::ptr::from_ref(mesh).addr(), fineness.map(|powers| powers.as_ivec3().to_array()));
        if let Some((_, uploaded)) = self.uploaded.get(&key).filter(|(model, _)| model.strong_count() > 0) {
            return Arc::clone(uploaded);
        }
        let refined = fineness.map(|powers| mesh.refined(powers.exp2(), 1.0));
        let mesh = refined.as_ref().unwrap_or(mesh);
        self.next_serial += 1;
        let uploaded = Arc::new(GpuMesh {
            serial: self.next_serial,
            bounds: mesh.vertices.iter().fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), vertex| {
                (min.min(vertex.position), max.max(vertex.position))
            }),
            vertices: ctx.buffer_init("vertices", &mesh.vertices, wgpu::BufferUsages::VERTEX),
            indices: ctx.buffer_init("indices", &mesh.triangles, wgpu::BufferUsages::INDEX),
            paint_uvs: (!mesh.paint_uvs.is_empty())
                .then(|| ctx.buffer_init("paint", &mesh.paint_uvs, wgpu::BufferUsages::VERTEX)),
            index_count: 3 * mesh.triangles.len() as u32,
            texture: self.texture(ctx, &part.finish),
        });
        self.uploaded.insert(key, (Arc::downgrade(&form.model), Arc::clone(&uploaded)));
        uploaded
    }
}
