use super::Stage;
use crate::kit::Pipeline;

pub struct Sky(wgpu::RenderPipeline);

impl Sky {
    pub fn new(stage: &Stage<'_>) -> Self {
        let groups = [stage.field, stage.frame];
        Self(
            stage.kit.render_pipeline(Pipeline {
                depth: Some(false),
                ..Pipeline::new("sky", &groups, stage.format)
            }),
        )
    }

    /// Call after all that is solid, so that only what is left gets shaded.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.0);
        pass.draw(0..3, 0..1);
    }
}
