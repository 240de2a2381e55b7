//! From the world to a frame.

use thalweg_ecs::hecs::Entity;
use thalweg_ecs::{Appearance, Departed, Effect, Pose, PreviousPose, Simulation};
use thalweg_gpu::{Frame, GpuError, Object, Quality, Renderer, Show, View, wgpu};

/// Over a long run, particles get a fresh copy of changing water this often, in seconds.
const LIVE_REFRESH: f64 = 0.1;

/// Draws a [`Simulation`], and keeps the GPU's copy of its water up to date.
pub struct Presenter {
    renderer: Renderer,
    field_revision: u64,
    /// When the field was last copied.
    field_time: f64,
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
        let renderer = Renderer::new(device, queue, simulation.level(), simulation.base_field(), quality)?;
        Ok(Self {
            renderer,
            field_revision: simulation.field_revision(),
            field_time: simulation.clock().time(),
            had_wakes: false,
            effects_read: 0,
        })
    }

    /// The renderer.
    pub fn renderer(&mut self) -> &mut Renderer {
        &mut self.renderer
    }

    /// Runs the simulation and the particles together up to `time`, drawing nothing.
    pub fn advance_to(&mut self, simulation: &mut Simulation, time: f64) -> Result<(), GpuError> {
        let longest_life =
            simulation.level().scene().emitters.iter().map(|emitter| emitter.life).reduce(f32::max);
        if let Some(life) = longest_life.filter(|_| simulation.is_changing() && time.is_finite()) {
            simulation.advance_to(time - f64::from(life));
            while simulation.clock().time() + LIVE_REFRESH < time && simulation.is_changing() {
                simulation.advance(LIVE_REFRESH);
                self.follow(simulation)?;
            }
        }
        simulation.advance_to(time);
        self.follow(simulation)
    }

    fn follow(&mut self, simulation: &Simulation) -> Result<(), GpuError> {
        if self.field_revision != simulation.field_revision() {
            let now = simulation.clock().time();
            self.renderer.set_field(
                simulation.base_field(),
                (now - std::mem::replace(&mut self.field_time, now)) as f32,
            )?;
            self.field_revision = simulation.field_revision();
        }
        let has_wakes = !std::ptr::eq(simulation.field(), simulation.base_field());
        if std::mem::replace(&mut self.had_wakes, has_wakes) || has_wakes {
            self.renderer.set_wakes(simulation.field())?;
        }
        for (time, effect) in simulation.effects().since(&mut self.effects_read) {
            match *effect {
                Effect::Burst(emitter, burst) => self.renderer.emit(emitter, *time, burst),
            }
        }
        self.renderer.advance_particles(simulation.clock().time());
        Ok(())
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
        let mut frame = Frame::new(view, simulation.clock().time());
        frame.show = show;
        frame.objects = objects(simulation);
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
        self.renderer.draw_water_over(&Frame::new(view, simulation.clock().time()), target, depth);
        Ok(())
    }
}

fn objects(simulation: &Simulation) -> Vec<Object> {
    let blend = simulation.clock().blend();
    let mut query = simulation
        .world
        .query::<(Entity, &Appearance, &Pose, Option<&PreviousPose>)>()
        .without::<&Departed>();
    let mut objects = Vec::new();
    for (entity, appearance, &pose, previous) in query.iter() {
        let pose = previous.map_or(pose, |previous| previous.0.blended(pose, blend));
        let mut object = Object::new(appearance.form.clone(), pose.position, pose.rotation);
        (object.material, object.colour, object.identity) =
            (appearance.material, appearance.colour, entity.id());
        objects.push(object);
    }
    objects
}
