//! Sending brushes to the masks that they touch.

use glam::{Vec2, Vec3};
use hecs::Entity;
use rapier3d::prelude::RigidBody;
use thalweg_flow::{Invalid, check};
use thalweg_scene::{Brush, BrushMode, Colour, Painter, Scene};

use crate::{Appearance, Body, Clock, Departed, Effect, Hit, Name, Pose, PreviousPose, Simulation};

/// A jet's radius at the nozzle and its growth with each metre, and how much of a mask it takes off in a second.
const JET_RADIUS: f32 = 0.1;
const JET_SPREAD: f32 = 0.04;
const JET_RATE: f32 = 6.0;
/// The push of a jet, in newtons.
const JET_FORCE: f32 = 60.0;
/// How much of a mask suction takes off in a second.
const SUCTION_RATE: f32 = 3.0;

/// What carries a mask.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Canvas {
    /// The ground, unless the level is a mesh: that is an entity called `terrain`.
    Terrain,
    /// A prop or a piece of debris.
    Entity(Entity),
}

impl From<Entity> for Canvas {
    fn from(entity: Entity) -> Self {
        Self::Entity(entity)
    }
}

impl From<Hit> for Canvas {
    fn from(hit: Hit) -> Self {
        hit.entity.map_or(Self::Terrain, Self::Entity)
    }
}

/// The brushes of the part of a stroke from `from` to `to`, as shares of its length.
fn stroke(painter: &Painter, from: f32, to: f32) -> Vec<Brush> {
    let points = Vec::from_iter([painter.at].into_iter().chain(painter.through.iter().copied()));
    let (length, mut passed): (f32, f32) =
        (points.windows(2).map(|pair| pair[0].distance(pair[1])).sum(), 0.0);
    let piece = |pair: &[Vec3]| {
        let own = pair[0].distance(pair[1]);
        let [start, end] = [from, to].map(|share| ((share * length - passed) / own).clamp(0.0, 1.0));
        passed += own;
        let mut brush = painter.brush();
        brush.at = pair[0].lerp(pair[1], start);
        (start < end).then(|| brush.dragged_to(pair[0].lerp(pair[1], end)))
    };
    points.windows(2).filter_map(piece).collect()
}

impl Simulation {
    /// Paints every mask that `brush` touches.
    pub fn paint(&mut self, brush: Brush) -> Result<(), Invalid> {
        brush.check()?;
        self.paint_named(brush, &[]);
        Ok(())
    }

    /// What has that name and a mask. The ground is `terrain`.
    pub fn canvas(&self, name: &str) -> Option<Canvas> {
        let mut query = self.world.query::<(Entity, &Name, &Appearance)>();
        let named = query
            .iter()
            .filter(|(_, own, appearance)| own.0 == name && appearance.mask.is_some())
            .map(|(entity, ..)| entity);
        named
            .min_by_key(|entity| entity.id())
            .map(Canvas::Entity)
            .or((name == Scene::TERRAIN && self.level.ground_mask().is_some()).then_some(Canvas::Terrain))
    }

    /// Paints what is called one of `only`, or anything if that is empty.
    pub(crate) fn paint_named(&mut self, brush: Brush, only: &[String]) {
        let (time, is_wanted) = (self.clock.simulated_time(), |name: &str| Scene::is_among(name, only));
        if let Some(ground) =
            self.level.ground().filter(|_| self.level.ground_mask().is_some() && is_wanted(Scene::TERRAIN))
        {
            let from = brush.from.unwrap_or(brush.at);
            let (min, max, grid) =
                (from.min(brush.at) - brush.radius, from.max(brush.at) + brush.radius, ground.grid());
            let under = || {
                grid.touching(
                    Vec2::new(min.x, min.z) - grid.texel_size(),
                    Vec2::new(max.x, max.z) + grid.texel_size(),
                )
                .map(|index| ground.values()[index])
            };
            if under().any(|height| height >= min.y) && under().any(|height| height <= max.y) {
                self.effects.push(time, Effect::Paint(Canvas::Terrain, brush));
            }
        }
        let canvases = self
            .world
            .query_mut::<(Entity, &Name, &Appearance, &Pose, Option<&PreviousPose>)>()
            .without::<&Departed>();
        for (entity, _, appearance, pose, previous) in
            canvases.into_iter().filter(|found| found.2.mask.is_some() && is_wanted(&found.1.0))
        {
            let mut own = brush;
            own.squash = pose.rotation.inverse() * brush.squash;
            // A body that moves under a stroke is painted along the way that it went.
            (own.at, own.from) = (
                pose.to_own(brush.at),
                brush.from.map(|from| previous.map_or(pose, |previous| &previous.0).to_own(from)),
            );
            let (centre, half) = appearance.form.bounds(glam::Quat::IDENTITY);
            let reach = own.radius + own.at.distance(own.from.unwrap_or(own.at));
            if ((own.at - centre).abs() - half).max(Vec3::ZERO).length() <= reach {
                self.effects.push(time, Effect::Paint(Canvas::Entity(entity), own));
            }
        }
    }

    /// Stains the water round `at` with as much as would cover `area` m² of a mask.
    pub fn stain(&mut self, at: Vec2, area: f32, colour: Colour) -> Result<(), Invalid> {
        check::point("at", at.to_array())?;
        check::range("area", area, 0.0..=1e4)?;
        colour.check("colour")?;
        self.effects.push(self.clock.simulated_time(), Effect::Stain(at, area, colour));
        Ok(())
    }

    /// Plays a jet of water for `seconds`. It washes what it hits, and pushes it.
    pub fn jet(&mut self, from: Vec3, direction: Vec3, seconds: f32) -> Option<Hit> {
        let (hit, seconds) =
            (self.cast_ray(from, direction)?, if seconds > 0.0 { seconds.min(1.0) } else { 0.0 });
        self.wipe(hit.position, JET_RADIUS + JET_SPREAD * from.distance(hit.position), JET_RATE * seconds);
        if let Some(body) =
            hit.entity.and_then(|entity| self.body_mut(entity)).filter(|body| body.is_dynamic())
        {
            // Nothing is blown away faster than it falls.
            let force = JET_FORCE.min(30.0 * body.mass());
            body.apply_impulse_at_point(direction.normalize() * force * seconds, hit.position, true);
        }
        Some(hit)
    }

    /// Sucks for `seconds`: it thins masks within `radius` of `nozzle`, and draws slime in and swallows it.
    pub fn suck(&mut self, nozzle: Vec3, radius: f32, seconds: f32) -> Result<(), Invalid> {
        check::point("nozzle", nozzle.to_array())?;
        check::length("radius", radius)?;
        check::range("seconds", seconds, 0.0..=1e6)?;
        self.wipe(nozzle, radius, SUCTION_RATE * seconds);
        self.suck_slime(nozzle, radius, seconds);
        Ok(())
    }

    fn wipe(&mut self, at: Vec3, radius: f32, strength: f32) {
        let mut brush = Brush::new(at, radius);
        (brush.mode, brush.hardness, brush.strength) = (BrushMode::Subtract, 0.5, strength.min(1.0));
        self.paint_named(brush, &[]);
    }

    pub(crate) fn body_mut(&mut self, entity: Entity) -> Option<&mut RigidBody> {
        self.physics.bodies.get_mut(self.world.get::<&Body>(entity).ok()?.0)
    }

    /// The first step of each painter, and its last.
    pub(crate) fn painter_steps(&self) -> impl Iterator<Item = (u64, u64)> {
        self.level
            .scene()
            .painters
            .iter()
            .map(|painter| (Clock::step_at(painter.time), Clock::step_at(painter.time + painter.seconds)))
    }

    pub(crate) fn run_painters(&mut self) {
        let now = self.clock.steps();
        for (index, (first, last)) in Vec::from_iter(
            self.painter_steps().enumerate().filter(|(_, (first, last))| (*first..=*last).contains(&now)),
        ) {
            let painter = self.level.scene().painters[index].clone();
            let share = |step: u64| {
                if first == last {
                    f32::from(step > first)
                } else {
                    (step - first) as f32 / (last - first) as f32
                }
            };
            let dab = (now == first).then(|| painter.brush());
            let (from, to) =
                if first == last { (0.0, 1.0) } else { (share(now.max(first + 1) - 1), share(now)) };
            dab.into_iter()
                .chain(stroke(&painter, from, to))
                .for_each(|brush| self.paint_named(brush, &painter.only));
        }
    }
}
