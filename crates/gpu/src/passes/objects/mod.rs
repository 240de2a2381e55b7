//! Props and debris: instanced meshes, in batches that share a pipeline.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Weak};

use glam::Vec3;
use image::RgbaImage;
use thalweg_flow::internal::noise::Random;
use thalweg_scene::internal::part_colour;
use thalweg_scene::{Deformation, Finish, Form, Material, Mesh, Model, Part, Vertex};

use crate::context::{BindGroup, Binding, GpuContext, InstanceBuffer, PipelineDesc};
use crate::passes::masks::Masks;
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;
use crate::{Frame, Object, Quality, textures};

/// Undergrowth's culling threshold, as a multiple of other objects'.
const UNDERGROWTH_FACTOR: f32 = 6.0;
const EDGES_PER_DEFORMATION_RADIUS: f32 = 8.0;

/// Each material's shader feature.
const MATERIALS: [(Material, &str); 9] = [
    (Material::Plain, "PLAIN"),
    (Material::Stone, "STONE"),
    (Material::Concrete, "CONCRETE"),
    (Material::Brick, "BRICK"),
    (Material::Planks, "PLANKS"),
    (Material::Crate, "CRATE"),
    (Material::Bark, "BARK"),
    (Material::Metal, "METAL"),
    (Material::Flesh, "FLESH"),
];

/// Every feature of the `objects` pass.
pub fn features() -> impl Iterator<Item = &'static str> {
    MATERIALS.iter().map(|material| material.1).chain(["TEXTURED"])
}

/// Selects the pipeline. Foliage sorts last, so that the depth test rejects what solids hide.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Style {
    Solid { is_cut_out: bool, feature: &'static str, is_two_sided: bool },
    Foliage,
}

impl Style {
    fn of(object: &Object, part: &Part) -> Self {
        let feature = match (object.material, &part.finish) {
            (_, Finish::Foliage(_)) => return Self::Foliage,
            (None, Finish::Painted(_, Some(_))) => "TEXTURED",
            (Some(material), _) | (None, &Finish::Material(material)) => {
                MATERIALS.iter().find(|known| known.0 == material).map_or("PLAIN", |known| known.1)
            }
            _ => "PLAIN",
        };
        let is_cut_out = object.material.is_none() && part.alpha_cutoff.is_some();
        Self::Solid { is_cut_out, feature, is_two_sided: object.form.model.is_two_sided }
    }
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Instance {
    origin: Vec3,
    variety: f32,
    rotation: [f32; 4],
    scale: Vec3,
    colour: Vec3,
    bent_by: u32,
    alpha_cutoff: f32,
}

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

/// A mesh's address and, if it was subdivided for deformation, log2 of the edges per unit along each axis.
type MeshKey = (usize, Option<[i32; 3]>);

/// A bit mask of the deformations that overlap an object's box, and the longest edge that they need.
fn deformations_near(
    object: &Object,
    deformations: &[Deformation],
    centre: Vec3,
    half: Vec3,
) -> (u32, Option<f32>) {
    let reaches = |(bit, own): &(u32, &Deformation)| {
        object.bent_by >> bit & 1 == 1
            && ((own.anchor - centre).abs() - half).max(Vec3::ZERO).length() < own.radius
    };
    let near = || (0..u32::BITS).zip(deformations).filter(reaches);
    (
        near().map(|(bit, _)| 1 << bit).sum(),
        near().map(|(_, own)| own.radius / EDGES_PER_DEFORMATION_RADIUS).reduce(f32::min),
    )
}

struct GpuMesh {
    /// Detects that the model was dropped, after which the address in this mesh's key is invalid.
    model: Weak<Model>,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    paint_uvs: Option<wgpu::Buffer>,
    index_count: u32,
    texture: BindGroup,
}

struct Batch {
    style: Style,
    mesh: MeshKey,
    instances: Range<u32>,
    /// The identity of a masked object. Each such object has a batch to itself.
    masked: Option<u64>,
    is_deformed: bool,
}

/// The objects chosen for one picture.
#[derive(Default)]
pub struct ObjectList {
    instances: InstanceBuffer,
    batches: Vec<Batch>,
}

/// A cache of the meshes and textures uploaded so far.
pub struct Objects {
    quality: Quality,
    meshes: HashMap<MeshKey, GpuMesh>,
    foliage_atlas: Option<BindGroup>,
}

fn texture_group(ctx: &GpuContext, picture: &RgbaImage) -> BindGroup {
    ctx.group("colour", &[Binding::Texture(&textures::upload(ctx, "colour", picture))])
}

impl Objects {
    pub fn new(quality: Quality) -> Self {
        Self { quality, meshes: HashMap::new(), foliage_atlas: None }
    }
    fn upload(
        &mut self,
        ctx: &GpuContext,
        form: &Form,
        part: &Part,
        mesh: &Mesh,
        edge: Option<f32>,
    ) -> MeshKey {
        let fineness = edge
            .filter(|_| !matches!(part.finish, Finish::Foliage(_)))
            .map(|edge| (form.scale / edge).log2().ceil());
        let (key, model) = (
            (std::ptr::from_ref(mesh).addr(), fineness.map(|powers| powers.as_ivec3().to_array())),
            &form.model,
        );
        let refined = fineness
            .filter(|_| !self.meshes.contains_key(&key))
            .map(|powers| mesh.refined(powers.exp2(), 1.0));
        let mesh = refined.as_ref().unwrap_or(mesh);
        self.meshes.entry(key).or_insert_with(|| GpuMesh {
            model: Arc::downgrade(model),
            vertices: ctx.buffer_init("vertices", &mesh.vertices, wgpu::BufferUsages::VERTEX),
            indices: ctx.buffer_init("indices", &mesh.triangles, wgpu::BufferUsages::INDEX),
            paint_uvs: (!mesh.paint_uvs.is_empty())
                .then(|| ctx.buffer_init("paint", &mesh.paint_uvs, wgpu::BufferUsages::VERTEX)),
            index_count: 3 * mesh.triangles.len() as u32,
            texture: match &part.finish {
                Finish::Painted(_, Some(picture)) => texture_group(ctx, picture),
                Finish::Foliage(_) => {
                    self.foliage_atlas.get_or_insert_with(|| texture_group(ctx, textures::foliage())).clone()
                }
                _ => texture_group(ctx, &RgbaImage::from_pixel(1, 1, [u8::MAX; 4].into())),
            },
        });
        key
    }

    /// Fills `list` with the objects that `camera` sees. `is_direct` is false for shadows and reflections.
    pub fn select_visible(
        &mut self,
        ctx: &GpuContext,
        list: &mut ObjectList,
        frame: &Frame,
        camera: &ViewCamera,
        is_direct: bool,
    ) {
        let [visible_pixels, near_pixels] = self.quality.object_pixels();
        self.meshes.retain(|_, mesh| mesh.model.strong_count() > 0);
        // Batches go in the order that their meshes first appear, so that a picture repeats exactly.
        let (mut order, mut drawn) = (HashMap::new(), Vec::new());
        for object in frame.objects.iter().filter(|object| !(is_direct && object.is_stand_in)) {
            let (offset, half) = object.form.bounds(object.rotation);
            let centre = object.position + offset;
            let (bent_by, edge) = deformations_near(object, &frame.deformations, centre, half);
            let pixels = half.max_element() / camera.pixel_size_at(centre);
            let is_undergrowth =
                matches!(object.form.model.parts[..], [Part { finish: Finish::Foliage(_), .. }]);
            if pixels < visible_pixels * if is_undergrowth { UNDERGROWTH_FACTOR } else { 1.0 }
                || !(bent_by != 0 || camera.may_see_box(centre, half))
            {
                continue;
            }
            for part in &object.form.model.parts {
                let mesh = part
                    .far_mesh
                    .as_ref()
                    .filter(|_| pixels < near_pixels && bent_by == 0)
                    .unwrap_or(&part.mesh);
                let key = self.upload(ctx, &object.form, part, mesh, edge);
                let style = Style::of(object, part);
                let colour = part_colour(&object.form.model, part, object.material, object.colour);
                let variety = Random::new(object.identity as u32, 0).unit();
                let instance = Instance {
                    origin: object.position,
                    variety,
                    rotation: object.rotation.to_array(),
                    scale: object.form.scale,
                    bent_by,
                    colour,
                    alpha_cutoff: part.alpha_cutoff.unwrap_or(0.0),
                };
                let next = order.len();
                let masked = (!mesh.paint_uvs.is_empty()).then_some(object.identity);
                drawn.push(((style, *order.entry(key).or_insert(next), key, masked, bent_by != 0), instance));
            }
        }
        let distance = |instance: &Instance| instance.origin.distance_squared(camera.eye);
        drawn.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| distance(&a.1).total_cmp(&distance(&b.1))));
        list.instances.fill(ctx, &drawn.iter().map(|(_, instance)| *instance).collect::<Vec<_>>());

        list.batches.clear();
        for run in drawn.chunk_by(|a, b| a.0 == b.0) {
            let (style, _, mesh, masked, is_deformed) = run[0].0;
            let first = list.batches.last().map_or(0, |batch| batch.instances.end);
            let instances = first..first + run.len() as u32;
            list.batches.push(Batch { style, mesh, masked, is_deformed, instances });
        }
    }

    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        list: &ObjectList,
        masks: &Masks,
    ) {
        list.instances.bind(pass, 1);
        for batch in &list.batches {
            let mesh = &self.meshes[&batch.mesh];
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
