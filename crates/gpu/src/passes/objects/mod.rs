//! Props and debris: instanced meshes, in batches that share a pipeline.

mod instances;
mod meshes;
mod style;

use std::ops::Range;
use std::sync::Arc;

use thalweg_scene::Vertex;

use self::instances::Instance;
pub use self::instances::{Instances, Placed};
use self::meshes::GpuMesh;
use self::style::Style;
pub use self::style::features;
use crate::Quality;
use crate::context::{GpuContext, InstanceBuffer, PipelineDesc};
use crate::passes::masks::Masks;
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;

/// Undergrowth's culling threshold, as a multiple of other objects'.
const UNDERGROWTH_FACTOR: f32 = 6.0;

const BUFFERS: [Option<wgpu::VertexBufferLayout<'static>>; 3] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2, 3 => Float32x3],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Instance>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![4 => Float32x3, 5 => Float32, 6 => Float32x4, 7 => Float32x3, 8 => Float32x3, 9 => Uint32, 11 => Float32],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: 8,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![10 => Float32x2],
    }),
];

struct Batch {
    style: Style,
    mesh: Arc<GpuMesh>,
    instances: Range<u32>,
    /// The identity of a masked object. Each such object has a batch to itself.
    masked: Option<u64>,
    is_deformed: bool,
    /// Orders as the distance to its nearest instance does.
    nearest: u32,
}

/// The objects chosen for one picture.
#[derive(Default)]
pub struct ObjectList {
    instances: InstanceBuffer,
    batches: Vec<Batch>,
}

impl Placed {
    fn pixels(&self, camera: &ViewCamera) -> f32 {
        self.lod_sphere.1 / camera.pixel_size_at(self.lod_sphere.0)
    }

    /// Whether `camera` may see it, and it is large enough to draw.
    pub fn is_visible(&self, camera: &ViewCamera, quality: Quality) -> bool {
        let least = quality.object_pixels()[0] * if self.is_undergrowth { UNDERGROWTH_FACTOR } else { 1.0 };
        self.pixels(camera) >= least && (self.is_deformed() || camera.may_see_box(self.centre, self.half))
    }
}

impl ObjectList {
    /// Fills the list with those of `objects` that `camera` sees.
    pub fn select_visible<'a>(
        &mut self,
        ctx: &GpuContext,
        objects: impl Iterator<Item = &'a Placed>,
        camera: &ViewCamera,
        quality: Quality,
    ) {
        let mut drawn = Vec::new();
        for object in objects.filter(|object| object.is_visible(camera, quality)) {
            let is_far = object.pixels(camera) < quality.object_pixels()[1];
            // Positive floats order like their bits.
            let distance = object.position.distance_squared(camera.eye).to_bits();
            for part in &object.parts {
                let mesh = part.far.as_ref().filter(|_| is_far).unwrap_or(&part.near);
                let masked = mesh.paint_uvs.is_some().then_some(object.identity());
                let batch = (part.style, mesh.serial, masked, object.is_deformed());
                drawn.push((batch, distance, mesh, &part.instance));
            }
        }
        drawn.sort_by_key(|&(batch, distance, ..)| (batch, distance));
        self.instances.fill(ctx, &Vec::from_iter(drawn.iter().map(|&(.., instance)| *instance)));

        self.batches.clear();
        for run in drawn.chunk_by(|a, b| a.0 == b.0) {
            let ((style, _, masked, is_deformed), nearest, mesh, _) = run[0];
            let first = self.batches.last().map_or(0, |batch| batch.instances.end);
            let instances = first..first + run.len() as u32;
            self.batches.push(Batch {
                style,
                mesh: Arc::clone(mesh),
                masked,
                is_deformed,
                instances,
                nearest,
            });
        }
        // Crowns overlap many deep, so the nearest go first, and the depth test rejects what they hide.
        self.batches.sort_by_key(|batch| (batch.style == Style::Foliage).then_some(batch.nearest));
    }

    pub fn draw(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>, masks: &Masks) {
        self.instances.bind(pass, 1);
        for batch in &self.batches {
            let mesh = &batch.mesh;
            let (name, feature, is_two_sided) = match (batch.style, draw_ctx.output.colour) {
                (Style::Solid { feature, is_two_sided, .. }, Some(_)) => ("objects", feature, is_two_sided),
                (Style::Solid { .. }, None) => ("shadow", "SOLID", true),
                (Style::Foliage, format) => {
                    (if format.is_some() { "foliage" } else { "shadow" }, "FOLIAGE", true)
                }
            };
            let cull = (!is_two_sided).then_some(wgpu::Face::Back);
            let mask_material =
                batch.masked.and_then(|identity| masks.mask_material(identity)).filter(|_| name == "objects");
            let features = Vec::from_iter(
                [feature]
                    .into_iter()
                    .chain(matches!(batch.style, Style::Solid { is_cut_out: true, .. }).then_some("CUT_OUT"))
                    .chain(mask_material.map(|_| "MASKED"))
                    .chain(batch.is_deformed.then_some("DEFORMED")),
            );
            let buffers = &BUFFERS[..2 + usize::from(mask_material.is_some())];
            draw_ctx.bind(
                pass,
                PipelineDesc { buffers, cull, ..PipelineDesc::new(name, &features) },
                &Vec::from_iter([&mesh.texture].into_iter().chain(mask_material)),
            );
            mesh.paint_uvs.iter().for_each(|uvs| pass.set_vertex_buffer(2, uvs.slice(..)));
            pass.set_vertex_buffer(0, mesh.vertices.slice(..));
            pass.set_index_buffer(mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..mesh.index_count, 0, batch.instances.clone());
        }
    }
}
