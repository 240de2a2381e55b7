//! The field's textures, and the bind groups that offer them.

use glam::Vec2;
use thalweg_flow::Grid;

use super::atlas::Atlas;
use super::upload::LAYERS;
use crate::context::{BindGroup, Binding, GpuContext, shared_struct};

shared_struct!(FieldUniform as "Field" {
    size: Vec2,
    texels: Vec2,
    origin: Vec2,
    level_size: Vec2,
    stored_texels: Vec2,
    overview_texels: Vec2,
});

pub struct Textures {
    pub flow: wgpu::TextureView,
    pub surface: wgpu::TextureView,
    pub churn: wgpu::TextureView,
    pub white_water: wgpu::TextureView,
    /// Takes points in the space that the field was given in.
    pub placed_group: BindGroup,
}

impl Textures {
    /// Also gives a bind group that takes points measured from the field's own corner.
    pub fn new(
        ctx: &GpuContext,
        [grid, overview]: [Grid; 2],
        atlas: &Atlas,
        level_size: Vec2,
        has_labels: bool,
    ) -> (Self, BindGroup) {
        use wgpu::TextureFormat::{Rg32Float, Rgba16Float, Rgba32Float};
        let flow = ctx.sampled_texture("flow", atlas.size, 1, Rgba16Float);
        let surface =
            ctx.sampled_texture("surface", atlas.size, 1, if has_labels { Rgba32Float } else { Rg32Float });
        let clamping = ctx.clamping_sampler(None);
        let churn = ctx.sampled_texture("churn", atlas.size, 1, Rgba16Float);
        let white_water = ctx.sampled_layers("white water", atlas.size, LAYERS, 1, Rgba16Float);
        let [texels, stored_texels, overview_texels] =
            [super::texture_size(grid), atlas.size, super::texture_size(overview)]
                .map(|size| Vec2::from(size.map(|side| side as f32)));
        let overview_texels = if atlas.is_paged() { overview_texels } else { Vec2::ZERO };
        let [group, placed_group] = [Vec2::ZERO, grid.origin()].map(|origin| {
            let field = FieldUniform {
                size: grid.size(),
                texels,
                origin,
                level_size,
                stored_texels,
                overview_texels,
            };
            ctx.group(
                "field",
                &[
                    Binding::Uniform(&ctx.uniform("field", &field)),
                    Binding::Texture(&flow),
                    Binding::Texture(&surface),
                    Binding::Sampler(&clamping),
                    Binding::Texture(&churn),
                    Binding::Texture(&white_water),
                ],
            )
        });
        (Self { flow, surface, churn, white_water, placed_group }, group)
    }
}
