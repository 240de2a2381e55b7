//! The opaque geometry, and the masks painted on it.

use crate::Quality;
use crate::context::GpuContext;
use crate::passes::masks::Masks;
use crate::passes::objects::{Instances, Placed};
use crate::passes::terrain::Terrain;
use crate::patches::Lod;
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;
use crate::viewpoint::Viewpoint;

pub struct Scenery {
    /// None if only the water is drawn.
    pub terrain: Option<Terrain>,
    pub objects: Instances,
    pub masks: Masks,
    pub quality: Quality,
}

impl Scenery {
    /// Chooses what `camera` sees of the terrain, and of the objects that `is_wanted`.
    pub fn select_visible(
        &self,
        ctx: &GpuContext,
        viewpoint: &mut Viewpoint,
        (camera, lod): (&ViewCamera, Lod),
        is_wanted: impl Fn(&&Placed) -> bool,
    ) {
        let Some(terrain) = &self.terrain else { return };
        terrain.select_visible(ctx, &mut viewpoint.terrain_patches, camera, lod);
        viewpoint.objects.select_visible(ctx, self.objects.iter().filter(is_wanted), camera, self.quality);
    }

    pub fn draw(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>, viewpoint: &Viewpoint) {
        let Some(terrain) = &self.terrain else { return };
        viewpoint.objects.draw(draw_ctx, pass, &self.masks);
        terrain.draw(draw_ctx, pass, &viewpoint.terrain_patches, self.masks.mask_material(Masks::GROUND));
    }
}
