//! Choosing what a frame draws, and filling its uniforms.

use glam::{Mat4, Vec3Swizzles, vec3};

use super::Renderer;
use super::recording::FramePlan;
use crate::passes::chart::Chart;
use crate::patches::Lod;
use crate::quality::MULTISAMPLES;
use crate::view::ViewCamera;
use crate::viewpoint::FrameUniform;
use crate::{Frame, GpuField, Lighting, Show};

/// The size of a chart's quads, in pixels: small enough to show a wall one texel thick.
const CHART_QUAD_PIXELS: f32 = 1.5;

/// Where there are no falls, steep water is only riffles, and gets at most one more level of detail than its surroundings.
const RIFFLE_LOD_SHARE: f32 = 0.5;

impl Renderer {
    fn eye_height(&self, camera: &ViewCamera) -> f32 {
        camera.eye.y - self.base.sample(camera.eye.xz())
    }

    fn lod(&self, camera: &ViewCamera, show: Show) -> Lod {
        let quad_pixels = if show.is_chart() { CHART_QUAD_PIXELS } else { self.quality.quad_pixels() };
        let mut lod = Lod::new(camera, 0.7 * self.eye_height(camera), quad_pixels);
        if camera.is_perspective && show == Show::Final && self.field.source.falls().is_empty() {
            lod.least_share = RIFFLE_LOD_SHARE;
        }
        lod
    }

    /// Prepares the liquids, the falls and the spray. Unless solids can be given `murk`, an eye under water gets plain fog.
    pub(super) fn prepare_water(
        &mut self,
        frame: &Frame,
        camera: ViewCamera,
        lighting: &Lighting,
        murk: bool,
    ) -> (FramePlan, FrameUniform) {
        let (ctx, lod) = (&self.ctx, self.lod(&camera, frame.show));
        let look = self.liquids.look_at(&self.field, camera.eye.xz());
        let mut uniform = FrameUniform {
            exposure: self.exposure,
            lod_height: lod.height_offset,
            lod_least_share: lod.least_share,
            lag: (self.particles.time() - frame.time).max(0.0) as f32,
            ..FrameUniform::new(lighting, look, &camera, self.bounds)
        };
        self.boats.prepare(ctx, &frame.boats, camera.eye);
        // An eye in a boat is in the air, even below the waterline.
        if !frame.boats.iter().any(|boat| boat.holds(camera.eye)) {
            let mesh = (lod, self.quality.patch_quads()[1]);
            match murk {
                true => uniform.set_liquid_at_eye(&self.field, look, &camera, mesh, frame.time),
                false => uniform.apply_underwater_fog(self.field.source.sample(camera.eye.xz()), look),
            }
        }
        self.is_underwater = uniform.is_eye_at_liquid();
        if frame.show == Show::Final && std::mem::take(&mut self.are_falls_stale) {
            let GpuField { source, white_water, .. } = &self.field;
            self.falls.update_field(ctx, source);
            self.spray.update(ctx, source, white_water, self.particles.solids());
        }
        self.falls.prepare(ctx, frame.time, camera.eye);
        self.spray.prepare(ctx, frame.time);
        let has_water = self.liquids.prepare(ctx, frame.time, &camera, lod);
        (FramePlan { camera, show: frame.show, has_water, is_submerged: uniform.submerged > 0.0 }, uniform)
    }

    /// Prepares all of our own picture, for a target of that `format`. Also returns the eye's uniform.
    pub(super) fn prepare(
        &mut self,
        frame: &Frame,
        camera: ViewCamera,
        is_multipass: bool,
        format: wgpu::TextureFormat,
    ) -> (FramePlan, FrameUniform) {
        let (plan, mut uniform) =
            self.prepare_water(frame, camera, &self.lighting.clone(), camera.surroundings.is_some());
        let (ctx, lod) = (&self.ctx, self.lod(&camera, frame.show));
        (uniform.encodes_srgb, uniform.samples) = (f32::from(!format.is_srgb()), MULTISAMPLES as f32);
        if frame.show == Show::Final && self.scenery.terrain.is_some() {
            self.scenery.objects.update(ctx, frame);
        }
        let eye_height = self.eye_height(&camera);
        let mut fit = uniform.fit_shadow_map(self.bounds, eye_height, self.quality.shadow_side());
        if is_multipass {
            fit = self.shadows.place(fit, (&camera, eye_height), &mut self.scenery.objects);
        }
        uniform.set_shadows(fit);
        self.eye.set(ctx, &uniform);
        if frame.show.is_chart() {
            let chart = self.chart.get_or_insert_with(|| Chart::new(ctx, &self.field.source));
            chart.prepare(ctx, &self.field, frame, &camera, lod);
        } else if frame.show == Show::Final {
            self.scenery.select_visible(ctx, &mut self.eye, (&camera, lod), |object| !object.is_stand_in());
            ctx.write(&self.resources.deformations, &crate::deform::uniform(&frame.deformations));
            self.blobs.prepare(ctx, &frame.blobs, &camera);
        }
        if is_multipass {
            let from_sun = ViewCamera {
                clip_from_world: uniform.shadow_from_world,
                pixel: 2.0 * camera.pixel,
                surroundings: None,
                ..camera
            };
            self.sun.set(
                ctx,
                &FrameUniform { clip_from_world: from_sun.clip_from_world, surroundings: 0.0, ..uniform },
            );
            if self.shadows.needs_static {
                self.scenery.select_visible(ctx, &mut self.sun, (&from_sun, lod), |object| object.is_static);
            }
            self.shadows.select_moving(ctx, &self.scenery.objects, &from_sun, self.quality);

            // Mirroring reverses the triangles' winding, and flipping x restores it.
            let flipped = Mat4::from_scale(vec3(-1.0, 1.0, 1.0)) * camera.clip_from_world;
            let depth_scale =
                if camera.is_perspective { 0.05 } else { 1.0 / (camera.eye.y - self.bounds.0.y) };
            // Steep water mirrors little, so the ground needs no more detail near it.
            let mut lod = lod;
            lod.least_share = 1.0;
            self.reflection.set(
                ctx,
                &FrameUniform {
                    clip_from_world: flipped,
                    mirror: depth_scale,
                    lod_least_share: lod.least_share,
                    ..uniform
                },
            );
            let reflected =
                ViewCamera { mirrored_about: Some(self.field.levels), pixel: 2.0 * camera.pixel, ..camera };
            self.scenery.select_visible(ctx, &mut self.reflection, (&reflected, lod), |_| true);
        }
        (plan, uniform)
    }
}
