//! Pipelines, built when they are first used. A frame compiles only what it shows.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::context::{BindGroup, GpuContext, OutputFormat, PipelineDesc};

/// The passes that have the feature `BOATS`. The others need not be built again when a boat appears.
const KEPT_FROM_BOATS: [&str; 7] =
    ["host", "water", "water_low", "water_below", "objects", "particles_draw", "spray"];

/// The same for the feature `CALM`.
const SHOW_SPLASHES: [&str; 3] = ["objects", "terrain", "water"];

/// A pass and its features.
type Shader = (&'static str, Vec<&'static str>);
type Key = (Shader, OutputFormat, Option<wgpu::Face>);

#[derive(Default)]
pub struct Pipelines {
    render: RefCell<HashMap<Key, wgpu::RenderPipeline>>,
    compute: RefCell<HashMap<Shader, wgpu::ComputePipeline>>,
}

impl Pipelines {
    /// Draws in a new render pass on `target`, with no depth buffer and with `groups` bound from 0.
    pub fn draw(
        &self,
        ctx: &GpuContext,
        encoder: &mut wgpu::CommandEncoder,
        pipeline: PipelineDesc<'_>,
        groups: &[&BindGroup],
        target: &wgpu::TextureView,
        vertices: u32,
    ) {
        let pass = &mut crate::targets::begin_simple_pass(encoder, target, pipeline.blend.is_some());
        self.set(
            ctx,
            pass,
            PipelineDesc { depth: None, ..pipeline },
            groups,
            OutputFormat::new(Some(target.texture().format())),
        );
        (0..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
        pass.draw(0..vertices, 0..1);
    }

    fn set(
        &self,
        ctx: &GpuContext,
        pass: &mut wgpu::RenderPass<'_>,
        pipeline: PipelineDesc<'_>,
        groups: &[&BindGroup],
        output: OutputFormat,
    ) {
        let key = ((pipeline.pass, pipeline.features.to_vec()), output, pipeline.cull);
        pass.set_pipeline(
            self.render
                .borrow_mut()
                .entry(key)
                .or_insert_with(|| ctx.render_pipeline(pipeline, groups, output)),
        );
    }

    /// Runs a compute shader, with `groups` bound from 0 on.
    pub fn dispatch(
        &self,
        ctx: &GpuContext,
        pass: &mut wgpu::ComputePass<'_>,
        name: &'static str,
        features: &[&'static str],
        groups: &[&BindGroup],
        workgroups: u32,
    ) {
        let mut built = self.compute.borrow_mut();
        pass.set_pipeline(
            built
                .entry((name, features.to_vec()))
                .or_insert_with(|| ctx.compute_pipeline(name, features, groups)),
        );
        (0..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
        pass.dispatch_workgroups(workgroups, 1, 1);
    }
}

/// What a draw call needs: the pipeline cache, bind groups 0 and 1, and the target's format.
#[derive(Clone, Copy)]
pub struct DrawContext<'a> {
    pub ctx: &'a GpuContext,
    pub pipelines: &'a Pipelines,
    pub shared: [&'a BindGroup; 2],
    pub output: OutputFormat,
    pub is_low: bool,
    /// Whether the level has several liquids.
    pub has_rims: bool,
    /// Whether the field's textures hold only the tiles near water.
    pub is_paged: bool,
    /// Whether any pixel may start inside a liquid.
    pub is_underwater: bool,
    pub has_boats: bool,
    /// Whether no water is steep or splashes.
    pub is_calm: bool,
    /// Further features, for every pass.
    pub features: &'a [&'static str],
}

impl DrawContext<'_> {
    /// Sets a pipeline, and its own groups from 2 on.
    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>, pipeline: PipelineDesc<'_>, groups: &[&BindGroup]) {
        let mut features = [pipeline.features, self.features].concat();
        features.extend(self.is_low.then_some("LOW"));
        features.extend((!self.is_paged).then_some("UNPAGED"));
        features.extend(self.has_rims.then_some("RIMS"));
        features.extend(self.is_underwater.then_some("UNDERWATER"));
        features.extend((self.has_boats && KEPT_FROM_BOATS.contains(&pipeline.pass)).then_some("BOATS"));
        features.extend((self.is_calm && SHOW_SPLASHES.contains(&pipeline.pass)).then_some("CALM"));
        self.pipelines.set(
            self.ctx,
            pass,
            PipelineDesc { features: &features, ..pipeline },
            &[&self.shared, groups].concat(),
            self.output,
        );
        (2..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
    }
}
