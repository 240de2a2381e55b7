//! What only Thalweg's own crates may ask of a renderer.

use glam::Mat4;
use thalweg_flow::{FlowField, WhiteWater};
use thalweg_scene::Level;
use thalweg_scene::internal::Changes;

use super::Renderer;
use crate::context::GpuContext;
use crate::passes::falls::Falls;
use crate::passes::liquids::{self, Liquids};
use crate::passes::masks::Masks;
use crate::passes::particles::Particles;
use crate::passes::spray::Spray;
use crate::passes::terrain::Terrain;
use crate::targets::{HdrTargets, Recorder};
use crate::view::ViewCamera;
use crate::{Frame, GpuError, GpuField, Host, Lighting, Quality, ambient_occlusion};

/// For the presenter, the viewer and benchmarks.
#[easy_ext::ext(RendererExt)]
pub impl Renderer {
    /// As [`Renderer::new`] and then [`Renderer::set_white_water`], but it works out no foam of its own first.
    fn with_white_water(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        level: &Level,
        (field, white): (&FlowField, &WhiteWater),
        quality: Quality,
        has_scenery: bool,
    ) -> Result<Renderer, GpuError> {
        let field = GpuField::with_white_water(device, queue, field, Some(white))?;
        Self::of_copy(GpuContext::new(device, queue), level, field, quality, has_scenery)
    }

    /// Lets spray and ambient shading follow the props of `level` to where they now stand.
    fn set_props(&mut self, level: &Level) -> Result<(), GpuError> {
        self.are_falls_stale = true;
        ambient_occlusion::update(&self.ctx, &self.resources.ambient_occlusion, level, self.bounds.0.y);
        self.solids_cache.invalidate();
        self.particles.update_solids(level)
    }

    /// Draws the ground of `level`, which is on the same grid.
    fn set_ground(&mut self, level: &Level) -> Result<(), GpuError> {
        let mut terrain = Terrain::new(&self.ctx, level, self.bounds.0.y)?;
        terrain.height_bounds.refine_for(&self.field);
        self.scenery.terrain = Some(terrain);
        ambient_occlusion::update(&self.ctx, &self.resources.ambient_occlusion, level, self.bounds.0.y);
        self.shadows.invalidate();
        Ok(())
    }

    /// Takes the pipelines and meshes of a renderer on the same device that is no longer needed.
    fn inherit_caches(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.pipelines, &mut old.pipelines);
        std::mem::swap(&mut self.particles.pipelines, &mut old.particles.pipelines);
        std::mem::swap(&mut self.scenery.objects, &mut old.scenery.objects);
        self.shadows.invalidate();
    }

    /// Applies changes to the look, sky, land and emitters between `before` and `level`.
    fn restyle(&mut self, before: &Level, level: &Level) -> Result<(), GpuError> {
        let scene = level.scene();
        let changes = Changes::between(before.scene(), scene);
        if changes.particles {
            let mut particles = Particles::new(&self.ctx, &self.field, level)?;
            std::mem::swap(&mut particles.pipelines, &mut self.particles.pipelines);
            self.particles = particles;
        }
        if changes.look {
            let quads = self.quality.patch_quads()[1];
            self.liquids = Liquids::new(&self.ctx, level, &self.field, &self.scenery.masks.stain.map, quads);
            let optics = liquids::optics(level);
            self.ctx.write(&self.resources.liquid_optics, &optics);
            self.field.set_glows(optics.map(|liquid| liquid.glow.max_element()).to_vec());
            self.falls =
                Falls::new(&self.ctx, &self.liquids.looks, &self.field.source, &self.resources.spray_map);
        }
        self.solids_cache.invalidate();
        self.spray = Spray::new(&self.ctx, level, self.liquids.looks.clone(), &self.resources.spray_map);
        self.are_falls_stale = true;
        self.scenery.terrain.iter_mut().for_each(|terrain| terrain.set_colours(&self.ctx, &scene.land));
        (self.lighting, self.exposure) = (level.into(), scene.sky.exposure);
        Ok(())
    }

    /// Acts as a host to another renderer: draws the solids of `frame`, lets `draw_water` add to them, and tone-maps that.
    fn draw_as_host(
        &mut self,
        frame: &Frame,
        target: &wgpu::TextureView,
        draw_water: impl FnOnce(&mut wgpu::CommandEncoder, Host),
    ) {
        let (origin, size) = (self.field.origin(), [target.texture().width(), target.texture().height()]);
        let frame = &*super::local::frame(frame, origin);
        let mut camera = ViewCamera::new(frame.view, size, self.bounds);
        camera.surroundings = camera.is_perspective.then_some(self.surroundings);
        self.solids_cache.invalidate();
        let (_, uniform) = self.prepare(frame, camera, true, target.texture().format());
        self.solids_cache.invalidate();
        let targets = HdrTargets::new(&self.ctx, size, 1);
        let shadows =
            Some((self.shadows.map.clone(), uniform.shadow_from_world * Mat4::from_translation(-origin)));
        let mut host = Host::new(&targets.hdr, &targets.depth, Lighting { shadows, ..self.lighting.clone() });
        (host.continues_past_edge, host.reflection) = (true, Some(targets.reflection.clone()));
        self.ctx.submit(|encoder| {
            let recorder = &mut Recorder { encoder, timer: None, field: &self.field.group };
            self.record_shadows(recorder);
            self.record_reflection(recorder, &targets);
        });
        // A host knows nothing of murk.
        self.is_underwater = false;
        self.ctx.submit(|encoder| {
            self.record_solids(&mut Recorder { encoder, timer: None, field: &self.field.group }, &targets);
            draw_water(encoder, host);
            self.record_finish(
                &mut Recorder { encoder, timer: None, field: &self.field.group },
                &targets,
                target,
            );
        });
    }

    /// Overrides the adapter's default. OpenGL cannot read multisampled targets, and ignores it.
    fn set_multisampled(&mut self, is_multisampled: bool) {
        self.is_multisampled = is_multisampled && self.ctx.device.adapter_info().backend != wgpu::Backend::Gl;
    }

    /// The paint masks and the stain.
    fn masks(&mut self) -> &mut Masks {
        &mut self.scenery.masks
    }

    /// As [`Renderer::advance_effects`], but cheaper, for a time that will not be drawn.
    fn pass_through(&mut self, time: f64) {
        self.advance(time, false);
    }

    /// The GPU memory that all particles take.
    fn particle_bytes(&self) -> u64 {
        self.particles.bytes()
    }
}
