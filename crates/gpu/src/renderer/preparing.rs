//! Choosing what a frame draws, and filling its uniforms.

use glam::{Mat4, Vec3Swizzles, vec3};

use super::Renderer;
use super::recording::FramePlan;
use super::solids_cache::{Changes, LEAST_WAKE, Redraw};
use crate::dirty_tiles::DirtyTiles;
use crate::passes::chart::Chart;
use crate::passes::objects::Placed;
use crate::patches::Lod;
use crate::quality::MULTISAMPLES;
use crate::view::ViewCamera;
use crate::viewpoint::FrameUniform;
use crate::{Frame, Lighting, Quality, Show};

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
        // The low tier's meshes are coarse enough already.
        let is_fine = camera.is_perspective && show == Show::Final && self.quality != Quality::Low;
        if is_fine && self.field.source.falls().is_empty() {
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
            self.falls.update_field(ctx, &self.field.source);
            self.spray.update(ctx, &self.field, self.particles.solids());
        }
        self.falls.prepare(ctx, frame.time, camera.eye);
        self.spray.prepare(ctx, frame.time);
        let has_water = self.liquids.prepare(ctx, &self.field, frame.time, &camera, lod);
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
        if is_multipass {
            self.select_solids(frame, &camera, &uniform);
        } else {
            self.solids_cache.invalidate();
        }
        let ctx = &self.ctx;
        if frame.show.is_chart() {
            let chart = self.chart.get_or_insert_with(|| Chart::new(ctx));
            chart.prepare(ctx, &self.field, frame, &camera, lod);
        } else if frame.show == Show::Final {
            if !is_multipass {
                let is_seen = |object: &Placed| !object.is_stand_in();
                self.scenery.select_visible(ctx, &mut self.eye, (&camera, lod), &DirtyTiles::ALL, is_seen);
            }
            ctx.write(&self.resources.deformations, &crate::deform::uniform(&frame.deformations));
            self.blobs.prepare(ctx, &frame.blobs, &camera);
        }
        (plan, uniform)
    }

    /// The tiles of the picture, and of its reflection, in which solids must be drawn.
    fn dirty_tiles(
        &mut self,
        frame: &Frame,
        [camera, reflected, from_sun]: [&ViewCamera; 3],
        uniform: &FrameUniform,
    ) -> [DirtyTiles; 2] {
        let (ctx, cache) = (&self.ctx, &mut self.solids_cache);
        // Caustics, paint and the water in a boat change solids that have not moved.
        let is_animated = self.is_underwater || !self.scenery.masks.is_empty() || !frame.boats.is_empty();
        if is_animated || self.shadows.needs_static {
            cache.invalidate();
        }
        self.hdr.iter().for_each(|(_, targets)| cache.begin_frame(ctx, uniform, targets));
        let mut changes = Changes::default();
        if cache.redraw != Redraw::Direct {
            cache.add_wakes(self.field.wake_boxes(LEAST_WAKE), &mut changes);
        }
        if cache.redraw != Redraw::Tiles {
            return [DirtyTiles::ALL; 2];
        }
        for object in self.scenery.objects.changed() {
            changes.add_object(object);
            if object.is_visible(from_sun, self.quality) {
                changes.add_shadow(object, uniform, camera, &self.base);
            }
        }
        // Sheets are blended over the reflection, and always move.
        let tiles = [
            changes.tiles(camera),
            if self.falls.is_empty() { changes.tiles(reflected) } else { DirtyTiles::ALL },
        ];
        cache.eye_tiles.set(ctx, &tiles[0]);
        cache.reflection_tiles.set(ctx, &tiles[1].flipped());
        tiles
    }

    /// Chooses the solids that the eye, the reflection and the sun must draw.
    fn select_solids(&mut self, frame: &Frame, camera: &ViewCamera, uniform: &FrameUniform) {
        let coarser = ViewCamera { pixel: 2.0 * camera.pixel, ..*camera };
        let reflected = ViewCamera { mirrored_about: Some(self.field.levels), ..coarser };
        let from_sun =
            ViewCamera { clip_from_world: uniform.shadow_from_world, surroundings: None, ..coarser };
        let [eye_tiles, reflection_tiles] =
            &self.dirty_tiles(frame, [camera, &reflected, &from_sun], uniform);
        let (ctx, scenery, lod) = (&self.ctx, &self.scenery, self.lod(camera, frame.show));
        scenery.select_visible(ctx, &mut self.eye, (camera, lod), eye_tiles, |object| !object.is_stand_in());

        self.sun.set(
            ctx,
            &FrameUniform { clip_from_world: from_sun.clip_from_world, surroundings: 0.0, ..*uniform },
        );
        if self.shadows.needs_static {
            scenery.select_visible(ctx, &mut self.sun, (&from_sun, lod), &DirtyTiles::ALL, |object| {
                object.is_static
            });
        }
        self.shadows.select_moving(ctx, &scenery.objects, &from_sun, self.quality);

        // Mirroring reverses the triangles' winding, and flipping x restores it.
        let clip_from_world = Mat4::from_scale(vec3(-1.0, 1.0, 1.0)) * camera.clip_from_world;
        let mirror = if camera.is_perspective { 0.05 } else { 1.0 / (camera.eye.y - self.bounds.0.y) };
        self.reflection.set(ctx, &FrameUniform { clip_from_world, mirror, ..*uniform });
        scenery.select_visible(ctx, &mut self.reflection, (&reflected, lod), reflection_tiles, |_| true);
    }
}
