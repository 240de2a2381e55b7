use glam::{Vec2, Vec4};
use image::RgbaImage;
use thalweg_scene::FlipbookFile;

use crate::context::{BindGroup, Binding, GpuContext, PipelineDesc};
use crate::flipbook::{GpuFlipbook, Playback};
use crate::pipelines::Pipelines;
use crate::{Capture, Gpu, GpuError};

/// Plays a flipbook into pictures the size of its cells, through the shader that blends it for particles.
pub struct FlipbookPlayer {
    ctx: GpuContext,
    flipbook: GpuFlipbook,
    position: wgpu::Buffer,
    group: BindGroup,
    pipelines: Pipelines,
    capture: Capture,
}

impl FlipbookPlayer {
    /// Uploads the colour and the motion of `file`.
    pub fn new(gpu: &Gpu, file: &FlipbookFile) -> Result<Self, GpuError> {
        let ctx = GpuContext::new(&gpu.device, &gpu.queue);
        let (flipbook, position) =
            (GpuFlipbook::new(&ctx, file, false)?, ctx.uniform("position", &Vec4::ZERO));
        let group =
            ctx.group("flipbook", &[&flipbook.bindings()[..], &[Binding::Uniform(&position)]].concat());
        let (width, height) = file.book.frames()[0].dimensions();
        Ok(Self {
            ctx,
            flipbook,
            position,
            group,
            pipelines: Pipelines::default(),
            capture: Capture::new(gpu, width, height)?,
        })
    }

    /// The picture at `position`, which counts kept frames from 0, with straight alpha.
    pub fn frame(&self, position: f32) -> Result<RgbaImage, GpuError> {
        self.draw(self.flipbook.playback, position)
    }

    /// The same with no motion, to compare with.
    pub fn cross_fade(&self, position: f32) -> Result<RgbaImage, GpuError> {
        self.draw(Playback { strength: Vec2::ZERO, ..self.flipbook.playback }, position)
    }

    fn draw(&self, playback: Playback, position: f32) -> Result<RgbaImage, GpuError> {
        self.ctx.write(&self.flipbook.uniform, &playback);
        self.ctx.write(&self.position, &Vec4::splat(position));
        let pipeline = PipelineDesc::new("flipbook_play", &[]);
        self.ctx.submit(|encoder| {
            self.pipelines.draw(&self.ctx, encoder, pipeline, &[&self.group], self.capture.target(), 3)
        });
        self.capture.read()
    }
}
