//! Particles that live on the GPU: born, moved and drawn there, with no read-back in a frame.

use glam::{DVec3, Vec2, Vec3};
use thalweg_flow::noise::Random;
use thalweg_flow::{Area, Grid};
use thalweg_scene::{Emitter, Level};

use crate::GpuError;
use crate::kit::{Binding, Group, Kit, Pipeline, shared_struct};
use crate::pipelines::Stage;

/// The length of a particle's step, in seconds.
const STEP: f64 = 1.0 / 60.0;
/// Most steps in one dispatch, which keeps each well clear of a driver's time-out.
const STEPS_PER_DISPATCH: u64 = 120;
const WORKGROUP: u32 = 256;

shared_struct!(Particle as "Particle" {
    position: Vec3,
    age: f32,
    velocity: Vec3,
    variety: f32,
});

shared_struct!(Emission as "Emission" {
    area_min: Vec2,
    area_max: Vec2,
    is_round: u32,
    seed: u32,
    burst: u32,
    ring: u32,
    births: u32,
    used: u32,
    newest_slot: u32,
    newest_age: f32,
    interval: f32,
    life: f32,
    elapsed: f32,
    steps: u32,
    step_seconds: f32,
    was_empty: u32,
});

shared_struct!(Sprite as "Sprite" {
    colour: Vec3,
    size: f32,
    life: f32,
});

/// The state of one emitter's particles.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EmitterReport {
    /// The emitter's name; may be empty.
    pub name: String,
    /// How many are alive.
    pub alive: usize,
    /// Their mean position; zero if there are none.
    pub centroid: Vec3,
    /// Their mean velocity, in m/s; zero if there are none.
    pub mean_velocity: Vec3,
}

struct Source {
    name: String,
    rate: f64,
    emission: Emission,
    uniform: wgpu::Buffer,
    particles: wgpu::Buffer,
    update_group: Group,
    draw_group: Group,
}

impl Source {
    fn new(kit: &Kit, emitter: &Emitter, grid: Grid, seed: u32) -> Result<Self, GpuError> {
        let rate = f64::from(emitter.births_per_second());
        let (min, max) = emitter.area.bounds(grid);
        let is_round = matches!(emitter.area, Area::Circle { .. });
        let on_grid = |corner: Vec2| if is_round { corner } else { corner.clamp(Vec2::ZERO, grid.size()) };
        let emission = Emission {
            area_min: on_grid(min),
            area_max: on_grid(max),
            is_round: is_round.into(),
            seed,
            burst: emitter.burst,
            ring: (rate * f64::from(emitter.life)).ceil() as u32 + 1,
            interval: rate.recip().min(1e9) as f32,
            life: emitter.life,
            step_seconds: STEP as f32,
            ..Default::default()
        };
        let bytes = u64::from(emission.burst + emission.ring) * size_of::<Particle>() as u64;
        let limit = kit.device.limits().max_storage_buffer_binding_size;
        GpuError::check(
            "an emitter's memory, in bytes,",
            bytes,
            limit,
            "lower its `rate`, `life` or `burst`",
        )?;
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_SRC;
        let (uniform, particles) =
            (kit.uniform("emission", &emission), kit.buffer("particles", bytes, usage));
        let sprite = kit.uniform(
            "sprite",
            &Sprite { colour: emitter.colour.linear(), size: emitter.size, life: emitter.life },
        );
        Ok(Self {
            name: emitter.name.clone(),
            rate,
            emission,
            update_group: kit.group("particles", &[Binding::Uniform(&uniform), Binding::Storage(&particles)]),
            draw_group: kit.group("sprite", &[Binding::Uniform(&sprite)]),
            uniform,
            particles,
        })
    }

    fn slots(&self) -> u32 {
        self.emission.burst + self.emission.ring
    }

    /// The settings for `steps` steps that end at `time`.
    fn emission_at(&self, time: f64, steps: u64, was_empty: bool) -> Emission {
        // Birth n falls at (n + 1/2) / rate.
        let births = (time * self.rate + 0.5).floor() as u64;
        let ring = u64::from(self.emission.ring);
        Emission {
            births: births as u32,
            used: births.min(ring) as u32,
            newest_slot: (births.saturating_sub(1) % ring) as u32,
            newest_age: if births > 0 {
                (time - (births as f64 - 0.5) / self.rate).max(0.0) as f32
            } else {
                0.0
            },
            elapsed: time as f32,
            steps: steps as u32,
            was_empty: was_empty.into(),
            ..self.emission
        }
    }
}

pub struct Particles {
    sources: Vec<Source>,
    /// None if there are no emitters.
    update: Option<wgpu::ComputePipeline>,
    /// Steps taken; none before the first update.
    steps: Option<u64>,
}

impl Particles {
    pub fn new(kit: &Kit, field: &Group, level: &Level) -> Result<Self, GpuError> {
        let scene = level.scene();
        let source = |(index, emitter)| {
            Source::new(kit, emitter, level.grid(), Random::new(scene.short_seed(), index).bits())
        };
        let sources = (0..).zip(&scene.emitters).map(source).collect::<Result<Vec<_>, _>>()?;
        let update = sources
            .first()
            .map(|first| kit.compute_pipeline("particles_update", &[field, &first.update_group]));
        Ok(Self { sources, update, steps: None })
    }

    /// The time that the particles have reached.
    pub fn time(&self) -> f64 {
        self.steps.unwrap_or(0) as f64 * STEP
    }

    /// Steps up to `time` on the field as it is now.
    pub fn advance_to(&mut self, kit: &Kit, field: &Group, time: f64) {
        let goal = (time / STEP - 1e-4).ceil() as u64;
        let Some(update) = self.update.as_ref().filter(|_| self.steps != Some(goal)) else { return };
        for source in &self.sources {
            // Nothing that is alive at the goal was born before this, so a long leap starts here.
            let earliest = goal.saturating_sub((f64::from(source.emission.life) / STEP).ceil() as u64 + 1);
            let resumed = self.steps.filter(|steps| (earliest..goal).contains(steps));
            let (mut reached, mut was_empty) = (resumed.unwrap_or(earliest), resumed.is_none());
            while reached < goal || was_empty {
                let steps = (goal - reached).min(STEPS_PER_DISPATCH);
                reached += steps;
                kit.set(&source.uniform, &source.emission_at(reached as f64 * STEP, steps, was_empty));
                kit.submit(|encoder| {
                    let mut pass = encoder.begin_compute_pass(&Default::default());
                    pass.set_pipeline(update);
                    pass.set_bind_group(0, &field.group, &[]);
                    pass.set_bind_group(1, &source.update_group.group, &[]);
                    pass.dispatch_workgroups(source.slots().div_ceil(WORKGROUP), 1, 1);
                });
                was_empty = false;
            }
        }
        self.steps = Some(goal);
    }

    pub fn draw(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>) {
        let buffers = &[Some(wgpu::VertexBufferLayout {
            array_stride: size_of::<Particle>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
        })];
        for source in &self.sources {
            let strips = Pipeline {
                buffers,
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..Pipeline::new("particles_draw", &[])
            };
            stage.bind(pass, strips.blended(), &[&source.draw_group]);
            pass.set_vertex_buffer(0, source.particles.slice(..));
            pass.draw(0..4, 0..source.slots());
        }
    }

    pub fn report(&self, kit: &Kit) -> Result<Vec<EmitterReport>, GpuError> {
        let report = |source: &Source| {
            let mut particles: Vec<Particle> = kit.read_buffer(&source.particles)?;
            particles.retain(|particle| particle.age >= 0.0 && self.steps.is_some());
            let mean = |part: fn(&Particle) -> Vec3| {
                (particles.iter().map(|particle| part(particle).as_dvec3()).sum::<DVec3>()
                    / particles.len().max(1) as f64)
                    .as_vec3()
            };
            let (centroid, mean_velocity) =
                (mean(|particle| particle.position), mean(|particle| particle.velocity));
            Ok(EmitterReport { name: source.name.clone(), alive: particles.len(), centroid, mean_velocity })
        };
        self.sources.iter().map(report).collect()
    }
}
