//! The editor's 3D view: the running simulation, its playback settings, and the presenter that draws it.

use std::sync::Arc;

use thalweg::ecs::internal::SimulationExt;
use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Capture, Gpu, GpuError, Quality, Show, View};
use thalweg::{Level, Presenter, Simulation, wgpu};

use super::rebuild::{Change, Preview};
use super::shader_reload::Sources;

pub struct Viewport {
    pub gpu: Gpu,
    pub simulation: Simulation,
    pub presenter: Presenter,
    pub quality: Quality,
    pub wanted_quality: Quality,
    pub show: Show,
    pub is_paused: bool,
    pub time_scale: f32,
    /// Smoothed, in seconds.
    pub frame_time: f32,
    last_view: View,
    /// The edited level whose ground is drawn, while its water settles.
    previewed: Option<Arc<Level>>,
}

impl Viewport {
    pub fn new(gpu: &Gpu, simulation: Simulation, quality: Quality) -> Result<Self, GpuError> {
        let presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, quality)?;
        Ok(Self {
            gpu: gpu.clone(),
            simulation,
            presenter,
            quality,
            wanted_quality: quality,
            show: Show::Final,
            is_paused: false,
            time_scale: 1.0,
            frame_time: 0.0,
            last_view: View::Top,
            previewed: None,
        })
    }

    /// Carries on with a new device. What was painted on masks lived on the old one, and is gone.
    pub fn move_to(&mut self, gpu: &Gpu, quality: Quality) -> Result<(), GpuError> {
        self.presenter = Presenter::new(&gpu.device, &gpu.queue, &self.simulation, quality)?;
        (self.gpu, self.quality, self.wanted_quality, self.previewed) = (gpu.clone(), quality, quality, None);
        Ok(())
    }

    fn presenter_for(&self, simulation: &Simulation, quality: Quality) -> Result<Presenter, GpuError> {
        Presenter::new(&self.gpu.device, &self.gpu.queue, simulation, quality)
    }

    /// The level that is shown. While an edit settles, that is not yet the simulation's.
    pub fn level(&self) -> &Level {
        self.previewed.as_deref().unwrap_or(self.simulation.level())
    }

    pub fn show_preview(&mut self, Preview { level, field, .. }: Preview) -> Result<(), GpuError> {
        if field.grid() == self.simulation.level().grid() {
            self.set_ground(&level)?;
            self.simulation.show_field(field);
            self.previewed = Some(level);
        }
        Ok(())
    }

    fn set_ground(&mut self, level: &Level) -> Result<(), GpuError> {
        if level.base() == self.level().base() { Ok(()) } else { self.presenter.renderer().set_ground(level) }
    }

    /// Swaps in a rebuilt level, with the worker's presenter if `prepared`. A failure changes nothing.
    pub fn apply(&mut self, change: Change, prepared: Option<(Presenter, Quality)>) -> Result<(), GpuError> {
        let (level, field) = match change {
            Change::Look(level) => (level, None),
            Change::Flow(level, field) => (level, Some(*field)),
            Change::Whole(simulation) => {
                let prepared =
                    prepared.filter(|prepared| prepared.1 == self.quality).map(|prepared| Ok(prepared.0));
                let presenter = prepared.unwrap_or_else(|| self.presenter_for(&simulation, self.quality))?;
                let mut old = std::mem::replace(&mut self.presenter, presenter);
                self.presenter.renderer().inherit_caches(old.renderer());
                (self.simulation, self.previewed) = (*simulation, None);
                return Ok(());
            }
        };
        self.presenter.renderer().restyle(self.simulation.level(), &level)?;
        self.set_ground(&level)?;
        self.previewed = None;
        self.simulation.adopt(level, field);
        Ok(())
    }

    /// Swaps the shaders only if a picture can be drawn with them.
    pub fn try_shaders(&mut self, sources: Sources) -> Result<(), String> {
        let (before, scope) =
            (sources.install(), self.gpu.device.push_error_scope(wgpu::ErrorFilter::Validation));
        let attempt = self.presenter_for(&self.simulation, self.quality).and_then(|mut presenter| {
            presenter.draw(
                &self.simulation,
                self.last_view,
                self.show,
                Capture::new(&self.gpu, 160, 90)?.target(),
            )?;
            Ok(presenter)
        });
        match pollster::block_on(scope.pop())
            .map_or(attempt.map_err(|error| error.to_string()), |error| Err(error.to_string()))
        {
            Ok(presenter) => self.presenter = presenter,
            Err(error) => {
                before.install();
                return Err(error);
            }
        }
        Ok(())
    }

    pub fn advance(&mut self, seconds: f32) -> Result<(), GpuError> {
        self.frame_time += 0.2 * (seconds - self.frame_time);
        if !self.is_paused {
            self.simulation.advance(f64::from(seconds * self.time_scale));
        }
        self.simulation.drain_events();
        let wanted = std::mem::replace(&mut self.wanted_quality, self.quality);
        if wanted != self.quality {
            let presenter = self.presenter_for(&self.simulation, wanted)?;
            (self.presenter, self.quality, self.wanted_quality) = (presenter, wanted, wanted);
        }
        Ok(())
    }

    pub fn step(&mut self) {
        self.is_paused = true;
        self.simulation.step();
    }

    pub fn draw(&mut self, view: View, target: &wgpu::TextureView) -> Result<(), GpuError> {
        self.last_view = view;
        self.presenter.draw(&self.simulation, view, self.show, target)
    }
}
