//! Spawning and moving one emitter's particles.

use std::collections::VecDeque;

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4, vec3};
use thalweg_flow::Area;
use thalweg_flow::internal::Translate;
use thalweg_flow::internal::noise::Random;
use thalweg_scene::internal::EmitterExt;
use thalweg_scene::internal::SceneExt;
use thalweg_scene::{Birthplace, Burst, Emitter, Level, Motion};

use super::obstacles::Obstacles;
use super::ring::{SlotRing, SpawnRun};
use super::spawn_points;
use crate::context::{BindGroup, Binding, GpuContext, shared_struct};
use crate::pipelines::Pipelines;
use crate::{GpuError, GpuField};

/// The length of a particle's step, in seconds.
pub const STEP: f64 = 1.0 / 60.0;
/// As `shared/particle.wgsl` expects.
pub const TICKS_PER_STEP: u64 = 64;
/// Most steps in one dispatch, which keeps each well clear of a driver's time-out.
const STEPS_PER_DISPATCH: u64 = 120;
const BATCHES_PER_DISPATCH: usize = 32;
/// Burst particles are numbered from here, so that their random seeds differ from those of steady ones.
const FIRST_BURST_NUMBER: u32 = 1 << 31;

shared_struct!(Particle as "Particle" {
    xz_state: Vec4,
    height: f32,
    velocity_y: f32,
    spawn_tick: u32,
    random_bits: u32,
});

shared_struct!(Emission as "Emission" {
    launch: Vec3,
    spread: f32,
    area_min: Vec2,
    area_max: Vec2,
    wind: Vec2,
    texel: Vec2,
    flow_coupling: f32,
    height: f32,
    submersion: f32,
    step_seconds: f32,
    is_round: u32,
    needs_water: u32,
    attempts: u32,
    seed: u32,
    capacity: u32,
    first: u32,
    count: u32,
    steps: u32,
    last_step: u32,
});

shared_struct!(SpawnBatch as "SpawnBatch" {
    position: Vec3,
    radius: f32,
    velocity: Vec3,
    vigour: f32,
    start: u32,
    number: u32,
    age: f32,
    interval: f32,
});

shared_struct!(Spawns as "Spawns" {
    first: u32,
    count: u32,
    batch_count: u32,
    now: u32,
    batches: [SpawnBatch; BATCHES_PER_DISPATCH],
});

/// Particles to spawn. The batch's `start`, `age` and `interval` are filled in at dispatch.
type PendingSpawn = (SpawnRun, SpawnBatch);

/// What all emitters need in order to take a step.
#[derive(Clone, Copy)]
pub struct StepContext<'a> {
    pub ctx: &'a GpuContext,
    pub pipelines: &'a Pipelines,
    pub field: &'a GpuField,
    pub obstacles: &'a Obstacles,
}

pub struct ParticleSystem {
    pub emitter: Emitter,
    pub ring: SlotRing,
    pub particles: wgpu::Buffer,
    /// The middle of its area, or its latest burst.
    pub centre: Vec3,
    area: Area,
    emission: Emission,
    bursts: VecDeque<PendingSpawn>,
    next_burst_number: u32,
    /// The emission settings, the spawn batches and the spawn points.
    uniforms: [wgpu::Buffer; 3],
    groups: [BindGroup; 2],
}

impl ParticleSystem {
    pub fn new(ctx: &GpuContext, level: &Level, index: usize, field: &GpuField) -> Result<Self, GpuError> {
        let (scene, grid) = (level.scene(), level.grid().moved_to(Vec2::ZERO));
        let emitter = &scene.emitters[index].translated(-level.grid().origin());
        let (area, (launch, spread)) = (emitter.area_on(grid), emitter.launch());
        let ((min, max), is_round) = (area.bounds(grid), matches!(area, Area::Circle { .. }));
        let on_grid = |corner: Vec2| if is_round { corner } else { corner.clamp(Vec2::ZERO, grid.size()) };
        let emission = Emission {
            launch,
            spread,
            area_min: on_grid(min),
            area_max: on_grid(max),
            wind: scene.sky.wind,
            texel: grid.texel_size(),
            flow_coupling: match emitter.motion {
                Motion::Smoke => 0.0,
                Motion::Mist => 0.6,
                _ => 1.0,
            },
            height: emitter.height,
            submersion: if emitter.motion == Motion::Suspended { 0.95 } else { 0.0 },
            step_seconds: STEP as f32,
            is_round: is_round.into(),
            needs_water: (emitter.motion.is_waterborne()
                || (emitter.motion == Motion::Mist && emitter.area.is_none()))
            .into(),
            attempts: if emitter.source == Birthplace::Foam { 0 } else { 24 },
            seed: Random::new(scene.short_seed(), index as u32).bits(),
            capacity: emitter.capacity_in(scene),
            ..Default::default()
        };
        let bytes = u64::from(emission.capacity) * size_of::<Particle>() as u64;
        let limit = ctx.device.limits().max_storage_buffer_binding_size;
        GpuError::check(
            "an emitter's memory, in bytes,",
            bytes,
            limit,
            "lower its `rate`, `life`, `burst` or `capacity`",
        )?;
        let particles =
            ctx.buffer("particles", bytes, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
        let uniforms = [
            ctx.uniform("emission", &emission),
            ctx.uniform("spawns", &Spawns::default()),
            ctx.uniform("spawn points", &[Vec4::ZERO; spawn_points::COUNT]),
        ];
        let groups = [
            ctx.group("particles", &[Binding::Uniform(&uniforms[0]), Binding::Storage(&particles)]),
            ctx.group("spawns", &[Binding::Uniform(&uniforms[1]), Binding::Uniform(&uniforms[2])]),
        ];
        let middle = emission.area_min.midpoint(emission.area_max);
        let mut system = Self {
            emitter: emitter.clone(),
            ring: SlotRing::new(emission.capacity),
            particles,
            centre: middle.extend(field.source.sample(middle).surface + emitter.height).xzy(),
            area,
            emission,
            bursts: VecDeque::new(),
            next_burst_number: FIRST_BURST_NUMBER.wrapping_add(emitter.burst),
            uniforms,
            groups,
        };
        system.update_field(ctx, field);
        Ok(system)
    }

    /// −1 under the water, 0 on it and 1 over it.
    pub fn layer(&self) -> i32 {
        i32::from(!self.emitter.motion.is_waterborne()) - i32::from(self.emitter.motion == Motion::Suspended)
    }

    fn spawns_in_area(&self) -> bool {
        matches!(self.emitter.source, Birthplace::Area | Birthplace::Foam)
    }

    pub fn update_field(&mut self, ctx: &GpuContext, field: &GpuField) {
        let wants_foam = self.emitter.source == Birthplace::Foam;
        if self.spawns_in_area() && (wants_foam || self.emission.needs_water != 0) {
            let points = spawn_points::find(field, self.area, wants_foam);
            ctx.queue.write_buffer(&self.uniforms[2], 0, bytemuck::cast_slice(&points));
        }
    }

    pub fn queue(&mut self, time: f64, Burst { position, count, radius, velocity, vigour, .. }: Burst) {
        let batch = SpawnBatch {
            position,
            radius,
            velocity,
            vigour,
            number: self.next_burst_number,
            ..Default::default()
        };
        self.next_burst_number = self.next_burst_number.wrapping_add(count);
        self.bursts.push_back((SpawnRun { time, interval: 0.0, count: count.into() }, batch));
        self.centre = position;
    }

    /// The spawns after time `from` and up to time `to`, in order.
    fn take_pending(&mut self, mut from: f64, to: f64, is_start: bool) -> Vec<PendingSpawn> {
        let in_area = |number: u32| SpawnBatch { radius: -1.0, vigour: 1.0, number, ..Default::default() };
        let (is_steady, interval) =
            (self.spawns_in_area(), f64::from(self.emitter.births_per_second()).recip());
        let mut pending = Vec::new();
        if is_start && is_steady {
            pending.push((
                SpawnRun { time: 0.0, interval: 0.0, count: self.emitter.burst.into() },
                in_area(FIRST_BURST_NUMBER),
            ));
        }
        loop {
            let burst = self.bursts.pop_front_if(|(run, _)| run.time <= to + 1e-6);
            let until = burst.map_or(to, |(run, _)| run.time.clamp(from, to));
            let (first, end) = (self.emitter.births_by(from), self.emitter.births_by(until));
            pending.extend(is_steady.then(|| {
                (
                    SpawnRun { time: (first as f64 + 0.5) * interval, interval, count: end - first },
                    in_area(first as u32),
                )
            }));
            let Some(burst) = burst else { break };
            pending.push(burst);
            from = until;
        }
        pending.retain(|(run, _)| run.count > 0);
        pending
    }

    /// Simulates from step `steps` (none before the first call) to step `goal`.
    pub fn advance(&mut self, step_ctx: StepContext<'_>, steps: Option<u64>, goal: u64) {
        // No particle that is alive at the goal spawned before this step, so a long jump can start here.
        let earliest = goal.saturating_sub((f64::from(self.emitter.life) / STEP).ceil() as u64 + 1);
        let resumed = steps.filter(|steps| (earliest..=goal).contains(steps));
        let (mut reached, mut is_start) = (resumed.unwrap_or(earliest), resumed.is_none() && earliest == 0);
        if resumed.is_none() {
            self.ring.clear();
        }
        loop {
            let steps = (goal - reached).min(STEPS_PER_DISPATCH);
            let pending = self.take_pending(
                reached as f64 * STEP,
                (reached + steps) as f64 * STEP,
                std::mem::take(&mut is_start),
            );
            reached += steps;
            self.run(step_ctx, pending, steps, reached);
            if reached == goal {
                break;
            }
        }
    }

    /// Simulates the `steps` steps that end at step `end`, and spawns `pending` during them.
    fn run(
        &mut self,
        StepContext { ctx, pipelines, field, obstacles }: StepContext<'_>,
        mut pending: Vec<PendingSpawn>,
        steps: u64,
        end: u64,
    ) {
        let time = end as f64 * STEP;
        self.ring.advance(pending.iter().map(|(run, _)| *run), time - f64::from(self.emitter.life));
        let span = self.ring.span();
        // Skip particles that both spawn and expire within these steps.
        let mut expired = pending.iter().map(|(run, _)| run.count).sum::<u64>().saturating_sub(span.into());
        pending.retain_mut(|(run, batch)| {
            let skipped = expired.min(run.count);
            run.skip(skipped);
            (expired, batch.number) = (expired - skipped, batch.number.wrapping_add(skipped as u32));
            run.count > 0
        });
        let mut unspawned: u32 = pending.iter().map(|(run, _)| run.count as u32).sum();
        let emission = Emission {
            first: self.ring.start_of_newest(span),
            count: span - unspawned,
            steps: steps as u32,
            last_step: end as u32,
            ..self.emission
        };
        ctx.write(&self.uniforms[0], &emission);

        let motion = match self.emitter.motion {
            Motion::Spray => "SPRAY",
            Motion::Smoke | Motion::Mist => "AIR",
            _ => "AFLOAT",
        };
        let groups = [&field.group, &self.groups[0], &obstacles.group, &self.groups[1]];
        let dispatch = |name, features: &[&'static str], groups: &[&BindGroup], workgroups| {
            let mut features = features.to_vec();
            features.extend(obstacles.has_falls.then_some("FALLS"));
            features.extend((!field.atlas.is_paged()).then_some("UNPAGED"));
            features.extend(field.has_rims().then_some("RIMS"));
            ctx.submit(|encoder| {
                let pass = &mut encoder.begin_compute_pass(&Default::default());
                pipelines.dispatch(ctx, pass, name, &features, groups, workgroups)
            });
        };
        if emission.count > 0 && steps > 0 {
            let features: &[_] =
                if steps == 1 && motion == "AFLOAT" { &["AFLOAT", "ONCE"] } else { &[motion] };
            dispatch("particles_update", features, &groups[..3], emission.count.div_ceil(256));
        }
        for chunk in pending.chunks(BATCHES_PER_DISPATCH) {
            let mut spawns = Spawns {
                first: self.ring.start_of_newest(unspawned),
                batch_count: chunk.len() as u32,
                now: (end * TICKS_PER_STEP) as u32,
                ..Default::default()
            };
            for (sent, (run, batch)) in spawns.batches.iter_mut().zip(chunk) {
                *sent = SpawnBatch {
                    start: spawns.count,
                    age: (time - run.time) as f32,
                    interval: run.interval as f32,
                    ..*batch
                };
                spawns.count += run.count as u32;
            }
            unspawned -= spawns.count;
            ctx.write(&self.uniforms[1], &spawns);
            dispatch("particles_spawn", &[motion], &groups, spawns.count.div_ceil(64));
        }
    }

    /// Each living particle's position in the world and velocity, oldest first.
    pub fn read(&self, ctx: &GpuContext, field: &GpuField) -> Result<Vec<(Vec3, Vec3)>, GpuError> {
        let mut particles: Vec<Particle> = ctx.read_buffer(&self.particles)?;
        particles.rotate_left(self.ring.start_of_newest(self.ring.span()) as usize);
        let state = |Particle { xz_state, height, velocity_y, random_bits, .. }: &Particle| {
            let water = field.source.sample(Vec2::new(xz_state.x, xz_state.y));
            let height = if random_bits & 1 == 0 { *height } else { water.surface - height * water.depth };
            (vec3(xz_state.x, height, xz_state.y) + field.origin(), vec3(xz_state.z, *velocity_y, xz_state.w))
        };
        Ok(particles[..self.ring.span() as usize]
            .iter()
            .filter(|particle| particle.xz_state.x > -1e8)
            .map(state)
            .collect())
    }
}
