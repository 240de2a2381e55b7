//! The order of the systems in a step, and when steps can be skipped.

use super::Simulation;
use crate::bodies::{adopted, boats, entities::Entities, events, impacts, motion, rolling, spawners};
use crate::clock::Clock;
use crate::paint::{painters, wounds};
use crate::particles;
use crate::soft::{blobs, manipulators};
use crate::water::{rerouting, splashes, timeline};

impl Simulation {
    /// Takes one fixed step.
    pub fn step(&mut self) {
        self.clock.add_steps(1);
        let (clock, step, time) = (self.clock, self.clock.steps(), self.clock.simulated_time());
        let Self { world, physics, buoyancy, registry, level, water, effects, .. } = self;
        let entities = &mut Entities { world, physics, registry };
        adopted::adopt(entities);
        motion::store_previous_poses(entities.world);
        entities.remove_orphaned_bodies();

        // The level and its water.
        timeline::run(entities, &mut self.rerouting, level, step);
        rerouting::run(entities.world, &mut self.rerouting, level, water, clock);
        water.advance(level, step - 1, step);

        // Bodies.
        spawners::run(entities, &mut self.spawner_counts, level, water.field(), time);
        boats::run(entities.world, buoyancy);
        motion::move_waders(entities.world, entities.physics, buoyancy, &water.base);
        rolling::resist(entities.world, entities.physics);
        water.apply_forces(entities.physics, buoyancy, level);
        let targets = [wounds::impact_targets(entities.world), manipulators::impact_targets(entities.world)];
        let impacts = impacts::step_physics(entities, targets.concat());
        motion::sync_poses(entities.world, entities.physics, buoyancy);
        wounds::open_at_impacts(entities, &impacts, step);
        manipulators::apply_impacts(entities.world, entities.physics, &impacts, time);
        motion::move_drifters(entities.world, water.field());
        adopted::sense_water(entities.world, entities.physics, buoyancy, water.field());

        // Events.
        let (events, gone) = events::detect(entities, buoyancy, level, water.field(), time);
        particles::splash(entities.world, entities.physics, level, &water.base, effects, &events);
        splashes::run(entities.world, entities.physics, water, &events);
        events::enqueue(&mut self.unread_events, events);
        gone.into_iter().for_each(|entity| entities.take_out_of_play(entity));

        // Particles, paint and soft things.
        particles::run_attached_emitters(entities.world, level, effects, clock);
        painters::run(entities.world, level, effects, clock);
        painters::run_carried(entities.world, level, effects, clock);
        wounds::run(entities, level, &water.base, effects, clock);
        manipulators::despawn_finished(entities, time);
        blobs::run(entities);
        let in_use = [wounds::droplet_bodies(entities.world), manipulators::sprung_bodies(entities.world)];
        entities.retain_auxiliary_bodies(in_use.concat());

        self.run_user_systems();
    }

    /// How many of the next steps would change nothing but the clock, the live water and the foam, and so can be skipped.
    /// A system that acts while no body moves must be listed here, or [`advance`](Self::advance) skips it.
    fn idle_steps(&self) -> u64 {
        let Self { world, physics, level, .. } = self;
        let is_busy = !self.user_systems.is_empty()
            || self.water.wakes.is_active()
            || spawners::has_work(&self.spawner_counts, level)
            || particles::has_attached_emitters(level)
            || !self.registry.auxiliary_bodies.is_empty()
            || adopted::has_work(world)
            || painters::has_carried_brushes(world)
            || wounds::has_work(world)
            || manipulators::has_work(world)
            || motion::can_anything_move(world, physics)
            || self.rerouting.is_pending(world);
        let now = self.clock.steps();
        let next_cue = || {
            timeline::step_ranges(level)
                .chain(painters::step_ranges(level))
                .chain(wounds::opening_steps(level).map(|step| (step, step)))
                .filter(|(_, last)| *last > now)
                .map(|(first, _)| first.saturating_sub(now + 1))
                .min()
        };
        if is_busy { 0 } else { next_cue().unwrap_or(u64::MAX) }
    }

    /// Has `system` run at the end of every fixed step, after those added before it.
    pub fn add_system(&mut self, system: impl FnMut(&mut Self) + Send + Sync + 'static) {
        self.user_systems.push(Box::new(system));
    }

    fn run_user_systems(&mut self) {
        let mut systems = std::mem::take(&mut self.user_systems);
        systems.iter_mut().for_each(|system| system(self));
        // Keep any systems that these have just added.
        systems.append(&mut self.user_systems);
        self.user_systems = systems;
    }

    /// Lets `seconds` pass, taking as many steps as fall due.
    pub fn advance(&mut self, seconds: f64) {
        self.advance_to(self.clock.time() + seconds);
    }

    /// [`advance`](Self::advance) for a frame of a game. After a stall it skips all but [`Clock::MAX_FRAME`] of the time,
    /// so that catching up cannot cause the next stall.
    pub fn advance_frame(&mut self, seconds: f64) {
        self.advance(seconds.clamp(0.0, Clock::MAX_FRAME));
    }

    /// Runs up to `time` seconds. Steps in which nothing would happen are skipped.
    ///
    /// A time in the past, or one that is not finite, does nothing.
    pub fn advance_to(&mut self, time: f64) {
        if !time.is_finite() || time <= self.clock.time() {
            return;
        }
        while self.clock.steps_until(time) > 0 {
            match self.idle_steps().min(self.clock.steps_until(time)) {
                0 | 1 => self.step(),
                steps => {
                    let from = self.clock.steps();
                    self.clock.add_steps(steps - 1);
                    self.water.advance(&self.level, from, self.clock.steps());
                }
            }
        }
        self.clock.set_display_time(time);
    }

    /// Whether the field may change by itself: it is live, or has wakes, drifting foam or a timeline to come.
    pub fn is_changing(&self) -> bool {
        self.water.is_changing() || self.idle_steps() < u64::MAX
    }

    /// The time up to which neither the water nor anything else will change.
    pub fn idle_until(&self) -> f64 {
        let idle = if self.water.is_changing() { 0 } else { self.idle_steps() };
        self.clock.steps().saturating_add(idle) as f64 * Clock::STEP
    }
}
