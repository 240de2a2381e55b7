//! The scene's painters: brush strokes that play at set times. Also entities that carry a `Brush`.

use glam::Vec3;
use hecs::{Entity, World};
use thalweg_scene::{Brush, Level, Painter};

use super::brushes::paint;
use crate::clock::Clock;
use crate::components::{Departed, Pose, PreviousPose};
use crate::effects::Effects;

/// The first step of each painter, and its last.
pub fn step_ranges(level: &Level) -> impl Iterator<Item = (u64, u64)> {
    let painters = level.scene().painters.iter();
    painters.map(|painter| (Clock::step_at(painter.time), Clock::step_at(painter.time + painter.seconds)))
}

/// Paints the part of each stroke that falls in this step.
pub fn run(world: &World, level: &Level, effects: &mut Effects, clock: Clock) {
    let now = clock.steps();
    for (painter, (first, last)) in level.scene().painters.iter().zip(step_ranges(level)) {
        if (first..=last).contains(&now) {
            let share = |step: u64| (step - first) as f32 / (last - first) as f32;
            let dab = (now == first).then(|| painter.brush());
            let (from, to) =
                if first == last { (0.0, 1.0) } else { (share(now.max(first + 1) - 1), share(now)) };
            for brush in dab.into_iter().chain(stroke(painter, from, to)) {
                paint(world, level, effects, clock.simulated_time(), brush, &painter.only);
            }
        }
    }
}

pub fn has_carried_brushes(world: &World) -> bool {
    world.query::<(&Brush, &Pose)>().iter().len() > 0
}

/// Drags each entity's `Brush`, which is in its own space, along the way that it went in this step.
pub fn run_carried(world: &World, level: &Level, effects: &mut Effects, clock: Clock) {
    let mut query = world.query::<(Entity, &Brush, &Pose, Option<&PreviousPose>)>().without::<&Departed>();
    let mut carriers = Vec::from_iter(query.iter());
    carriers.sort_by_key(|(entity, ..)| entity.id());
    for (_, own, pose, previous) in carriers {
        let mut brush = *own;
        (brush.at, brush.squash) = (pose.to_world(own.at), pose.rotation * own.squash);
        brush.from = previous.map(|previous| previous.0.to_world(own.at));
        if brush.from != Some(brush.at) && brush.check().is_ok() {
            paint(world, level, effects, clock.simulated_time(), brush, &[]);
        }
    }
}

/// The brushes of the part of a stroke from `from` to `to`, as shares of its length.
fn stroke(painter: &Painter, from: f32, to: f32) -> Vec<Brush> {
    let points = Vec::from_iter([painter.at].into_iter().chain(painter.through.iter().copied()));
    let (length, mut passed): (f32, f32) =
        (points.windows(2).map(|pair| pair[0].distance(pair[1])).sum(), 0.0);
    let piece = |pair: &[Vec3]| {
        let segment = pair[0].distance(pair[1]);
        let [start, end] = [from, to].map(|share| ((share * length - passed) / segment).clamp(0.0, 1.0));
        passed += segment;
        let mut brush = painter.brush();
        brush.at = pair[0].lerp(pair[1], start);
        (start < end).then(|| brush.dragged_to(pair[0].lerp(pair[1], end)))
    };
    points.windows(2).filter_map(piece).collect()
}
