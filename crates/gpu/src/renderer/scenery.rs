//! The opaque geometry, and the masks painted on it.

use crate::Quality;
use crate::context::{GpuContext, OutputFormat};
use crate::dirty_tiles::DirtyTiles;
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
    /// Chooses what `camera` sees in some `tiles` of its picture: of the terrain, and of the objects that `is_wanted`.
    pub fn select_visible(
        &self,
        ctx: &GpuContext,
        viewpoint: &mut Viewpoint,
        (camera, lod): (&ViewCamera, Lod),
        tiles: &DirtyTiles,
        is_wanted: impl Fn(&Placed) -> bool,
    ) {
        let Some(terrain) = &self.terrain else { return };
        terrain.select_visible(ctx, &mut viewpoint.terrain_patches, (camera, lod), tiles);
        let is_whole = tiles.is_all();
        let objects = self.objects.iter().filter(|object| {
            is_wanted(object) && (is_whole || camera.may_see_in(tiles, object.centre, object.half))
        });
        viewpoint.objects.select_visible(ctx, objects, camera, self.quality);
    }

    pub fn draw(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>, viewpoint: &Viewpoint) {
        let Some(terrain) = &self.terrain else { return };
        // Equal depths fail, so that a solid which is drawn again for some tiles is not shaded in the others.
        let output = OutputFormat { depth_compare: wgpu::CompareFunction::Greater, ..draw_ctx.output };
        let draw_ctx = &DrawContext { output, ..*draw_ctx };
        viewpoint.objects.draw(draw_ctx, pass, &self.masks);
        terrain.draw(draw_ctx, pass, &viewpoint.terrain_patches, self.masks.mask_material(Masks::GROUND));
    }
}
