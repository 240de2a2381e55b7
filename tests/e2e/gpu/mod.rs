//! Tests that draw or compute. `WGPU_BACKEND` picks the backend.

mod bad_values;
mod boats;
mod cycle;
mod device;
mod falls;
mod field;
mod flipbooks;
mod host;
mod kept;
mod liquids;
mod look;
mod masks;
mod motion;
mod origin;
mod particles;
mod perceptual;
mod pictures;
mod snapshots;
mod soft;
mod spray;
mod surroundings;
mod underwater;
mod white_water;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use image::RgbaImage;
use thalweg::glam::Vec3;
use thalweg::gpu::{Capture, Gpu, Quality, Show, View};
use thalweg::{Presenter, Simulation, wgpu};

/// The one device, to one test at a time: GL gives up if it must wait long for another thread.
/// It has only the limits that wgpu promises, so every pass that is tested is known to fit those.
fn gpu() -> MutexGuard<'static, Gpu> {
    static GPU: LazyLock<Mutex<Gpu>> = LazyLock::new(|| {
        Mutex::new(thalweg::gpu::internal::with_default_limits().unwrap_or_else(|error| panic!("{error}")))
    });
    GPU.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A scene that is ready to be photographed.
struct Studio {
    simulation: Simulation,
    presenter: Presenter,
    capture: Capture,
    gpu: MutexGuard<'static, Gpu>,
}

impl Studio {
    fn new(simulation: Simulation, width: u32, height: u32) -> Self {
        Self::at_quality(Quality::Medium, simulation, width, height)
    }

    fn at_quality(quality: Quality, simulation: Simulation, width: u32, height: u32) -> Self {
        let gpu = gpu();
        let presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, quality).unwrap();
        Self { simulation, presenter, capture: Capture::new(&gpu, width, height).unwrap(), gpu }
    }

    fn shoot(&mut self, view: View, show: Show, time: f64) -> RgbaImage {
        self.presenter.advance_to(&mut self.simulation, time).unwrap();
        self.presenter.draw(&self.simulation, view, show, self.capture.target()).unwrap();
        self.capture.read().unwrap()
    }

    /// The position and velocity of each of an emitter's particles.
    fn particles(&mut self, emitter: usize, time: f64) -> Vec<(Vec3, Vec3)> {
        self.presenter.advance_to(&mut self.simulation, time).unwrap();
        self.presenter.renderer().read_particles(emitter).unwrap()
    }

    /// Draws only the water, over a caller's scene that is all of one `colour` and at one `depth`.
    fn shoot_over(&mut self, view: View, colour: wgpu::Color, depth: f32) -> RgbaImage {
        let (device, target) = (&self.gpu.device, self.capture.target());
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: target.texture().size(),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Depth24Plus,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
        };
        let depths = device.create_texture(&descriptor).create_view(&Default::default());
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: target,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(colour), ..Default::default() },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depths,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(depth), ..Default::default() }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        self.gpu.queue.submit([encoder.finish()]);
        self.presenter.draw_water_over(&self.simulation, view, target, &depths).unwrap();
        self.capture.read().unwrap()
    }
}
