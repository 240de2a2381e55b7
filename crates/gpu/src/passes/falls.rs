//! The sheets of waterfalls.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::{Vec3, Vec3Swizzles, Vec4, vec4};
use thalweg_flow::FlowField;
use thalweg_flow::internal::{SheetMesh, SheetVertex};
use thalweg_scene::{Liquid, Look};

use super::water::absorption;
use crate::context::{BindGroup, Binding, GpuContext, InstanceBuffer, PipelineDesc, shared_struct};
use crate::pipelines::DrawContext;
use crate::textures;

/// The clock of sheets and spray wraps after this many seconds. Their patterns repeat in it.
pub const CLOCK_PERIOD: f64 = 64.0;
/// Each sheet is drawn as its core and, except on the low tier, as the veil of spray round that.
const SHELLS: u32 = 2;

const VERTICES: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
    array_stride: size_of::<[Vec4; 4]>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Float32x4],
};

shared_struct!(SheetLook as "SheetLook" {
    colour: Vec3,
    reflection: f32,
    absorption: Vec3,
    roughness: f32,
    foam_colour: Vec3,
    foam: f32,
    glow: Vec3,
    clock: f32,
});

/// The texture of water in the air, which sheets and spray share. It is made when either first needs it.
#[derive(Clone, Default)]
pub struct SprayMap(Arc<OnceLock<wgpu::TextureView>>);

impl SprayMap {
    pub fn get(&self, ctx: &GpuContext) -> &wgpu::TextureView {
        self.0.get_or_init(|| textures::upload(ctx, "spray", textures::spray()))
    }
}

struct Sheet {
    middle: Vec3,
    indices: Range<u32>,
}

pub struct Falls {
    /// The main water's first.
    looks: [SheetLook; Liquid::MAX_COUNT + 1],
    uniform: wgpu::Buffer,
    spray_map: SprayMap,
    /// Made when there first is a fall.
    group: Option<BindGroup>,
    vertices: InstanceBuffer,
    indices: Option<wgpu::Buffer>,
    /// From far to near.
    sheets: Vec<Sheet>,
}

impl Falls {
    pub fn new(ctx: &GpuContext, looks: &[Look], field: &FlowField, spray_map: &SprayMap) -> Self {
        let mut all = [SheetLook::default(); Liquid::MAX_COUNT + 1];
        for (own, look) in all.iter_mut().zip(looks) {
            *own = SheetLook {
                colour: look.colour.linear(),
                reflection: look.reflection,
                absorption: absorption(look),
                roughness: look.roughness,
                foam_colour: look.foam_colour.linear(),
                foam: look.foam,
                glow: look.glow_colour.linear() * look.glow,
                clock: 0.0,
            };
        }
        let uniform = ctx.uniform("sheet looks", &all);
        let mut falls = Self {
            looks: all,
            spray_map: spray_map.clone(),
            group: None,
            uniform,
            vertices: InstanceBuffer::default(),
            indices: None,
            sheets: Vec::new(),
        };
        falls.update_field(ctx, field);
        falls
    }

    pub fn update_field(&mut self, ctx: &GpuContext, field: &FlowField) {
        let (mut vertices, mut indices) = (Vec::new(), Vec::new());
        self.sheets.clear();
        for fall in field.falls() {
            let (mesh, liquid) = (SheetMesh::new([fall]), field.liquid_at(fall.lip.xz()));
            let pack = |vertex: &SheetVertex| {
                [
                    vertex.position.extend(vertex.seconds),
                    vertex.normal.extend(vertex.along),
                    vertex.velocity.extend(vertex.thickness),
                    vec4(vertex.edge, vertex.opacity, liquid as f32, fall.foot.y),
                ]
            };
            let first = indices.len() as u32;
            indices.extend(mesh.indices.iter().map(|index| index + vertices.len() as u32));
            vertices.extend(mesh.vertices.iter().map(pack));
            let middle = fall.lip.midpoint(fall.foot);
            self.sheets.push(Sheet { middle, indices: first..indices.len() as u32 });
        }
        if !indices.is_empty() {
            self.group.get_or_insert_with(|| {
                ctx.group(
                    "sheets",
                    &[Binding::Uniform(&self.uniform), Binding::Texture(self.spray_map.get(ctx))],
                )
            });
            self.vertices.fill(ctx, &vertices);
            self.indices = Some(ctx.buffer_init("sheets", &indices, wgpu::BufferUsages::INDEX));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sheets.is_empty()
    }

    pub fn prepare(&mut self, ctx: &GpuContext, time: f64, eye: Vec3) {
        if !self.is_empty() {
            let clock = time.rem_euclid(CLOCK_PERIOD) as f32;
            ctx.write(&self.uniform, &self.looks.map(|look| SheetLook { clock, ..look }));
            self.sheets.sort_by(|a, b| b.middle.distance(eye).total_cmp(&a.middle.distance(eye)));
        }
    }

    pub fn draw(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        let (Some(indices), Some(group), false) = (&self.indices, &self.group, self.is_empty()) else {
            return;
        };
        let pipeline = PipelineDesc { buffers: &[Some(VERTICES)], ..PipelineDesc::new("falls", &[]) };
        draw_ctx.bind(pass, pipeline.blended(), &[group]);
        self.vertices.bind(pass, 0);
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        let shells = if draw_ctx.is_low { 1 } else { SHELLS };
        self.sheets.iter().for_each(|sheet| pass.draw_indexed(sheet.indices.clone(), 0, 0..shells));
    }
}
