//! GPU particles: spawned, moved, compacted, sorted and drawn with no read-back during a frame.
//!
//! Each emitter has a ring buffer of slots, filled in spawn order. All its particles have the same lifetime, so
//! the live ones form one contiguous range, which the CPU can track by itself.

mod obstacles;
mod ring;
mod spawn_points;
mod sprites;
mod system;

use glam::{DVec3, Vec3};
use thalweg_scene::{Birthplace, Burst, Level};

use self::obstacles::Obstacles;
pub use self::obstacles::{OPEN_SKY, Solids};
pub use self::sprites::SPRITE_FEATURES;
use self::sprites::{SortPass, SpriteRenderer};
pub use self::system::STEP;
use self::system::{ParticleSystem, StepContext};
use crate::context::{BindGroup, Binding, GpuContext, StructLayout};
use crate::pipelines::{DrawContext, Pipelines};
use crate::view::ViewCamera;
use crate::{GpuError, GpuField};

/// Radix sort passes: a 16-bit key, four bits at a time.
const SORT_PASSES: u32 = 4;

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
    /// How many were ended early because the emitter reached its `capacity`.
    pub overflowed: u64,
}

pub fn shared_structs() -> [StructLayout; 8] {
    use system::{Emission, Particle, SpawnBatch, Spawns};
    [
        Particle::layout(),
        Emission::layout(),
        SpawnBatch::layout(),
        Spawns::layout(),
        sprites::SpriteParams::layout(),
        SortPass::layout(),
        obstacles::SolidSpan::layout(),
        obstacles::Lip::layout(),
    ]
}

pub struct Particles {
    ctx: GpuContext,
    pub pipelines: Pipelines,
    emitters: Vec<(ParticleSystem, SpriteRenderer)>,
    obstacles: Obstacles,
    /// The first is a pass that only compacts. The rest are the passes of a full sort.
    sort_passes: Vec<BindGroup>,
    /// Steps taken; none before the first update.
    steps: Option<u64>,
}

impl Particles {
    pub fn new(ctx: &GpuContext, field: &GpuField, level: &Level) -> Result<Self, GpuError> {
        let emitter = |index| {
            let system = ParticleSystem::new(ctx, level, index, field)?;
            let sprites = SpriteRenderer::new(ctx, level, index, &system)?;
            Ok((system, sprites))
        };
        let sort_passes = [(0, 1)].into_iter().chain((0..SORT_PASSES).map(|index| (index, SORT_PASSES)));
        let group = |(index, pass_count)| {
            ctx.group(
                "sort pass",
                &[Binding::Uniform(&ctx.uniform("sort pass", &SortPass { index, pass_count }))],
            )
        };
        Ok(Self {
            ctx: ctx.clone(),
            pipelines: Pipelines::default(),
            emitters: (0..level.scene().emitters.len()).map(emitter).collect::<Result<_, _>>()?,
            obstacles: Obstacles::new(ctx, level, &field.source)?,
            sort_passes: sort_passes.map(group).collect(),
            steps: None,
        })
    }

    /// The time that the particles have reached.
    pub fn time(&self) -> f64 {
        self.steps.unwrap_or(0) as f64 * STEP
    }

    pub fn solids(&self) -> &Solids {
        &self.obstacles.solids
    }

    /// Call it when the level's props have changed.
    pub fn update_solids(&mut self, level: &Level) -> Result<(), GpuError> {
        self.obstacles.update_solids(&self.ctx, level)
    }

    /// Recomputes the spawn points that depend on the foam.
    pub fn update_foam(&mut self, field: &GpuField) {
        let on_foam =
            self.emitters.iter_mut().filter(|(system, _)| system.emitter.source == Birthplace::Foam);
        on_foam.for_each(|(system, _)| system.update_field(&self.ctx, field));
    }

    /// Recomputes the lips and the spawn points after the water has changed.
    pub fn update_field(&mut self, field: &GpuField) {
        if !self.emitters.is_empty() {
            self.obstacles.update_field(&self.ctx, &field.source);
        }
        self.emitters.iter_mut().for_each(|(system, _)| system.update_field(&self.ctx, field));
    }

    pub fn emit(&mut self, emitter: usize, time: f64, burst: Burst) {
        if let Some((system, _)) = self.emitters.get_mut(emitter) {
            system.queue(time, burst);
        }
    }

    /// Steps up to `time` on the field as it is now.
    pub fn advance_to(&mut self, field: &GpuField, time: f64) {
        let goal = (time / STEP - 1e-4).ceil() as u64;
        let step_ctx =
            StepContext { ctx: &self.ctx, pipelines: &self.pipelines, field, obstacles: &self.obstacles };
        for (system, _) in &mut self.emitters {
            system.advance(step_ctx, self.steps, goal);
        }
        self.steps = Some(goal);
    }

    fn active(&self) -> impl Iterator<Item = &(ParticleSystem, SpriteRenderer)> {
        self.emitters.iter().filter(|(system, _)| system.ring.span() > 0)
    }

    pub fn is_empty(&self) -> bool {
        self.active().next().is_none()
    }

    /// Whether any live emitter's sprites refract the background.
    pub fn refracts(&self) -> bool {
        self.active().any(|(_, sprites)| sprites.refracts())
    }

    /// Builds each emitter's draw list. `shared` holds the bind groups of the field and the frame.
    pub fn cull_and_sort(&self, encoder: &mut wgpu::CommandEncoder, shared: [&BindGroup; 2]) {
        let pass = &mut encoder.begin_compute_pass(&Default::default());
        for (system, sprites) in self.active() {
            sprites.update(&self.ctx, system, self.steps.unwrap_or(0));
            let (count, groups) = (system.ring.span(), [shared[0], shared[1], &sprites.list_group]);
            self.pipelines.dispatch(&self.ctx, pass, "particles_cull", &[], &groups, count.div_ceil(256));
            for sort_pass in if sprites.is_sorted { &self.sort_passes[1..] } else { &self.sort_passes[..1] } {
                let runs = count.div_ceil(64 * sprites::KEYS_PER_THREAD);
                for (part, workgroups) in [("COUNT", runs), ("SCAN", 1), ("SCATTER", runs)] {
                    self.pipelines.dispatch(
                        &self.ctx,
                        pass,
                        "particles_sort",
                        &[part],
                        &[&groups[..], &[sort_pass]].concat(),
                        workgroups,
                    );
                }
            }
        }
    }

    /// `background` is for soft particles and refraction. Without it, the pass must have a depth buffer.
    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        camera: &ViewCamera,
        is_submerged: bool,
        background: Option<&BindGroup>,
    ) {
        // Order: beyond the water's surface, on it, then on the eye's side; far to near within each.
        let place = |system: &ParticleSystem| {
            (if is_submerged { -system.layer() } else { system.layer() }, -system.centre.distance(camera.eye))
        };
        let mut active = Vec::from_iter(self.active());
        active.sort_by(|a, b| place(&a.0).partial_cmp(&place(&b.0)).unwrap_or(std::cmp::Ordering::Equal));
        active.into_iter().for_each(|(_, sprites)| sprites.draw(draw_ctx, pass, background));
    }

    pub fn overflows(&self) -> Vec<u64> {
        self.emitters.iter().map(|(system, _)| system.ring.overflowed).collect()
    }

    pub fn bytes(&self) -> u64 {
        self.emitters.iter().map(|(system, sprites)| system.particles.size() + sprites.list.size()).sum()
    }

    /// Each living particle's position and velocity, oldest first.
    pub fn read(&self, emitter: usize, field: &GpuField) -> Result<Vec<(Vec3, Vec3)>, GpuError> {
        self.emitters.get(emitter).map_or(Ok(Vec::new()), |(system, _)| system.read(&self.ctx, field))
    }

    pub fn report(&self, field: &GpuField) -> Result<Vec<EmitterReport>, GpuError> {
        let report = |(system, _): &(ParticleSystem, SpriteRenderer)| {
            let particles = system.read(&self.ctx, field)?;
            let mean = |part: fn(&(Vec3, Vec3)) -> Vec3| {
                (particles.iter().map(|particle| part(particle).as_dvec3()).sum::<DVec3>()
                    / particles.len().max(1) as f64)
                    .as_vec3()
            };
            Ok(EmitterReport {
                name: system.emitter.name.clone(),
                alive: particles.len(),
                centroid: mean(|particle| particle.0),
                mean_velocity: mean(|particle| particle.1),
                overflowed: system.ring.overflowed,
            })
        };
        self.emitters.iter().map(report).collect()
    }
}
