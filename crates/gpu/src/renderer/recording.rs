//! The order of a frame's passes.

use super::Renderer;
use super::solids_cache::Redraw;
use crate::context::{OutputFormat, PipelineDesc};
use crate::dirty_tiles::TileMesh;
use crate::pipelines::DrawContext;
use crate::targets::{HDR_FORMAT, HdrTargets, Recorder};
use crate::view::ViewCamera;
use crate::{Quality, Show};

/// What `prepare` decided for one frame.
#[derive(Clone, Copy)]
pub(super) struct FramePlan {
    pub camera: ViewCamera,
    pub show: Show,
    pub has_water: bool,
    pub is_submerged: bool,
}

fn draw_sky(draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
    draw_ctx.bind(pass, PipelineDesc { depth: Some(false), ..PipelineDesc::new("sky", &[]) }, &[]);
    pass.draw(0..3, 0..1);
}

impl Renderer {
    pub(super) fn draw_ctx(&self, format: Option<wgpu::TextureFormat>) -> DrawContext<'_> {
        let shared = [&self.field.group, &self.eye.group];
        DrawContext {
            ctx: &self.ctx,
            pipelines: &self.pipelines,
            shared,
            output: OutputFormat::new(format),
            is_low: self.quality == Quality::Low,
            has_rims: self.field.has_rims(),
            is_paged: self.field.atlas.is_paged(),
            is_underwater: self.is_underwater && format.is_some(),
            has_boats: !self.boats.is_empty(),
            is_calm: self.field.is_calm(),
            features: &[],
        }
    }

    /// For drawing into the HDR colour and its depth.
    fn hdr_ctx(&self, targets: &HdrTargets) -> DrawContext<'_> {
        let output = OutputFormat { samples: targets.sample_count(), ..OutputFormat::new(Some(HDR_FORMAT)) };
        DrawContext { output, ..self.draw_ctx(Some(HDR_FORMAT)) }
    }

    /// Draws the water and the particles as the low tier does, alpha-blended over the solids.
    pub(super) fn draw_over_solids(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        plan: &FramePlan,
    ) {
        self.liquids.draw(draw_ctx, pass, Show::Final, None);
        self.falls.draw(draw_ctx, pass);
        self.draw_sprites(draw_ctx, pass, plan, None);
    }

    pub(super) fn draw_sprites(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        plan: &FramePlan,
        background: Option<&crate::context::BindGroup>,
    ) {
        self.particles.draw(draw_ctx, pass, &plan.camera, plan.is_submerged, background);
        self.spray.draw(draw_ctx, pass, background);
    }

    pub(super) fn record_single_pass(
        &self,
        recorder: &mut Recorder<'_>,
        plan: &FramePlan,
        depth: &wgpu::TextureView,
        target: &wgpu::TextureView,
    ) {
        let draw_ctx = &self.draw_ctx(Some(target.texture().format()));
        if plan.show == Show::Final {
            self.trace_blobs(recorder, None);
        }
        let pass = &mut recorder.begin("scene", &self.eye.group, Some(target), Some(depth), false);
        match &self.chart {
            Some(chart) if plan.show.is_chart() => chart.draw(draw_ctx, pass, plan.show),
            _ if plan.show == Show::Final => {
                self.scenery.draw(draw_ctx, pass, &self.eye);
                draw_sky(draw_ctx, pass);
                self.blobs.draw(draw_ctx, pass, None);
                self.draw_over_solids(draw_ctx, pass, plan);
            }
            _ => self.liquids.draw(draw_ctx, pass, plan.show, None),
        }
    }

    fn trace_blobs(&self, recorder: &mut Recorder<'_>, background: Option<&crate::context::BindGroup>) {
        if let Some(tiles) = &self.blobs.tiles {
            let pass = &mut recorder.begin("blob tracing", &self.eye.group, Some(&tiles.target), None, false);
            self.blobs.trace(&self.draw_ctx(Some(tiles.target.texture().format())), pass, background);
        }
    }

    /// Records a pass that draws one full-screen triangle.
    fn record_fullscreen(
        &self,
        recorder: &mut Recorder<'_>,
        name: &'static str,
        features: &[&'static str],
        source: &crate::context::BindGroup,
        target: &wgpu::TextureView,
    ) {
        let pass = &mut recorder.begin(name, &self.eye.group, Some(target), None, false);
        self.draw_ctx(Some(target.texture().format())).bind(
            pass,
            PipelineDesc { depth: None, ..PipelineDesc::new(name, features) },
            &[source],
        );
        pass.draw(0..3, 0..1);
    }

    fn record_distances(&self, recorder: &mut Recorder<'_>, targets: &HdrTargets) {
        self.record_fullscreen(
            recorder,
            "distances",
            targets.features(),
            &targets.samples,
            &targets.distances,
        );
    }

    fn copy_hdr(&self, recorder: &mut Recorder<'_>, targets: &HdrTargets) {
        if targets.sample_count() == 1 {
            recorder.copy(&targets.hdr, &targets.hdr_copy);
        } else {
            self.record_fullscreen(recorder, "copy", targets.features(), &targets.samples, &targets.hdr_copy);
        }
    }

    pub(super) fn record_shadows(&self, recorder: &mut Recorder<'_>) {
        let (draw_ctx, sun, shadows) = (&self.draw_ctx(None), &self.sun.group, &self.shadows);
        if shadows.needs_static {
            let pass = &mut recorder.begin("shadows", sun, None, Some(&shadows.map), false);
            self.scenery.draw(draw_ctx, pass, &self.sun);
        }
        if let Some(backup) = shadows.save_target() {
            shadows.save(draw_ctx, &mut recorder.begin("saving shadows", sun, None, Some(backup), true));
        }
        if shadows.has_moving() {
            let pass = &mut recorder.begin("moving shadows", sun, None, Some(&shadows.map), true);
            shadows.restore(draw_ctx, pass);
            shadows.moving.draw(draw_ctx, pass, &self.scenery.masks);
        }
    }

    /// Starts a pass that draws solids into a colour and a depth target: everywhere or, if those hold the last frame's,
    /// only in `tiles`. None if there are no such tiles.
    fn begin_dirty<'a>(
        &self,
        recorder: &'a mut Recorder<'_>,
        name: &'static str,
        draw_ctx: &DrawContext<'_>,
        frame: &crate::context::BindGroup,
        [colour, depth]: [&wgpu::TextureView; 2],
        tiles: &TileMesh,
    ) -> Option<wgpu::RenderPass<'a>> {
        let is_kept = self.solids_cache.redraw == Redraw::Tiles;
        if is_kept && tiles.is_empty() {
            return None;
        }
        let mut pass = recorder.begin(name, frame, Some(colour), Some(depth), is_kept);
        if is_kept {
            tiles.set_scissor(&mut pass, colour.texture());
            tiles.draw(draw_ctx, &mut pass, None);
        }
        Some(pass)
    }

    /// The solids, the sky and the blobs.
    pub(super) fn record_solids(&self, recorder: &mut Recorder<'_>, targets: &HdrTargets) {
        let (draw_ctx, eye) = (&self.hdr_ctx(targets), &self.eye.group);
        let (hdr, depth) = (Some(&targets.hdr), Some(&targets.depth));
        let cache = &self.solids_cache;
        let kept = cache.targets.as_ref().filter(|_| cache.redraw != Redraw::Direct);
        let into = kept.map_or([&targets.hdr, &targets.depth], |kept| [&kept.colour, &kept.depth]);
        if let Some(pass) = &mut self.begin_dirty(recorder, "solids", draw_ctx, eye, into, &cache.eye_tiles) {
            self.scenery.draw(draw_ctx, pass, &self.eye);
            draw_sky(draw_ctx, pass);
        }
        if let Some(kept) = kept {
            recorder.copy(&kept.colour, &targets.hdr);
            match &kept.depth_copy {
                Some((source, whole)) => {
                    whole.draw(
                        &self.draw_ctx(None),
                        &mut recorder.begin("copy", eye, None, depth, false),
                        Some(source),
                    );
                }
                None => recorder.copy(&kept.depth, &targets.depth),
            }
        }
        if self.blobs.tiles.is_some() {
            self.record_distances(recorder, targets);
            self.copy_hdr(recorder, targets);
            self.trace_blobs(recorder, Some(&targets.background));
            let pass = &mut recorder.begin("blobs", eye, hdr, depth, true);
            self.blobs.draw(draw_ctx, pass, Some(&targets.background));
        }
    }

    pub(super) fn record_reflection(&self, recorder: &mut Recorder<'_>, targets: &HdrTargets) {
        let (draw_ctx, into) =
            (&self.draw_ctx(Some(HDR_FORMAT)), [&targets.reflection, &targets.reflection_depth]);
        let (frame, tiles) = (&self.reflection.group, &self.solids_cache.reflection_tiles);
        if let Some(pass) = &mut self.begin_dirty(recorder, "reflection", draw_ctx, frame, into, tiles) {
            self.scenery.draw(draw_ctx, pass, &self.reflection);
            self.falls.draw(draw_ctx, pass);
        }
    }

    pub(super) fn record_water(&self, recorder: &mut Recorder<'_>, plan: &FramePlan, targets: &HdrTargets) {
        let (draw_ctx, eye) = (&self.hdr_ctx(targets), &self.eye.group);
        let (hdr, depth) = (Some(&targets.hdr), Some(&targets.depth));
        let has_sprites = !self.particles.is_empty() || !self.spray.is_empty();
        if has_sprites {
            self.record_distances(recorder, targets);
        }
        if plan.has_water {
            self.record_reflection(recorder, targets);
            self.copy_hdr(recorder, targets);
            let pass = &mut recorder.begin("water", eye, hdr, depth, true);
            self.liquids.draw(draw_ctx, pass, Show::Final, Some(&targets.for_water));
        }
        if !self.falls.is_empty() {
            self.falls.draw(draw_ctx, &mut recorder.begin("falls", eye, hdr, depth, true));
        }
        if has_sprites {
            if self.particles.refracts() {
                self.copy_hdr(recorder, targets);
            }
            let pass = &mut recorder.begin("particles", eye, hdr, None, true);
            self.draw_sprites(draw_ctx, pass, plan, Some(&targets.background));
        }
    }

    pub(super) fn record_finish(
        &self,
        recorder: &mut Recorder<'_>,
        targets: &HdrTargets,
        target: &wgpu::TextureView,
    ) {
        let features: &[&str] = if targets.hdr.texture().size() == target.texture().size() {
            targets.features()
        } else {
            &["SUPERSAMPLED"]
        };
        self.record_fullscreen(recorder, "finish", features, &targets.for_finish, target);
    }
}
