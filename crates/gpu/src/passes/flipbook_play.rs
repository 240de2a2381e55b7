use glam::{Vec2, Vec4};
use image::RgbaImage;
use thalweg_scene::FlipbookFile;

use crate::book::{Book, Playback};
use crate::kit::{Binding, Group, Kit, Pipeline};
use crate::pipelines::Pipelines;
use crate::{Capture, Gpu, GpuError};

/// Plays a flipbook into pictures the size of its cells, through the shader that blends it for particles.
pub struct FlipbookPlayer {
    kit: Kit,
    book: Book,
    position: wgpu::Buffer,
    group: Group,
    pipelines: Pipelines,
    capture: Capture,
}

impl FlipbookPlayer {
    /// Uploads the colour and the motion of `file`.
    pub fn new(gpu: &Gpu, file: &FlipbookFile) -> Result<Self, GpuError> {
        let kit = Kit::new(&gpu.device, &gpu.queue);
        let (book, position) = (Book::new(&kit, file, false)?, kit.uniform("position", &Vec4::ZERO));
        let group = kit.group("flipbook", &[&book.bindings()[..], &[Binding::Uniform(&position)]].concat());
        let (width, height) = file.book.frames()[0].dimensions();
        Ok(Self {
            kit,
            book,
            position,
            group,
            pipelines: Pipelines::default(),
            capture: Capture::new(gpu, width, height)?,
        })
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
        let pipeline = Pipeline::new("flipbook_play", &[]);
        self.kit.submit(|encoder| {
            self.pipelines.draw(&self.kit, encoder, pipeline, &[&self.group], self.capture.target(), 3)
        });
        self.capture.read()
    }
}
