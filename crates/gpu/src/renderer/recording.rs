//! The order of a frame's passes.

use super::Renderer;
use crate::kit::{Output, Pipeline};
use crate::pipelines::Stage;
use crate::targets::{LIGHT_FORMAT, LightTargets, Recorder};
use crate::view::Lens;
use crate::{Quality, Show};

/// What was worked out for one picture.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub lens: Lens,
    pub show: Show,
    pub has_water: bool,
    pub is_submerged: bool,
}

fn draw_sky(stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>) {
    stage.bind(pass, Pipeline { depth: Some(false), ..Pipeline::new("sky", &[]) }, &[]);
    pass.draw(0..3, 0..1);
}

fn copy_light(recorder: &mut Recorder<'_>, targets: &LightTargets) {
    let light = targets.light.texture();
    recorder.encoder.copy_texture_to_texture(
        light.as_image_copy(),
        targets.solid.texture().as_image_copy(),
        light.size(),
    );
}

impl Renderer {
    pub(super) fn stage(&self, format: Option<wgpu::TextureFormat>) -> Stage<'_> {
        let shared = [&self.field.group, &self.eye.group];
        Stage {
            kit: &self.kit,
            pipelines: &self.pipelines,
            shared,
            output: Output::new(format),
            is_low: self.quality == Quality::Low,
        }
    }

    /// All that is blended over the solids on the low tier.
    pub(super) fn draw_over_solids(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>, plan: &Plan) {
        self.water.draw(stage, pass, Show::Final, None);
        self.particles.draw(stage, pass, &plan.lens, plan.is_submerged, None);
    }

    pub(super) fn record_one_pass(
        &self,
        recorder: &mut Recorder<'_>,
        plan: &Plan,
        depth: &wgpu::TextureView,
        target: &wgpu::TextureView,
    ) {
        let stage = &self.stage(Some(target.texture().format()));
        if plan.show == Show::Final {
            self.trace_blobs(recorder, None);
        }
        let pass = &mut recorder.begin("scene", &self.eye.group, Some(target), Some(depth), false);
        match &self.chart {
            Some(chart) if plan.show.is_chart() => chart.draw(stage, pass, plan.show),
            _ if plan.show == Show::Final => {
                self.scenery.draw(stage, pass, &self.eye);
                draw_sky(stage, pass);
                self.blobs.draw(stage, pass, None);
                self.draw_over_solids(stage, pass, plan);
            }
            _ => self.water.draw(stage, pass, plan.show, None),
        }
    }

    fn trace_blobs(&self, recorder: &mut Recorder<'_>, behind: Option<&crate::kit::Group>) {
        if let Some(tiles) = &self.blobs.tiles {
            let pass = &mut recorder.begin("blob tracing", &self.eye.group, Some(&tiles.target), None, false);
            self.blobs.trace(&self.stage(Some(tiles.target.texture().format())), pass, behind);
        }
    }

    /// One triangle over the whole of `target`.
    fn record_filter(
        &self,
        recorder: &mut Recorder<'_>,
        name: &'static str,
        features: &[&'static str],
        source: &crate::kit::Group,
        target: &wgpu::TextureView,
    ) {
        let pass = &mut recorder.begin(name, &self.eye.group, Some(target), None, false);
        self.stage(Some(target.texture().format())).bind(
            pass,
            Pipeline { depth: None, ..Pipeline::new(name, features) },
            &[source],
        );
        pass.draw(0..3, 0..1);
    }

    pub(super) fn record_layers(
        &self,
        recorder: &mut Recorder<'_>,
        plan: &Plan,
        targets: &LightTargets,
        target: &wgpu::TextureView,
    ) {
        let (stage, eye) = (&self.stage(Some(LIGHT_FORMAT)), &self.eye.group);
        let (light, depth) = (Some(&targets.light), Some(&targets.depth));
        self.scenery.draw(
            &self.stage(None),
            &mut recorder.begin("shadows", &self.sun.group, None, Some(&self.shadows), false),
            &self.sun,
        );
        {
            let pass = &mut recorder.begin("solids", eye, light, depth, false);
            self.scenery.draw(stage, pass, &self.eye);
            draw_sky(stage, pass);
        }
        if self.blobs.tiles.is_some() {
            self.record_filter(recorder, "distances", &[], &targets.for_distances, &targets.distances);
            copy_light(recorder, targets);
            self.trace_blobs(recorder, Some(&targets.behind));
            self.blobs.draw(
                stage,
                &mut recorder.begin("blobs", eye, light, depth, true),
                Some(&targets.behind),
            );
        }
        if !self.particles.is_empty() {
            self.record_filter(recorder, "distances", &[], &targets.for_distances, &targets.distances);
        }
        if plan.has_water {
            let (mirror, mirror_depth) = (Some(&targets.mirror), Some(&targets.mirror_depth));
            self.scenery.draw(
                stage,
                &mut recorder.begin("reflection", &self.mirror.group, mirror, mirror_depth, false),
                &self.mirror,
            );
            copy_light(recorder, targets);
            self.water.draw(
                stage,
                &mut recorder.begin("water", eye, light, depth, true),
                Show::Final,
                Some(&targets.for_water),
            );
        }
        if !self.particles.is_empty() {
            if self.particles.refracts() {
                copy_light(recorder, targets);
            }
            let pass = &mut recorder.begin("particles", eye, light, None, true);
            self.particles.draw(stage, pass, &plan.lens, plan.is_submerged, Some(&targets.behind));
        }
        let features: &[&str] =
            if targets.light.texture().size() == target.texture().size() { &[] } else { &["SUPERSAMPLED"] };
        self.record_filter(recorder, "finish", features, &targets.for_finish, target);
    }
}
