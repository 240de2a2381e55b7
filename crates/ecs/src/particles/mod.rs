//! Particle bursts from game code, from emitters attached to entities, and from splashes. The GPU moves them.

use glam::{Vec3, Vec3Swizzles};
use hecs::{Entity, World};
use rapier3d::prelude::PhysicsWorld;
use thalweg_flow::{FlowField, Invalid};
use thalweg_scene::internal::EmitterExt;
use thalweg_scene::internal::suggest;
use thalweg_scene::{Birthplace, Burst, Level};

use crate::bodies::adopted::bounds;
use crate::bodies::events::{Event, EventKind};
use crate::clock::Clock;
use crate::components::{Departed, Name, Pose, SpawnInfo, Tracking};
use crate::effects::{Effect, Effects};

/// The speed, in m/s, at which a splash has exactly the count and velocity that its emitter sets.
const REFERENCE_SPLASH_SPEED: f32 = 4.0;

/// The effect that emits `burst` from the emitter of that name.
pub fn burst_from(level: &Level, emitter: &str, burst: Burst) -> Result<Effect, Invalid> {
    burst.check()?;
    let names = || level.scene().emitters.iter().map(|own| own.name.as_str());
    let unknown = || Invalid::new("emitter", format!("is `{emitter}`"), suggest(emitter, names()));
    let index = names().position(|name| name == emitter).ok_or_else(unknown)?;
    Ok(Effect::Burst(index, burst))
}

pub fn has_attached_emitters(level: &Level) -> bool {
    level.scene().emitters.iter().any(|emitter| matches!(emitter.source, Birthplace::On { .. }))
}

pub fn run_attached_emitters(world: &mut World, level: &Level, effects: &mut Effects, clock: Clock) {
    let (time, grid) = (clock.simulated_time(), level.grid());
    for (index, emitter) in level.scene().emitters.iter().enumerate() {
        let Birthplace::On { ref name, offset, radius } = emitter.source else { continue };
        let initial = if clock.steps() == 1 { emitter.burst } else { 0 };
        let count = initial
            + (emitter.births_by(time) - emitter.births_by((clock.steps() - 1) as f64 * Clock::STEP)) as u32;
        if count == 0 {
            continue;
        }
        let parents = world
            .query_mut::<(Entity, &Name, &Pose, Option<&SpawnInfo>, Option<&Tracking>)>()
            .without::<&Departed>();
        let mut parents = Vec::from_iter(parents.into_iter().filter(|found| found.1.0 == *name));
        parents.sort_by_key(|(entity, _, _, info, _)| (info.map(|info| info.serial), entity.id()));
        for (_, _, pose, _, tracking) in parents {
            let mut burst = Burst::new(pose.position + pose.rotation * offset, count);
            (burst.radius, burst.velocity) =
                (radius, tracking.map_or(Vec3::ZERO, |tracking| tracking.velocity));
            if emitter.area.is_none_or(|area| area.contains(grid, burst.position.xz())) {
                effects.push(time, Effect::Burst(index, burst));
            }
        }
    }
}

/// Fires the splash emitters for each entity that entered the water in `events`.
pub fn splash(
    world: &World,
    physics: &PhysicsWorld,
    level: &Level,
    field: &FlowField,
    effects: &mut Effects,
    events: &[Event],
) {
    for event in events {
        let EventKind::EnteredWater { speed } = event.kind else { continue };
        let Some((centre, half)) = bounds(world, physics, event.entity) else { continue };
        let (point, strength) = (centre.xz(), (speed / REFERENCE_SPLASH_SPEED).min(4.0));
        let water = field.sample(point);
        for (index, emitter) in level.scene().emitters.iter().enumerate() {
            let Birthplace::Splash { min_speed } = emitter.source else { continue };
            let is_in_area = emitter.area.is_none_or(|area| area.contains(level.grid(), point));
            if speed >= min_speed && water.is_wet() && is_in_area {
                let count = (emitter.splash_count() as f32 * strength).ceil() as u32;
                let mut burst = Burst::new(point.extend(water.surface).xzy(), count);
                (burst.radius, burst.vigour) = (1.3 * half.xz().element_sum() / 2.0, strength.sqrt());
                burst.velocity = water.velocity.extend(0.0).xzy();
                effects.push(event.time, Effect::Burst(index, burst));
            }
        }
    }
}
