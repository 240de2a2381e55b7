//! Render pipelines, built when they are first drawn with. A frame compiles only what it shows.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::kit::{Group, Kit, Output, Pipeline};

type Key = (&'static str, Vec<&'static str>, Output, Option<wgpu::Face>);

#[derive(Default)]
pub struct Pipelines(RefCell<HashMap<Key, wgpu::RenderPipeline>>);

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
        let mut built = self.pipelines.0.borrow_mut();
        pass.set_pipeline(
            built.entry((pipeline.pass, features.clone(), self.output, pipeline.cull)).or_insert_with(|| {
                self.kit.render_pipeline(
                    Pipeline { features: &features, ..pipeline },
                    &[&self.shared, groups].concat(),
                    self.output,
                )
            }),
        );
        (2..).zip(groups).for_each(|(index, group)| pass.set_bind_group(index, &group.group, &[]));
    }
}
