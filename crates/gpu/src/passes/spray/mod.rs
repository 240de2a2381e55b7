//! Spray and mist that need no emitter: at the foot of falls, and where rapids lose much energy.
//!
//! Nothing is simulated or stored. Each source is an instance, and each of its particles is a function of the time.

mod ceilings;
mod sources;

use glam::{Vec2, Vec4};
use thalweg_scene::{Level, Look};

use self::ceilings::Ceilings;
use self::sources::Source;
use super::falls::{CLOCK_PERIOD, SprayMap};
use super::particles::Solids;
use crate::GpuField;
use crate::context::{BindGroup, Binding, GpuContext, InstanceBuffer, PipelineDesc};
use crate::pipelines::DrawContext;

/// Where each source's mist, plumes, shed water and drops end, in quads, as in `spray.wgsl`.
const KIND_ENDS: [u32; 4] = [6, 46, 66, 160];
/// The low tier draws the first of each kind only: one in this many.
const LOW_DIVISOR: u32 = 2;

const SOURCES: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
    array_stride: size_of::<Source>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Float32x3, 4 => Uint32],
};

pub struct Spray {
    /// The main water's first.
    looks: Vec<Look>,
    wind: Vec2,
    uniform: wgpu::Buffer,
    map: SprayMap,
    /// Made when there first is a source.
    bound: Option<(BindGroup, Ceilings)>,
    of_falls: Vec<Source>,
    of_rapids: Vec<Source>,
    sources: InstanceBuffer,
}

impl Spray {
    pub fn new(ctx: &GpuContext, level: &Level, looks: Vec<Look>, map: &SprayMap) -> Self {
        let uniform = ctx.uniform("spray", &Vec4::ZERO);
        Self {
            looks,
            wind: level.scene().sky.wind,
            map: map.clone(),
            bound: None,
            uniform,
            of_falls: Vec::new(),
            of_rapids: Vec::new(),
            sources: InstanceBuffer::default(),
        }
    }

    /// Finds the sources again.
    pub fn update(&mut self, ctx: &GpuContext, field: &GpuField, solids: &Solids) {
        let finder = sources::Finder { field: &field.source, looks: &self.looks };
        (self.of_falls, self.of_rapids) =
            (finder.of_falls(), finder.of_rapids(field.white_water.dissipation.entries()));
        if !self.is_empty() {
            self.bound.take_if(|(_, ceilings)| !ceilings.fits(field));
            let (_, ceilings) = self.bound.get_or_insert_with(|| {
                let ceilings = Ceilings::new(ctx, field);
                let bindings = [
                    Binding::Uniform(&self.uniform),
                    Binding::Texture(self.map.get(ctx)),
                    Binding::Texture(&ceilings.map),
                ];
                (ctx.group("spray", &bindings), ceilings)
            });
            ceilings.update(ctx, field, solids);
            self.sources.fill(ctx, &[&self.of_falls[..], &self.of_rapids].concat());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.of_falls.is_empty() && self.of_rapids.is_empty()
    }

    pub fn prepare(&self, ctx: &GpuContext, time: f64) {
        if !self.is_empty() {
            ctx.write(&self.uniform, &self.wind.extend(time.rem_euclid(CLOCK_PERIOD) as f32).extend(0.0));
        }
    }

    /// `background` lets sprites fade into solids. Without it, the pass must have a depth buffer.
    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        background: Option<&BindGroup>,
    ) {
        let Some((group, _)) = self.bound.as_ref().filter(|_| !self.is_empty()) else { return };
        let pipeline = PipelineDesc {
            buffers: &[Some(SOURCES)],
            depth: background.is_none().then_some(false),
            ..PipelineDesc::new("spray", &[]).blended()
        };
        draw_ctx.bind(pass, pipeline, &Vec::from_iter([group].into_iter().chain(background)));
        self.sources.bind(pass, 0);
        let (mut start, count) = (0, self.of_falls.len() + self.of_rapids.len());
        for end in KIND_ENDS {
            let quads = (end - start) / if draw_ctx.is_low { LOW_DIVISOR } else { 1 };
            pass.draw(6 * start..6 * (start + quads), 0..count as u32);
            start = end;
        }
    }
}
