//! A map of the height of the lowest solid over the water, which spray must stay under.

use crate::GpuField;
use crate::context::GpuContext;
use crate::passes::particles::{OPEN_SKY, Solids};

/// It is laid out as the field's own textures are.
pub struct Ceilings {
    pub map: wgpu::TextureView,
    size: [u32; 2],
    /// The places in the map that have a ceiling. None before the first upload.
    uploaded: Option<Vec<(usize, f32)>>,
}

impl Ceilings {
    pub fn new(ctx: &GpuContext, field: &GpuField) -> Self {
        let size = field.atlas.size;
        Self {
            map: ctx.sampled_texture("ceilings", size, 1, wgpu::TextureFormat::R32Float),
            size,
            uploaded: None,
        }
    }

    pub fn fits(&self, field: &GpuField) -> bool {
        self.size == field.atlas.size
    }

    pub fn update(&mut self, ctx: &GpuContext, field: &GpuField, solids: &Solids) {
        let placed = |(texel, height)| Some((field.atlas.index(texel)?, height));
        let ceilings = Vec::from_iter(solids.ceilings(&field.source).into_iter().filter_map(placed));
        if self.uploaded.as_ref() != Some(&ceilings) {
            let mut heights = vec![OPEN_SKY; self.size[0] as usize * self.size[1] as usize];
            ceilings.iter().for_each(|&(index, height)| heights[index] = height);
            ctx.upload(&self.map, 0, &heights);
            self.uploaded = Some(ceilings);
        }
    }
}
