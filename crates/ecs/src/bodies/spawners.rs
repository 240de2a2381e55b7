//! The scene's spawners, which add debris at a steady rate.

use glam::{Vec2, Vec3Swizzles, vec2, vec3};
use hecs::Entity;
use serde::{Deserialize, Serialize};
use thalweg_flow::FlowField;
use thalweg_flow::internal::noise::Random;
use thalweg_flow::internal::{FieldLocalExt, Translate};
use thalweg_scene::internal::SceneExt;
use thalweg_scene::{Debris, Level};

use super::entities::Entities;
use super::spawn;
use crate::clock::Clock;
use crate::components::{SpawnInfo, Tracking};

/// How many places a spawner tries for one piece. If none is wet, that piece is not made.
const SPAWN_ATTEMPTS: u32 = 64;

/// How many pieces a spawner has been due to make, and has made.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Counts {
    pub due: u64,
    pub made: u64,
}

pub fn has_work(counts: &[Counts], level: &Level) -> bool {
    level.scene().spawners.iter().zip(counts).any(|(spawner, counts)| {
        spawner.rate > 0.0 && spawner.total.is_none_or(|total| counts.made < total.into())
    })
}

/// Spawns the pieces that are due by `time`. A spawner at its cap replaces its oldest stranded piece.
pub fn run(entities: &mut Entities, counts: &mut [Counts], level: &Level, field: &FlowField, time: f64) {
    for (index, counts) in counts.iter_mut().enumerate() {
        let spawner = &level.scene().spawners[index];
        let due = ((time - Clock::STEP / 2.0) * f64::from(spawner.rate)).ceil() as u64;
        let (cap, total) = (spawner.cap as usize, spawner.total.map_or(u64::MAX, u64::from));
        let numbers = std::mem::replace(&mut counts.due, due)..due;
        if numbers.is_empty() || counts.made >= total {
            continue;
        }
        let (mut alive, mut stranded) = (0, Vec::new());
        let pieces = entities.world.query_mut::<(Entity, &SpawnInfo, &Tracking)>().into_iter();
        for (entity, info, tracking) in pieces.filter(|found| found.1.spawner == Some(index)) {
            alive += 1;
            stranded.extend(tracking.is_stranded.then_some((info.serial, entity)));
        }
        stranded.sort_unstable_by(|a, b| b.cmp(a));
        for number in numbers.take(cap) {
            if counts.made >= total || (alive >= cap && stranded.is_empty()) {
                break;
            }
            let Some(debris) = next_piece(level, field, index, number) else { continue };
            match stranded.pop_if(|_| alive >= cap) {
                Some((_, oldest)) => entities.despawn(oldest),
                None => alive += 1,
            }
            let piece = spawn::debris(entities, level, &debris, Some(index));
            counts.made += u64::from(piece.is_ok());
        }
    }
}

/// The piece that spawner `index` makes on its turn `number`, placed on the water.
fn next_piece(level: &Level, field: &FlowField, index: usize, number: u64) -> Option<Debris> {
    let (spawner, origin) = (&level.scene().spawners[index], level.grid().origin());
    // Over a flat bed, rounding decides which place is deeper, so places are measured from the level's corner.
    let (area, grid) = (spawner.area.translated(-origin), level.grid().moved_to(Vec2::ZERO));
    let mut random = Random::new(Random::new(level.scene().short_seed(), index as u32).bits(), number as u32);
    let (min, max) = area.bounds(grid);
    let points =
        Vec::from_iter((0..SPAWN_ATTEMPTS).map(|_| min + (max - min) * vec2(random.unit(), random.unit())));
    let mut wet = points
        .into_iter()
        .filter(|&point| area.contains(grid, point))
        .map(|point| (point + origin, field.sample_local(point)))
        .filter(|(_, water)| water.is_wet());
    // Take the deeper of two wet places, so that few pieces start aground.
    let (point, water) = wet.by_ref().take(2).max_by(|a, b| a.1.depth.total_cmp(&b.1.depth))?;
    let mut debris = spawner.debris.clone();
    debris.at += vec3(point.x, water.surface, point.y);
    debris.rotation.y += random.between(0.0, 360.0);
    debris.velocity += water.velocity.extend(0.0).xzy();
    Some(debris)
}
