use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Weak};

use glam::Vec3;
use thalweg_flow::noise::Random;
use thalweg_scene::{Colour, Material, Mesh, Model, Vertex};

use super::Stage;
use crate::Object;
use crate::kit::{Kit, Pipeline, Stream};
use crate::view::Lens;

/// An object whose radius is fewer pixels than this is drawn with its far mesh.
const NEAR_PIXELS: f32 = 30.0;

/// How a material is drawn.
pub struct Surface {
    material: Material,
    pub feature: &'static str,
    colour: Colour,
}

pub const SURFACES: [Surface; 8] = [
    Surface { material: Material::Plain, feature: "PLAIN", colour: Colour(0.8, 0.3, 0.12) },
    Surface { material: Material::Stone, feature: "STONE", colour: Colour(0.5, 0.485, 0.46) },
    Surface { material: Material::Concrete, feature: "CONCRETE", colour: Colour(0.55, 0.54, 0.51) },
    Surface { material: Material::Brick, feature: "BRICK", colour: Colour(0.5, 0.33, 0.25) },
    Surface { material: Material::Planks, feature: "PLANKS", colour: Colour(0.5, 0.4, 0.29) },
    Surface { material: Material::Crate, feature: "CRATE", colour: Colour(0.62, 0.47, 0.29) },
    Surface { material: Material::Bark, feature: "BARK", colour: Colour(0.36, 0.28, 0.21) },
    Surface { material: Material::Metal, feature: "METAL", colour: Colour(0.2, 0.33, 0.45) },
];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Instance {
    origin: Vec3,
    variety: f32,
    rotation: [f32; 4],
    scale: Vec3,
    colour: Vec3,
}

const BUFFERS: [Option<wgpu::VertexBufferLayout<'static>>; 2] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Instance>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![3 => Float32x3, 4 => Float32, 5 => Float32x4, 6 => Float32x3, 7 => Float32x3],
    }),
];

struct GpuMesh {
    /// Keeps the model's address from being reused while it serves as a key.
    model: Weak<Model>,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    index_count: u32,
}

impl GpuMesh {
    fn new(kit: &Kit, model: &Arc<Model>, mesh: &Mesh) -> Self {
        Self {
            model: Arc::downgrade(model),
            vertices: kit.buffer_of("vertices", &mesh.vertices, wgpu::BufferUsages::VERTEX),
            indices: kit.buffer_of("indices", &mesh.triangles, wgpu::BufferUsages::INDEX),
            index_count: 3 * mesh.triangles.len() as u32,
        }
    }
}

/// A mesh by its address inside its model.
type MeshKey = usize;

struct Batch {
    surface: usize,
    mesh: MeshKey,
    instances: Range<u32>,
}

#[derive(Default)]
pub struct Objects {
    pipelines: HashMap<usize, wgpu::RenderPipeline>,
    meshes: HashMap<MeshKey, GpuMesh>,
    instances: Stream,
    batches: Vec<Batch>,
}

impl Objects {
    pub fn prepare(&mut self, stage: &Stage<'_>, objects: &[Object], lens: &Lens) {
        self.meshes.retain(|_, mesh| mesh.model.strong_count() > 0);
        // Batches go in the order that their meshes first appear, so that a picture repeats exactly.
        let (mut order, mut drawn) = (HashMap::new(), Vec::new());
        for object in objects {
            let (model, scale) = (&object.form.model, object.form.scale);
            let radius = model.radius * scale.max_element();
            if !lens.sees(object.position, Vec3::splat(radius)) {
                continue;
            }
            let is_far = radius < NEAR_PIXELS * lens.pixel_at(object.position);
            for part in &model.parts {
                let mesh = part.far_mesh.as_ref().filter(|_| is_far).unwrap_or(&part.mesh);
                let key = std::ptr::from_ref(mesh).addr();
                if !order.contains_key(&key) {
                    order.insert(key, order.len());
                    self.meshes.entry(key).or_insert_with(|| GpuMesh::new(stage.kit, model, mesh));
                }
                let material = object.material.unwrap_or(part.material);
                let surface =
                    SURFACES.iter().position(|surface| surface.material == material).unwrap_or_default();
                let instance = Instance {
                    origin: object.position,
                    variety: Random::new(object.identity, 0).unit(),
                    rotation: object.rotation.to_array(),
                    scale,
                    colour: object.colour.unwrap_or(SURFACES[surface].colour).linear(),
                };
                drawn.push(((surface, order[&key], key), instance));
            }
        }
        drawn.sort_by_key(|(key, _)| *key);
        self.instances.fill(stage.kit, &drawn.iter().map(|(_, instance)| *instance).collect::<Vec<_>>());

        self.batches.clear();
        for run in drawn.chunk_by(|a, b| a.0 == b.0) {
            let (surface, _, mesh) = run[0].0;
            let first = self.batches.last().map_or(0, |batch| batch.instances.end);
            self.batches.push(Batch { surface, mesh, instances: first..first + run.len() as u32 });
            self.pipelines.entry(surface).or_insert_with(|| {
                stage.kit.render_pipeline(Pipeline {
                    features: &[SURFACES[surface].feature],
                    buffers: &BUFFERS,
                    cull: Some(wgpu::Face::Back),
                    ..Pipeline::new("objects", &[stage.field, stage.frame], stage.format)
                })
            });
        }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.instances.bind(pass, 1);
        for batch in &self.batches {
            let mesh = &self.meshes[&batch.mesh];
            pass.set_pipeline(&self.pipelines[&batch.surface]);
            pass.set_vertex_buffer(0, mesh.vertices.slice(..));
            pass.set_index_buffer(mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..mesh.index_count, 0, batch.instances.clone());
        }
    }
}
