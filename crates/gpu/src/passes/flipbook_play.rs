use glam::{Vec2, Vec4};
use image::RgbaImage;
use thalweg_scene::FlipbookFile;

use crate::book::{Book, Playback};
use crate::kit::{Binding, Group, Kit, Output, Pipeline};
use crate::targets::begin_plain;
use crate::{Capture, Gpu, GpuError};

/// Plays a flipbook into pictures the size of its cells, through the shader that blends it for particles.
pub struct FlipbookPlayer {
    kit: Kit,
    book: Book,
    position: wgpu::Buffer,
    group: Group,
    pipeline: wgpu::RenderPipeline,
    capture: Capture,
}

impl FlipbookPlayer {
    /// Uploads the colour and the motion of `file`.
    pub fn new(gpu: &Gpu, file: &FlipbookFile) -> Result<Self, GpuError> {
        let kit = Kit::new(&gpu.device, &gpu.queue);
        let (book, position) = (Book::new(&kit, file, false)?, kit.uniform("position", &Vec4::ZERO));
        let group = kit.group("flipbook", &[&book.bindings()[..], &[Binding::Uniform(&position)]].concat());
        let pipeline = kit.render_pipeline(
            Pipeline { depth: None, ..Pipeline::new("flipbook_play", &[]) },
            &[&group],
            Output::new(Some(Capture::FORMAT)),
        );
        let (width, height) = file.book.frames()[0].dimensions();
        Ok(Self { kit, book, position, group, pipeline, capture: Capture::new(gpu, width, height)? })
    }

    /// The picture at `position`, which counts kept frames from 0, with straight alpha.
    pub fn frame(&self, position: f32) -> Result<RgbaImage, GpuError> {
        self.draw(self.book.playback, position)
    }

    /// The same with no motion, to compare with.
    pub fn cross_fade(&self, position: f32) -> Result<RgbaImage, GpuError> {
        self.draw(Playback { strength: Vec2::ZERO, ..self.book.playback }, position)
    }

    fn draw(&self, playback: Playback, position: f32) -> Result<RgbaImage, GpuError> {
        self.kit.set(&self.book.uniform, &playback);
        self.kit.set(&self.position, &Vec4::splat(position));
        self.kit.submit(|encoder| {
            let mut pass = begin_plain(encoder, self.capture.target(), false);
            pass.set_pipeline(&self.pipeline);
            pass.set_bind_group(0, &self.group.group, &[]);
            pass.draw(0..3, 0..1);
        });
        self.capture.read()
    }
}
