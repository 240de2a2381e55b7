//! Draws each of a level's liquids with its own look, and tells the other passes how each affects light.

use glam::{Vec2, Vec4};
use thalweg_scene::internal::{LevelExt, SceneExt};
use thalweg_scene::{Level, Liquid, Look};

use super::water::{Water, absorption};
use crate::context::{BindGroup, GpuContext, shared_struct};
use crate::patches::Lod;
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;
use crate::{GpuField, Show};

shared_struct!(LiquidOptics as "LiquidOptics" {
    absorption: Vec4,
    glow: Vec4,
});

/// The uniform of `shared/liquid_optics.wgsl`.
pub fn optics(level: &Level) -> [LiquidOptics; Liquid::MAX_COUNT + 1] {
    let mut all = [LiquidOptics::default(); _];
    for (optics, water) in all.iter_mut().zip(level.scene().all_waters()) {
        let look = water.look.resolve();
        optics.absorption = absorption(&look).extend(look.foam);
        optics.glow = (look.glow_colour.linear() * look.glow).extend(0.0);
    }
    all
}

pub struct Liquids {
    /// One for each of [`GpuField::surfaces`].
    surfaces: Vec<Water>,
    /// The main water's first.
    pub looks: Vec<Look>,
    /// The surfaces in view, in the order that they are drawn.
    visible: Vec<usize>,
    /// The time that the stain has been simulated to; none if there is no stain.
    pub stain_time: Option<f64>,
}

impl Liquids {
    pub fn new(
        ctx: &GpuContext,
        level: &Level,
        field: &GpuField,
        stain: &wgpu::TextureView,
        quads: u32,
    ) -> Self {
        let looks = Vec::from_iter(level.scene().all_waters().map(|water| water.look.resolve()));
        let surfaces = field.surfaces().into_iter().map(|surface| {
            let liquid = if surface.liquid < looks.len() { surface.liquid } else { 0 };
            let (maps, seed) = (&level.liquids()[liquid].look_maps, level.scene().short_seed());
            Water::new(ctx, (looks[liquid].clone(), maps), seed, &surface, stain, quads)
        });
        Self { surfaces: surfaces.collect(), looks, visible: Vec::new(), stain_time: None }
    }

    /// The look of the liquid whose area holds `point`.
    pub fn look_at(&self, field: &GpuField, point: Vec2) -> &Look {
        self.looks.get(field.source.liquid_at(point)).unwrap_or(&self.looks[0])
    }

    pub fn update_field(&mut self, ctx: &GpuContext, field: &GpuField) {
        for (water, surface) in self.surfaces.iter_mut().zip(field.surfaces()) {
            water.update_field(ctx, &surface);
        }
    }

    /// Returns whether any liquid is in view.
    pub fn prepare(
        &mut self,
        ctx: &GpuContext,
        field: &GpuField,
        time: f64,
        camera: &ViewCamera,
        lod: Lod,
    ) -> bool {
        self.visible.clear();
        for (index, (water, surface)) in self.surfaces.iter_mut().zip(field.surfaces()).enumerate() {
            self.visible.extend(
                water.prepare(ctx, surface.field, (time, self.stain_time), camera, lod).then_some(index),
            );
        }
        // The low tier writes no depth. A ray meets the level that is nearest the eye's first, so that is drawn last.
        let gap = |index: &usize| (self.surfaces[*index].middle_level - camera.eye.y).abs();
        self.visible.sort_by(|a, b| gap(b).total_cmp(&gap(a)));
        !self.visible.is_empty()
    }

    /// `background` holds the refraction and reflection textures. Without it, the liquids are alpha-blended.
    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        show: Show,
        background: Option<&BindGroup>,
    ) {
        for &index in &self.visible {
            self.surfaces[index].draw(draw_ctx, pass, show, self.stain_time.is_some(), background);
        }
        pass.set_bind_group(0, &draw_ctx.shared[0].group, &[]);
    }

    /// Writes only the depth of the low tier's surfaces.
    pub fn draw_depth(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        self.visible.iter().for_each(|&index| {
            self.surfaces[index].draw_surface(draw_ctx, pass, "water_low", &["DEPTH"], None)
        });
    }
}
