//! Pipelines, built when they are first used. A frame compiles only what it shows.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::kit::{Group, Kit, Output, Pipeline};

/// A pass and its features.
type Shader = (&'static str, Vec<&'static str>);
type Key = (Shader, Output, Option<wgpu::Face>);

#[derive(Default)]
pub struct Pipelines {
    drawing: RefCell<HashMap<Key, wgpu::RenderPipeline>>,
    computing: RefCell<HashMap<Shader, wgpu::ComputePipeline>>,
}

impl Pipelines {
    /// Runs a pass of its own on `target`, with no depth and with `groups` bound from 0 on.
    pub fn draw(
        &self,
        kit: &Kit,
        encoder: &mut wgpu::CommandEncoder,
        pipeline: Pipeline<'_>,
        groups: &[&Group],
        target: &wgpu::TextureView,
        vertices: u32,
    ) {
        let pass = &mut crate::targets::begin_plain(encoder, target, pipeline.blend.is_some());
        self.set(
            kit,
            pass,
            Pipeline { depth: None, ..pipeline },
            groups,
            Output::new(Some(target.texture().format())),
        );
        (0..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
        pass.draw(0..vertices, 0..1);
    }

    fn set(
        &self,
        kit: &Kit,
        pass: &mut wgpu::RenderPass<'_>,
        pipeline: Pipeline<'_>,
        groups: &[&Group],
        output: Output,
    ) {
        let key = ((pipeline.pass, pipeline.features.to_vec()), output, pipeline.cull);
        pass.set_pipeline(
            self.drawing
                .borrow_mut()
                .entry(key)
                .or_insert_with(|| kit.render_pipeline(pipeline, groups, output)),
        );
    }

    /// Runs a compute shader, with `groups` bound from 0 on.
    pub fn dispatch(
        &self,
        kit: &Kit,
        pass: &mut wgpu::ComputePass<'_>,
        name: &'static str,
        features: &[&'static str],
        groups: &[&Group],
        workgroups: u32,
    ) {
        let mut built = self.computing.borrow_mut();
        pass.set_pipeline(
            built
                .entry((name, features.to_vec()))
                .or_insert_with(|| kit.compute_pipeline(name, features, groups)),
        );
        (0..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
        pass.dispatch_workgroups(workgroups, 1, 1);
    }
}

/// What a pass draws with: its pipelines, the groups that all of them share, and its target's format.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub kit: &'a Kit,
    pub pipelines: &'a Pipelines,
    pub shared: [&'a Group; 2],
    pub output: Output,
    pub is_low: bool,
}

impl Stage<'_> {
    /// Sets a pipeline, and its own groups from 2 on.
    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>, pipeline: Pipeline<'_>, groups: &[&Group]) {
        let features = [pipeline.features, if self.is_low { &["LOW"] } else { &[] }].concat();
        self.pipelines.set(
            self.kit,
            pass,
            Pipeline { features: &features, ..pipeline },
            &[&self.shared, groups].concat(),
            self.output,
        );
        (2..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
    }
}
