//! Tests that draw or compute. `WGPU_BACKEND` picks the backend.

mod bad_values;
mod cycle;
mod field;
mod flipbooks;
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
mod surroundings;
mod underwater;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use image::RgbaImage;
use thalweg::gpu::{Capture, Gpu, Quality, Show, View};
use thalweg::{Presenter, Simulation};

/// The one device, to one test at a time: GL gives up if it must wait long for another thread.
fn gpu() -> MutexGuard<'static, Gpu> {
    static GPU: LazyLock<Mutex<Gpu>> =
        LazyLock::new(|| Mutex::new(Gpu::headless().unwrap_or_else(|error| panic!("{error}"))));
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
}
