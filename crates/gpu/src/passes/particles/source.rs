//! Births and motion for one emitter.

use std::collections::VecDeque;

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4, vec3};
use thalweg_flow::noise::Random;
use thalweg_flow::{Area, FlowField};
use thalweg_scene::{Birthplace, Burst, Emitter, Level, Motion};

use super::nests;
use super::ring::{Cohort, Ring};
use crate::kit::{Binding, Group, Kit, shared_struct};
use crate::pipelines::Pipelines;
use crate::{GpuError, GpuField};

/// The length of a particle's step, in seconds.
pub const STEP: f64 = 1.0 / 60.0;
/// As `shared/particle.wgsl` expects.
pub const TICKS_PER_STEP: u64 = 64;
/// Most steps in one dispatch, which keeps each well clear of a driver's time-out.
const STEPS_PER_DISPATCH: u64 = 120;
const LITTERS_PER_DISPATCH: usize = 32;
/// The numbers of particles from bursts start here, far from those of the steady ones.
const FIRST_BURST_NUMBER: u32 = 1 << 31;

shared_struct!(Particle as "Particle" {
    plan: Vec4,
    height: f32,
    rise: f32,
    born: u32,
    identity: u32,
});

shared_struct!(Emission as "Emission" {
    launch: Vec3,
    spread: f32,
    area_min: Vec2,
    area_max: Vec2,
    wind: Vec2,
    texel: Vec2,
    carried: f32,
    height: f32,
    sunk: f32,
    step_seconds: f32,
    is_round: u32,
    needs_water: u32,
    attempts: u32,
    seed: u32,
    capacity: u32,
    first: u32,
    count: u32,
    steps: u32,
});

shared_struct!(Litter as "Litter" {
    position: Vec3,
    radius: f32,
    velocity: Vec3,
    vigour: f32,
    start: u32,
    number: u32,
    age: f32,
    interval: f32,
});

shared_struct!(Births as "Births" {
    first: u32,
    count: u32,
    litter_count: u32,
    now: u32,
    litters: [Litter; LITTERS_PER_DISPATCH],
});

/// Births that are due. The litter's `start`, `age` and `interval` are filled in when they are sent.
type Due = (Cohort, Litter);

pub struct Source {
    pub emitter: Emitter,
    pub ring: Ring,
    pub particles: wgpu::Buffer,
    /// The middle of its area, or its latest burst.
    pub centre: Vec3,
    area: Area,
    emission: Emission,
    bursts: VecDeque<Due>,
    next_burst_number: u32,
    /// The emission, the births and the nests.
    uniforms: [wgpu::Buffer; 3],
    groups: [Group; 2],
}

impl Source {
    pub fn new(kit: &Kit, level: &Level, index: usize, field: &GpuField) -> Result<Self, GpuError> {
        let (scene, grid) = (level.scene(), level.grid());
        let emitter = &scene.emitters[index];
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
            carried: match emitter.motion {
                Motion::Smoke => 0.0,
                Motion::Mist => 0.6,
                _ => 1.0,
            },
            height: emitter.height,
            sunk: if emitter.motion == Motion::Suspended { 0.95 } else { 0.0 },
            step_seconds: STEP as f32,
            is_round: is_round.into(),
            needs_water: (emitter.motion.is_waterborne()
                || (emitter.motion == Motion::Mist && emitter.area.is_none()))
            .into(),
            attempts: if emitter.source == Birthplace::Foam { 0 } else { 24 },
            seed: Random::new(scene.short_seed(), index as u32).bits(),
            capacity: emitter.room_in(scene),
            ..Default::default()
        };
        let bytes = u64::from(emission.capacity) * size_of::<Particle>() as u64;
        let limit = kit.device.limits().max_storage_buffer_binding_size;
        GpuError::check(
            "an emitter's memory, in bytes,",
            bytes,
            limit,
            "lower its `rate`, `life`, `burst` or `capacity`",
        )?;
        let particles =
            kit.buffer("particles", bytes, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
        let uniforms = [
            kit.uniform("emission", &emission),
            kit.uniform("births", &Births::default()),
            kit.uniform("nests", &[Vec4::ZERO; nests::COUNT]),
        ];
        let groups = [
            kit.group("particles", &[Binding::Uniform(&uniforms[0]), Binding::Storage(&particles)]),
            kit.group("births", &[Binding::Uniform(&uniforms[1]), Binding::Uniform(&uniforms[2])]),
        ];
        let middle = emission.area_min.midpoint(emission.area_max);
        let mut source = Self {
            emitter: emitter.clone(),
            ring: Ring::new(emission.capacity),
            particles,
            centre: middle.extend(field.source.sample(middle).surface + emitter.height).xzy(),
            area,
            emission,
            bursts: VecDeque::new(),
            next_burst_number: FIRST_BURST_NUMBER.wrapping_add(emitter.burst),
            uniforms,
            groups,
        };
        source.follow(kit, field);
        Ok(source)
    }

    /// −1 under the water, 0 on it and 1 over it.
    pub fn layer(&self) -> i32 {
        i32::from(!self.emitter.motion.is_waterborne()) - i32::from(self.emitter.motion == Motion::Suspended)
    }

    fn is_on_the_plan(&self) -> bool {
        matches!(self.emitter.source, Birthplace::Area | Birthplace::Foam)
    }

    pub fn follow(&mut self, kit: &Kit, field: &GpuField) {
        let wants_foam = self.emitter.source == Birthplace::Foam;
        if self.is_on_the_plan() && (wants_foam || self.emission.needs_water != 0) {
            kit.queue.write_buffer(
                &self.uniforms[2],
                0,
                bytemuck::cast_slice(&nests::find(field, self.area, wants_foam)),
            );
        }
    }

    pub fn queue(&mut self, time: f64, Burst { position, count, radius, velocity, vigour, .. }: Burst) {
        let litter = Litter {
            position,
            radius,
            velocity,
            vigour,
            number: self.next_burst_number,
            ..Default::default()
        };
        self.next_burst_number = self.next_burst_number.wrapping_add(count);
        self.bursts.push_back((Cohort { time, interval: 0.0, count: count.into() }, litter));
        self.centre = position;
    }

    /// The births after `from` and up to `to`, in order.
    fn take_due(&mut self, mut from: f64, to: f64, is_opening: bool) -> Vec<Due> {
        let in_area = |number: u32| Litter { radius: -1.0, vigour: 1.0, number, ..Default::default() };
        let (is_steady, interval) =
            (self.is_on_the_plan(), f64::from(self.emitter.births_per_second()).recip());
        let mut due = Vec::new();
        if is_opening && is_steady {
            due.push((
                Cohort { time: 0.0, interval: 0.0, count: self.emitter.burst.into() },
                in_area(FIRST_BURST_NUMBER),
            ));
        }
        loop {
            let burst = self.bursts.pop_front_if(|(cohort, _)| cohort.time <= to + 1e-6);
            let until = burst.map_or(to, |(cohort, _)| cohort.time.clamp(from, to));
            let (first, end) = (self.emitter.births_by(from), self.emitter.births_by(until));
            due.extend(is_steady.then(|| {
                (
                    Cohort { time: (first as f64 + 0.5) * interval, interval, count: end - first },
                    in_area(first as u32),
                )
            }));
            let Some(burst) = burst else { break };
            due.push(burst);
            from = until;
        }
        due.retain(|(cohort, _)| cohort.count > 0);
        due
    }

    /// Steps from `steps`, if it has started, to `goal`.
    pub fn advance(&mut self, kit: &Kit, kernels: &Pipelines, field: &Group, steps: Option<u64>, goal: u64) {
        // Nothing that is alive at the goal was born before this, so a long leap starts here.
        let earliest = goal.saturating_sub((f64::from(self.emitter.life) / STEP).ceil() as u64 + 1);
        let resumed = steps.filter(|steps| (earliest..=goal).contains(steps));
        let (mut reached, mut is_opening) = (resumed.unwrap_or(earliest), resumed.is_none() && earliest == 0);
        if resumed.is_none() {
            self.ring.clear();
        }
        loop {
            let steps = (goal - reached).min(STEPS_PER_DISPATCH);
            let due = self.take_due(
                reached as f64 * STEP,
                (reached + steps) as f64 * STEP,
                std::mem::take(&mut is_opening),
            );
            reached += steps;
            self.run(kit, kernels, field, due, steps, reached);
            if reached == goal {
                break;
            }
        }
    }

    /// Takes the `steps` that end at step `end`, in which `due` are born.
    fn run(
        &mut self,
        kit: &Kit,
        kernels: &Pipelines,
        field: &Group,
        mut due: Vec<Due>,
        steps: u64,
        end: u64,
    ) {
        let time = end as f64 * STEP;
        self.ring.turn(due.iter().map(|(cohort, _)| *cohort), time - f64::from(self.emitter.life));
        let span = self.ring.span();
        // Some may have come and gone already.
        let mut spent = due.iter().map(|(cohort, _)| cohort.count).sum::<u64>().saturating_sub(span.into());
        due.retain_mut(|(cohort, litter)| {
            let skipped = spent.min(cohort.count);
            cohort.skip(skipped);
            (spent, litter.number) = (spent - skipped, litter.number.wrapping_add(skipped as u32));
            cohort.count > 0
        });
        let mut unborn: u32 = due.iter().map(|(cohort, _)| cohort.count as u32).sum();
        let emission = Emission {
            first: self.ring.start_of_newest(span),
            count: span - unborn,
            steps: steps as u32,
            ..self.emission
        };
        kit.set(&self.uniforms[0], &emission);

        let motion = match self.emitter.motion {
            Motion::Spray => "SPRAY",
            Motion::Smoke | Motion::Mist => "AIR",
            _ => "AFLOAT",
        };
        let groups = [field, &self.groups[0], &self.groups[1]];
        let dispatch = |name, features: &[&'static str], groups: &[&Group], workgroups| {
            kit.submit(|encoder| {
                kernels.dispatch(
                    kit,
                    &mut encoder.begin_compute_pass(&Default::default()),
                    name,
                    features,
                    groups,
                    workgroups,
                )
            });
        };
        if emission.count > 0 && steps > 0 {
            let features: &[_] =
                if steps == 1 && motion == "AFLOAT" { &["AFLOAT", "ONCE"] } else { &[motion] };
            dispatch("particles_update", features, &groups[..2], emission.count.div_ceil(256));
        }
        for batch in due.chunks(LITTERS_PER_DISPATCH) {
            let mut births = Births {
                first: self.ring.start_of_newest(unborn),
                litter_count: batch.len() as u32,
                now: (end * TICKS_PER_STEP) as u32,
                ..Default::default()
            };
            for (sent, (cohort, litter)) in births.litters.iter_mut().zip(batch) {
                *sent = Litter {
                    start: births.count,
                    age: (time - cohort.time) as f32,
                    interval: cohort.interval as f32,
                    ..*litter
                };
                births.count += cohort.count as u32;
            }
            unborn -= births.count;
            kit.set(&self.uniforms[1], &births);
            dispatch("particles_birth", &[motion], &groups, births.count.div_ceil(64));
        }
    }

    /// Each living particle's position and velocity, oldest first.
    pub fn read(&self, kit: &Kit, field: &FlowField) -> Result<Vec<(Vec3, Vec3)>, GpuError> {
        let mut particles: Vec<Particle> = kit.read_buffer(&self.particles)?;
        particles.rotate_left(self.ring.start_of_newest(self.ring.span()) as usize);
        let state = |Particle { plan, height, rise, identity, .. }: &Particle| {
            let water = field.sample(Vec2::new(plan.x, plan.y));
            let height = if identity & 1 == 0 { *height } else { water.surface - height * water.depth };
            (vec3(plan.x, height, plan.y), vec3(plan.z, *rise, plan.w))
        };
        Ok(particles[..self.ring.span() as usize]
            .iter()
            .filter(|particle| particle.plan.x > -1e8)
            .map(state)
            .collect())
    }
}
