//! Sending brushes to the masks that they touch, and the jet and suction that clean masks.

use glam::{Quat, Vec3, Vec3Swizzles};
use hecs::{Entity, World};
use thalweg_scene::internal::SceneExt;
use thalweg_scene::{Brush, BrushMode, Level, Scene};

use crate::bodies::entities::Entities;
use crate::bodies::queries::{Hit, cast_ray, named};
use crate::components::{Appearance, Departed, Name, Pose, PreviousPose};
use crate::effects::{Canvas, Effect, Effects};

/// A jet's radius at the nozzle and its growth with each metre, and how much of a mask it takes off in a second.
const JET_RADIUS: f32 = 0.1;
const JET_SPREAD: f32 = 0.04;
const JET_RATE: f32 = 6.0;
/// The push of a jet, in newtons.
const JET_FORCE: f32 = 60.0;
/// How much of a mask suction takes off in a second.
const SUCTION_RATE: f32 = 3.0;

impl From<Hit> for Canvas {
    fn from(hit: Hit) -> Self {
        hit.entity.map_or(Self::Terrain, Self::Entity)
    }
}

pub fn find_canvas(world: &World, level: &Level, name: &str) -> Option<Canvas> {
    let has_mask = |entity: &Entity| world.get::<&Appearance>(*entity).is_ok_and(|own| own.mask.is_some());
    let entity = named::<()>(world, name).into_iter().find(has_mask).map(Canvas::Entity);
    entity.or((name == Scene::TERRAIN && level.ground_mask().is_some()).then_some(Canvas::Terrain))
}

/// Queues `brush` for each mask that it may touch. If `only` has names, other masks are left alone.
pub fn paint(world: &World, level: &Level, effects: &mut Effects, time: f64, brush: Brush, only: &[String]) {
    let is_wanted = |name: &str| Scene::is_among(name, only);
    let paints_ground = level.ground_mask().is_some() && is_wanted(Scene::TERRAIN);
    if let Some(ground) = level.ground().filter(|_| paints_ground) {
        let from = brush.from.unwrap_or(brush.at);
        let (min, max, grid) =
            (from.min(brush.at) - brush.radius, from.max(brush.at) + brush.radius, ground.grid());
        let (low, high) = (min.xz() - grid.texel_size(), max.xz() + grid.texel_size());
        let under = || grid.touching(low, high).map(|index| ground.values()[index]);
        if under().any(|height| height >= min.y) && under().any(|height| height <= max.y) {
            effects.push(time, Effect::Paint(Canvas::Terrain, brush));
        }
    }
    let mut query =
        world.query::<(Entity, &Name, &Appearance, &Pose, Option<&PreviousPose>)>().without::<&Departed>();
    let canvases = query.iter().filter(|found| found.2.mask.is_some() && is_wanted(&found.1.0));
    for (entity, _, appearance, pose, previous) in canvases {
        let mut local = brush;
        local.squash = pose.rotation.inverse() * brush.squash;
        local.at = pose.to_own(brush.at);
        // A stroke starts in the body's previous pose, so that a body moving under it is painted without gaps.
        local.from = brush.from.map(|from| previous.map_or(pose, |previous| &previous.0).to_own(from));
        let (centre, half) = appearance.form.bounds(Quat::IDENTITY);
        let reach = local.radius + local.at.distance(local.from.unwrap_or(local.at));
        if ((local.at - centre).abs() - half).max(Vec3::ZERO).length() <= reach {
            effects.push(time, Effect::Paint(Canvas::Entity(entity), local));
        }
    }
}

/// Pushes the body that a jet hits for `seconds`, and returns the hit and the brush that washes it.
pub fn jet(entities: &mut Entities, from: Vec3, direction: Vec3, seconds: f32) -> Option<(Hit, Brush)> {
    let hit = cast_ray(entities.physics, entities.registry, from, direction)?;
    let seconds = if seconds > 0.0 { seconds.min(1.0) } else { 0.0 };
    if let Some(body) =
        hit.entity.and_then(|entity| entities.body_mut(entity)).filter(|body| body.is_dynamic())
    {
        // The acceleration is limited to 30 m/s², or light bodies would be shot away.
        let force = JET_FORCE.min(30.0 * body.mass());
        body.apply_impulse_at_point(direction.normalize() * force * seconds, hit.position, true);
    }
    let radius = JET_RADIUS + JET_SPREAD * from.distance(hit.position);
    Some((hit, eraser(hit.position, radius, JET_RATE * seconds)))
}

/// The brush for `seconds` of suction.
pub fn suction(nozzle: Vec3, radius: f32, seconds: f32) -> Brush {
    eraser(nozzle, radius, SUCTION_RATE * seconds)
}

fn eraser(at: Vec3, radius: f32, strength: f32) -> Brush {
    let mut brush = Brush::new(at, radius);
    (brush.mode, brush.hardness, brush.strength) = (BrushMode::Subtract, 0.5, strength.min(1.0));
    brush
}
