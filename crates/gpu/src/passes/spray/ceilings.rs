//! A map of the height of the lowest solid over the water, which spray must stay under.

use thalweg_flow::FlowField;

use crate::context::GpuContext;
use crate::field::texture_size;
use crate::passes::particles::Solids;

pub struct Ceilings {
    pub map: wgpu::TextureView,
    uploaded: Vec<f32>,
}

impl Ceilings {
    pub fn new(ctx: &GpuContext, field: &FlowField) -> Self {
        let map =
            ctx.sampled_texture("ceilings", texture_size(field.grid()), 1, wgpu::TextureFormat::R32Float);
        Self { map, uploaded: Vec::new() }
    }

    pub fn update(&mut self, ctx: &GpuContext, field: &FlowField, solids: &Solids) {
        let heights = solids.ceilings(field);
        if heights != self.uploaded {
            ctx.upload(&self.map, 0, &heights);
            self.uploaded = heights;
        }
    }
}
