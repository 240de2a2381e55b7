//! Particles that live on the GPU: born, moved, compacted, sorted and drawn there, with no read-back in a frame.
//!
//! Each emitter has a ring of slots, filled in order of birth. All its particles live equally long, so those
//! that may be alive are one stretch of the ring, and the CPU knows which without asking.

mod appearance;
mod nests;
mod ring;
mod source;

use glam::{DVec3, Vec3};
use thalweg_scene::{Burst, Level};

pub use self::appearance::SPRITE_FEATURES;
use self::appearance::{Appearance, Round};
pub use self::source::STEP;
use self::source::Source;
use crate::kit::{Binding, Group, Kit, StructLayout};
use crate::pipelines::{Pipelines, Stage};
use crate::view::Lens;
use crate::{GpuError, GpuField};

/// Rounds of four bits that sort a key.
const SORTING_ROUNDS: u32 = 4;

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
    /// How many have been ended early for want of `capacity`.
    pub overflowed: u64,
}

pub fn shared_structs() -> [StructLayout; 6] {
    use source::{Births, Emission, Litter, Particle};
    [
        Particle::layout(),
        Emission::layout(),
        Litter::layout(),
        Births::layout(),
        appearance::Swarm::layout(),
        Round::layout(),
    ]
}

pub struct Particles {
    kit: Kit,
    pub kernels: Pipelines,
    emitters: Vec<(Source, Appearance)>,
    /// The one round that only compacts, and then those that sort.
    rounds: Vec<Group>,
    /// Steps taken; none before the first update.
    steps: Option<u64>,
}

impl Particles {
    pub fn new(kit: &Kit, field: &GpuField, level: &Level) -> Result<Self, GpuError> {
        let emitter = |index| {
            let source = Source::new(kit, level, index, field)?;
            let appearance = Appearance::new(kit, level, index, &source)?;
            Ok((source, appearance))
        };
        let rounds = [(0, 1)].into_iter().chain((0..SORTING_ROUNDS).map(|index| (index, SORTING_ROUNDS)));
        let group = |(index, rounds)| {
            kit.group("round", &[Binding::Uniform(&kit.uniform("round", &Round { index, rounds }))])
        };
        Ok(Self {
            kit: kit.clone(),
            kernels: Pipelines::default(),
            emitters: (0..level.scene().emitters.len()).map(emitter).collect::<Result<_, _>>()?,
            rounds: rounds.map(group).collect(),
            steps: None,
        })
    }

    /// The time that the particles have reached.
    pub fn time(&self) -> f64 {
        self.steps.unwrap_or(0) as f64 * STEP
    }

    /// Finds the water and the foam again.
    pub fn follow(&mut self, field: &GpuField) {
        self.emitters.iter_mut().for_each(|(source, _)| source.follow(&self.kit, field));
    }

    pub fn follow_look(&mut self, look: &thalweg_scene::Look) {
        self.emitters
            .iter_mut()
            .for_each(|(_, appearance)| appearance.swarm.absorption = crate::passes::water::absorption(look));
    }

    pub fn emit(&mut self, emitter: usize, time: f64, burst: Burst) {
        if let Some((source, _)) = self.emitters.get_mut(emitter) {
            source.queue(time, burst);
        }
    }

    /// Steps up to `time` on the field as it is now.
    pub fn advance_to(&mut self, field: &Group, time: f64) {
        let goal = (time / STEP - 1e-4).ceil() as u64;
        for (source, _) in &mut self.emitters {
            source.advance(&self.kit, &self.kernels, field, self.steps, goal);
        }
        self.steps = Some(goal);
    }

    fn living(&self) -> impl Iterator<Item = &(Source, Appearance)> {
        self.emitters.iter().filter(|(source, _)| source.ring.span() > 0)
    }

    pub fn is_empty(&self) -> bool {
        self.living().next().is_none()
    }

    /// Whether any sprite shows what lies behind it shifted.
    pub fn refracts(&self) -> bool {
        self.living().any(|(_, appearance)| appearance.refracts())
    }

    /// Makes each emitter's list of what to draw. `shared` are the groups of the field and the frame.
    pub fn list(&self, encoder: &mut wgpu::CommandEncoder, shared: [&Group; 2]) {
        let pass = &mut encoder.begin_compute_pass(&Default::default());
        for (source, appearance) in self.living() {
            appearance.update(&self.kit, source, self.steps.unwrap_or(0));
            let (count, groups) = (source.ring.span(), [shared[0], shared[1], &appearance.listing]);
            self.kernels.dispatch(&self.kit, pass, "particles_cull", &[], &groups, count.div_ceil(256));
            for round in if appearance.is_sorted { &self.rounds[1..] } else { &self.rounds[..1] } {
                let runs = count.div_ceil(64 * appearance::RUN);
                for (part, workgroups) in [("COUNT", runs), ("SCAN", 1), ("SCATTER", runs)] {
                    self.kernels.dispatch(
                        &self.kit,
                        pass,
                        "particles_sort",
                        &[part],
                        &[&groups[..], &[round]].concat(),
                        workgroups,
                    );
                }
            }
        }
    }

    /// `behind` holds the pictures to fade against and to refract; without it, the pass must have a depth buffer.
    pub fn draw(
        &self,
        stage: &Stage<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        lens: &Lens,
        is_submerged: bool,
        behind: Option<&Group>,
    ) {
        // The far side of the surface first, then the surface, then the eye's side; and in each, from far to near.
        let place = |source: &Source| {
            (if is_submerged { -source.layer() } else { source.layer() }, -source.centre.distance(lens.eye))
        };
        let mut living = Vec::from_iter(self.living());
        living.sort_by(|a, b| place(&a.0).partial_cmp(&place(&b.0)).unwrap_or(std::cmp::Ordering::Equal));
        living.into_iter().for_each(|(_, appearance)| appearance.draw(stage, pass, behind));
    }

    pub fn overflows(&self) -> Vec<u64> {
        self.emitters.iter().map(|(source, _)| source.ring.overflowed).collect()
    }

    pub fn bytes(&self) -> u64 {
        self.emitters
            .iter()
            .map(|(source, appearance)| source.particles.size() + appearance.list.size())
            .sum()
    }

    /// Each living particle's position and velocity, oldest first.
    pub fn read(&self, emitter: usize, field: &GpuField) -> Result<Vec<(Vec3, Vec3)>, GpuError> {
        self.emitters.get(emitter).map_or(Ok(Vec::new()), |(source, _)| source.read(&self.kit, &field.source))
    }

    pub fn report(&self, field: &GpuField) -> Result<Vec<EmitterReport>, GpuError> {
        let report = |(source, _): &(Source, Appearance)| {
            let particles = source.read(&self.kit, &field.source)?;
            let mean = |part: fn(&(Vec3, Vec3)) -> Vec3| {
                (particles.iter().map(|particle| part(particle).as_dvec3()).sum::<DVec3>()
                    / particles.len().max(1) as f64)
                    .as_vec3()
            };
            Ok(EmitterReport {
                name: source.emitter.name.clone(),
                alive: particles.len(),
                centroid: mean(|particle| particle.0),
                mean_velocity: mean(|particle| particle.1),
                overflowed: source.ring.overflowed,
            })
        };
        self.emitters.iter().map(report).collect()
    }
}
