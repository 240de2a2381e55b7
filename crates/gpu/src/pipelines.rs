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
        let mut built = self.pipelines.drawing.borrow_mut();
        pass.set_pipeline(
            built.entry(((pipeline.pass, features.clone()), self.output, pipeline.cull)).or_insert_with(
                || {
                    self.kit.render_pipeline(
                        Pipeline { features: &features, ..pipeline },
                        &[&self.shared, groups].concat(),
                        self.output,
                    )
                },
            ),
        );
        (2..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
    }
}
