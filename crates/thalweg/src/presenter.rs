//! Drawing a simulation.

use glam::Vec3;
use thalweg_ecs::internal::Effect;
use thalweg_ecs::internal::SimulationExt;
use thalweg_ecs::{Canvas, Simulation};
use thalweg_gpu::internal::RendererExt;
use thalweg_gpu::{Frame, GpuError, Host, Quality, Reading, Renderer, Show, View, wgpu};
use thalweg_scene::internal::LevelExt;

use crate::extract::{self, identity, masks};

/// Over a long run, particles and masks get a fresh copy of changing water this often, in seconds.
const LIVE_REFRESH: f64 = 0.1;

/// Draws a [`Simulation`], and keeps the GPU's copy of its water up to date.
pub struct Presenter {
    renderer: Renderer,
    field_revision: u64,
    /// When the field was last copied.
    field_time: f64,
    white_water_revision: u64,
    props_revision: u64,
    had_wakes: bool,
    effects_read: u64,
}

impl Presenter {
    /// Prepares to draw `simulation`.
    pub fn new(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        simulation: &Simulation,
        quality: Quality,
    ) -> Result<Self, GpuError> {
        Self::build(device, queue, simulation, quality, true)
    }

    /// Prepares to [`record`](Self::record) its water into a renderer of your own. It builds no terrain, solids or shadows.
    pub fn water_only(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        simulation: &Simulation,
        quality: Quality,
    ) -> Result<Self, GpuError> {
        Self::build(device, queue, simulation, quality, false)
    }

    fn build(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        simulation: &Simulation,
        quality: Quality,
        has_scenery: bool,
    ) -> Result<Self, GpuError> {
        let water = (simulation.base_field(), simulation.white_water());
        let renderer =
            Renderer::with_white_water(device, queue, simulation.level(), water, quality, has_scenery)?;
        let mut presenter = Self {
            renderer,
            field_revision: simulation.field_revision(),
            field_time: simulation.clock().time(),
            white_water_revision: simulation.white_water_revision(),
            props_revision: simulation.level().props_revision(),
            had_wakes: false,
            effects_read: 0,
        };
        presenter.take_changes(simulation)?;
        Ok(presenter)
    }

    /// The renderer.
    pub fn renderer(&mut self) -> &mut Renderer {
        &mut self.renderer
    }

    /// Runs the simulation, the particles and the masks together up to `time`, drawing nothing.
    pub fn advance_to(&mut self, simulation: &mut Simulation, time: f64) -> Result<(), GpuError> {
        // Particles forget all that came before their life; masks forget nothing.
        let lives = simulation.level().scene().emitters.iter().map(|emitter| f64::from(emitter.life));
        let memory = if masks(simulation).is_empty() { lives.fold(0.0, f64::max) } else { time };
        simulation.advance_to(time - memory);
        while time.is_finite() && simulation.idle_until().max(simulation.clock().time()) + LIVE_REFRESH < time
        {
            simulation.advance_to(simulation.idle_until());
            self.take_changes(simulation)?;
            self.renderer.pass_through(simulation.clock().time());
            simulation.advance(LIVE_REFRESH);
        }
        simulation.advance_to(time);
        self.follow(simulation)
    }

    /// Brings the particles and the masks up to the simulation's time. Drawing does this too.
    pub fn follow(&mut self, simulation: &Simulation) -> Result<(), GpuError> {
        self.take_changes(simulation)?;
        self.renderer.advance_effects(simulation.clock().time());
        Ok(())
    }

    fn take_changes(&mut self, simulation: &Simulation) -> Result<(), GpuError> {
        if self.field_revision != simulation.field_revision() {
            let now = simulation.clock().time();
            self.renderer.set_field(
                simulation.base_field(),
                (now - std::mem::replace(&mut self.field_time, now)) as f32,
            )?;
            self.field_revision = simulation.field_revision();
        }
        let revision = simulation.white_water_revision();
        if std::mem::replace(&mut self.white_water_revision, revision) != revision {
            self.renderer.set_white_water(simulation.white_water())?;
        }
        let revision = simulation.level().props_revision();
        if std::mem::replace(&mut self.props_revision, revision) != revision {
            self.renderer.set_props(simulation.level())?;
        }
        let has_wakes = !std::ptr::eq(simulation.field(), simulation.base_field());
        if std::mem::replace(&mut self.had_wakes, has_wakes) || has_wakes {
            self.renderer.set_wakes(simulation.field())?;
        }

        self.renderer.masks().keep(masks(simulation))?;
        for (time, effect) in simulation.effects().since(&mut self.effects_read) {
            match *effect {
                Effect::Burst(emitter, burst) => self.renderer.emit(emitter, *time, burst),
                Effect::Paint(canvas, brush) => self.renderer.masks().paint(identity(canvas), *time, brush),
                Effect::Stain(at, area, colour) => self.renderer.masks().drip(*time, at, area, colour),
            }
        }
        Ok(())
    }

    /// Asks for the m² of a mask that are at least 0.1 thick. None if there is no such mask.
    pub fn covered_area(&mut self, canvas: impl Into<Canvas>) -> Option<Reading> {
        self.renderer.masks().covered_area(identity(canvas.into()))
    }

    /// Asks for a mask's thickness, from 0 to 1, at its nearest place to `point`. None if there is no such mask.
    pub fn mask_value(&mut self, canvas: impl Into<Canvas>, point: Vec3) -> Option<Reading> {
        self.renderer.masks().value_at(identity(canvas.into()), point)
    }

    /// A whole mask, to save. This waits for the GPU. None if there is no such mask.
    pub fn read_mask(
        &mut self,
        canvas: impl Into<Canvas>,
    ) -> Option<Result<thalweg_scene::MaskPicture, GpuError>> {
        self.renderer.masks().read(identity(canvas.into()))
    }

    /// All that [`draw`](Self::draw) would show now, such as each object's mesh and pose. You can draw them from it.
    pub fn frame(simulation: &Simulation, view: View) -> Frame {
        let mut frame = Frame::new(view, simulation.clock().time());
        extract::fill(&mut frame, simulation);
        frame
    }

    /// Records the water and its particles into `encoder`, over the solids of your own frame. See [`Renderer::record`].
    pub fn record(
        &mut self,
        simulation: &Simulation,
        encoder: &mut wgpu::CommandEncoder,
        view: View,
        host: &Host,
    ) -> Result<(), GpuError> {
        self.follow(simulation)?;
        self.renderer.record(encoder, &extract::water_frame(simulation, view), host)
    }

    /// Draws the simulation over the whole of `target`, blended between its last two steps.
    pub fn draw(
        &mut self,
        simulation: &Simulation,
        view: View,
        show: Show,
        target: &wgpu::TextureView,
    ) -> Result<(), GpuError> {
        self.follow(simulation)?;
        let mut frame = Self::frame(simulation, view);
        frame.show = show;
        self.renderer.draw(&frame, target);
        Ok(())
    }

    /// Blends only the water and its particles over your own scene. See [`Renderer::draw_water_over`].
    pub fn draw_water_over(
        &mut self,
        simulation: &Simulation,
        view: View,
        target: &wgpu::TextureView,
        depth: &wgpu::TextureView,
    ) -> Result<(), GpuError> {
        self.follow(simulation)?;
        self.renderer.draw_water_over(&extract::water_frame(simulation, view), target, depth);
        Ok(())
    }
}
