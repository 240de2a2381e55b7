//! Particles that entities and game code give birth to.

use glam::{Vec3, Vec3Swizzles};
use hecs::Entity;
use thalweg_flow::Invalid;
use thalweg_scene::{Birthplace, Burst, files::suggest};

use crate::components::{Origin, Tracking};
use crate::{Appearance, Clock, Departed, Effect, Name, Pose, Simulation};

/// The speed, in m/s, at which a splash has the emitter's own count and velocity.
const USUAL_SPLASH: f32 = 4.0;

impl Simulation {
    /// Has the scene's emitter of that name give birth to `burst` now.
    pub fn emit(&mut self, emitter: &str, burst: Burst) -> Result<(), Invalid> {
        burst.check()?;
        let names = || self.level.scene().emitters.iter().map(|own| own.name.as_str());
        let unknown = || Invalid::new("emitter", format!("is `{emitter}`"), suggest(emitter, names()));
        let index = names().position(|name| name == emitter).ok_or_else(unknown)?;
        self.effects.push(self.clock.simulated_time(), Effect::Burst(index, burst));
        Ok(())
    }

    pub(crate) fn has_riding_emitters(&self) -> bool {
        self.level.scene().emitters.iter().any(|emitter| matches!(emitter.source, Birthplace::On { .. }))
    }

    pub(crate) fn run_riding_emitters(&mut self) {
        let (time, grid) = (self.clock.simulated_time(), self.level.grid());
        for (index, emitter) in self.level.scene().emitters.iter().enumerate() {
            let Birthplace::On { ref name, offset, radius } = emitter.source else { continue };
            let opening = if self.clock.steps() == 1 { emitter.burst } else { 0 };
            let count = opening
                + (emitter.births_by(time) - emitter.births_by((self.clock.steps() - 1) as f64 * Clock::STEP))
                    as u32;
            if count == 0 {
                continue;
            }
            let carriers = self
                .world
                .query_mut::<(Entity, &Name, &Pose, Option<&Origin>, Option<&Tracking>)>()
                .without::<&Departed>();
            let mut carriers = Vec::from_iter(carriers.into_iter().filter(|found| found.1.0 == *name));
            carriers
                .sort_by_key(|(entity, _, _, origin, _)| (origin.map(|origin| origin.serial), entity.id()));
            for (_, _, pose, _, tracking) in carriers {
                let mut burst = Burst::new(pose.position + pose.rotation * offset, count);
                (burst.radius, burst.velocity) =
                    (radius, tracking.map_or(Vec3::ZERO, |tracking| tracking.velocity));
                if emitter.area.is_none_or(|area| area.contains(grid, burst.position.xz())) {
                    self.effects.push(time, Effect::Burst(index, burst));
                }
            }
        }
    }

    /// Fires the splash emitters for an entity that has hit the water at `speed`.
    pub(crate) fn splash(&mut self, entity: Entity, speed: f32) {
        let Ok((pose, appearance)) = self.world.query_one_mut::<(&Pose, &Appearance)>(entity) else { return };
        let (offset, half) = appearance.form.bounds(pose.rotation);
        let (point, strength) = ((pose.position + offset).xz(), (speed / USUAL_SPLASH).min(4.0));
        let water = self.water.base.sample(point);
        for (index, emitter) in self.level.scene().emitters.iter().enumerate() {
            let Birthplace::Splash { min_speed } = emitter.source else { continue };
            if speed >= min_speed
                && water.is_wet()
                && emitter.area.is_none_or(|area| area.contains(self.level.grid(), point))
            {
                let mut burst = Burst::new(
                    point.extend(water.surface).xzy(),
                    (emitter.splash_count() as f32 * strength).ceil() as u32,
                );
                (burst.radius, burst.vigour) = (1.3 * half.xz().element_sum() / 2.0, strength.sqrt());
                burst.velocity = water.velocity.extend(0.0).xzy();
                self.effects.push(self.clock.simulated_time(), Effect::Burst(index, burst));
            }
        }
    }
}
