//! Bleeding (after Saia, GDC 2020).
//!
//! A wound sends out droplets: small rapier bodies that cling to what they touch, and paint as they run down it.
//! Each one's path is recorded, and swept again and again while the wound is open, so a wiped trail comes back.

use glam::{Vec2, Vec3, Vec3Swizzles};
use hecs::Entity;
use rapier3d::prelude::{ColliderBuilder, InteractionGroups, RigidBodyBuilder, RigidBodyHandle};
use serde::{Deserialize, Serialize};
use thalweg_flow::Invalid;
use thalweg_flow::noise::{Random, fractal};
use thalweg_scene::{Brush, BrushMode, Colour, Wound};

use crate::queries::{DROPLETS, Impact};
use crate::{Appearance, Clock, Effect, Hit, Name, Simulation};

/// A droplet rides this many metres off a surface. Its body is smaller, or it would catch on every edge.
const DROPLET_RADIUS: f32 = 0.015;
/// A droplet drips off a surface whose normal points further down than this.
const OVERHANG: f32 = -0.7;
/// Metres between the marks of a trail, and the most that one keeps.
const MARK_SPACING: f32 = 0.03;
const MOST_MARKS: usize = 2000;
/// Steps between droplets, between sweeps, and without getting lower before a droplet has come to rest.
const RELEASE_STEPS: u64 = 45;
const SWEEP_STEPS: u64 = 3;
const REST_STEPS: u64 = 40;
/// Steps between paintings of a wound's mouth and of its pools, which are large.
const POOL_STEPS: u64 = 3 * SWEEP_STEPS;
/// Each sweep paints one mark in this many, so a trail returns within two seconds.
const SWEEP_STRIDE: usize = 36;
/// Seconds in which a pool reaches most of its size.
const POOLING_SECONDS: f32 = 8.0;
/// A wound that has moved this many metres leaves its trails, and starts anew.
const LEASH: f32 = 0.25;
/// What one trail brings to the water in a second, as m² of mask.
const FLUX: f32 = 0.05;
/// Seconds that a wound from an impact stays open.
const IMPACT_SECONDS: f32 = 8.0;

/// A point that moves with what it is on.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Mark {
    on: Option<Entity>,
    own: Vec3,
    /// False where the droplet landed after a fall.
    is_joined: bool,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum End {
    Running { body: RigidBodyHandle, lowest: f32, fell_at: u64, is_clinging: bool },
    Pool { since: u64 },
    Water(Vec2),
    Lost,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Trail {
    number: u32,
    marks: Vec<Mark>,
    end: End,
}

/// The component of a wound's entity.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bleeding {
    wound: Wound,
    mouth: Mark,
    /// In the space of what it is on.
    normal: Vec3,
    /// Where its mouth was when its trails began.
    origin: Vec3,
    closes_at: u64,
    next_release: u64,
    released: u32,
    trails: Vec<Trail>,
}

impl Bleeding {
    /// Stops it. Droplets that are on their way run on, and then its entity goes.
    pub fn close(&mut self) {
        self.closes_at = 0;
    }

    pub(crate) fn droplets(&self) -> impl Iterator<Item = RigidBodyHandle> {
        self.trails
            .iter()
            .filter_map(|trail| if let End::Running { body, .. } = trail.end { Some(body) } else { None })
    }
}

impl Simulation {
    /// Opens a wound now, whatever its `time`. The entity has a [`Bleeding`], by which it is closed.
    pub fn open_wound(&mut self, wound: &Wound) -> Result<Entity, Invalid> {
        wound.check()?;
        let hit = self
            .nearest_surface(wound.at)
            .ok_or_else(|| Invalid::new("at", "is near nothing solid", "add a prop"))?;
        let (frame, now) = (self.frame_of(hit.entity).unwrap_or(crate::Pose::IDENTITY), self.clock.steps());
        let bleeding = Bleeding {
            wound: wound.clone(),
            mouth: Mark { on: hit.entity, own: frame.to_own(hit.position), is_joined: false },
            normal: frame.rotation.inverse() * hit.normal,
            origin: hit.position,
            closes_at: wound.seconds.map_or(u64::MAX, |seconds| now + Clock::step_at(seconds)),
            next_release: now,
            released: 0,
            trails: Vec::new(),
        };
        Ok(self.world.spawn((bleeding, Name(wound.name.clone()))))
    }

    /// The step at which each of the scene's wounds opens.
    pub(crate) fn wound_steps(&self) -> impl Iterator<Item = u64> {
        self.level.scene().wounds.iter().map(|wound| Clock::step_at(wound.time).max(1))
    }

    /// What a hard hit would wound.
    pub(crate) fn woundable(&self) -> Vec<Entity> {
        let mut query = self.world.query::<(Entity, &Appearance)>();
        query
            .iter()
            .filter(|(_, appearance)| wounding_speed(appearance).is_some())
            .map(|(entity, _)| entity)
            .collect()
    }

    pub(crate) fn wound_by(&mut self, impact: &Impact) {
        let least_speed = self
            .world
            .get::<&Appearance>(impact.entity)
            .ok()
            .and_then(|appearance| wounding_speed(&appearance));
        if least_speed.is_none_or(|least| impact.velocity.length() < least) {
            return;
        }
        let is_near = |bleeding: &Bleeding| {
            bleeding.mouth.on == Some(impact.entity)
                && self.place_of(bleeding.mouth).is_some_and(|mouth| mouth.distance(impact.position) < LEASH)
        };
        if !self.world.query::<&Bleeding>().iter().any(is_near) {
            // From just inside, so that it opens on this one and not on what hit it.
            let mut wound = Wound::new(impact.position + 0.05 * impact.velocity.normalize_or_zero());
            wound.seconds = Some(IMPACT_SECONDS);
            self.open_wound(&wound).ok();
        }
    }

    fn place_of(&self, mark: Mark) -> Option<Vec3> {
        Some(self.frame_of(mark.on)?.to_world(mark.own))
    }

    pub(crate) fn run_wounds(&mut self) {
        for (index, _) in
            Vec::from_iter(self.wound_steps().enumerate().filter(|(_, step)| *step == self.clock.steps()))
        {
            self.open_wound(&self.level.scene().wounds[index].clone()).ok();
        }
        self.update_each(Self::bleed);
    }

    /// Returns whether the wound has more to do.
    fn bleed(&mut self, _: Entity, bleeding: &mut Bleeding) -> bool {
        let now = self.clock.steps();
        let mouth = self.place_of(bleeding.mouth).filter(|_| now < bleeding.closes_at);
        if let Some(mouth) = mouth.filter(|mouth| mouth.distance(bleeding.origin) > LEASH) {
            bleeding.trails.retain(|trail| matches!(trail.end, End::Running { .. }));
            bleeding.origin = mouth;
        }
        if let Some(mouth) = mouth.filter(|_| {
            now >= bleeding.next_release && bleeding.trails.len() < bleeding.wound.trails as usize
        }) {
            let normal =
                self.frame_of(bleeding.mouth.on).map_or(Vec3::Y, |frame| frame.rotation * bleeding.normal);
            let number = Random::new(
                self.level.scene().short_seed() ^ bleeding.mouth.own.x.to_bits(),
                bleeding.released,
            )
            .bits();
            let aside = Random::new(number, 0).direction().reject_from(normal).with_y(0.0)
                * 1.5
                * bleeding.wound.radius;
            let end = End::Running {
                body: self.add_droplet(mouth + aside + normal * DROPLET_RADIUS),
                lowest: mouth.y,
                fell_at: now,
                is_clinging: true,
            };
            bleeding.trails.push(Trail { number, marks: vec![bleeding.mouth], end });
            (bleeding.next_release, bleeding.released) =
                (now + RELEASE_STEPS, bleeding.released.wrapping_add(1));
        }
        bleeding.trails.iter_mut().for_each(|trail| self.run_droplet(trail, &bleeding.wound));
        if let Some(mouth) = mouth.filter(|_| now.is_multiple_of(SWEEP_STEPS)) {
            if now.is_multiple_of(POOL_STEPS) {
                self.paint_named(daub(mouth, 2.4 * bleeding.wound.radius, 1.0), &[]);
            }
            let colour = bleeding.mouth.on.and_then(|on| {
                Some(self.world.get::<&Appearance>(on).ok()?.mask.as_ref()?.settings().behaviour().colour)
            });
            bleeding
                .trails
                .iter()
                .for_each(|trail| self.sweep(trail, &bleeding.wound, colour.unwrap_or(Colour::BLOOD)));
        }
        mouth.is_some() || bleeding.droplets().next().is_some()
    }

    fn add_droplet(&mut self, position: Vec3) -> RigidBodyHandle {
        let body = RigidBodyBuilder::dynamic()
            .translation(position)
            .lock_rotations()
            .can_sleep(false)
            .soft_ccd_prediction(0.3)
            .dominance_group(-127);
        // Rapier reuses a contact until its pair has moved 5 cm, unless there is a hook. That is a ledge to a droplet.
        let hooks = rapier3d::prelude::ActiveHooks::MODIFY_SOLVER_CONTACTS;
        let groups = InteractionGroups::all().with_memberships(DROPLETS).with_filter(!DROPLETS);
        self.physics
            .insert(
                body,
                ColliderBuilder::ball(0.6 * DROPLET_RADIUS)
                    .density(1060.0)
                    .friction(0.0)
                    .friction_combine_rule(rapier3d::prelude::CoefficientCombineRule::Min)
                    .collision_groups(groups)
                    .active_hooks(hooks),
            )
            .0
    }

    fn run_droplet(&mut self, trail: &mut Trail, wound: &Wound) {
        let (End::Running { body, mut lowest, mut fell_at, is_clinging }, now) =
            (trail.end, self.clock.steps())
        else {
            return;
        };
        let Some(position) = self.physics.bodies.get(body).map(|body| body.translation()) else {
            return trail.end = End::Lost;
        };
        let support = self.support(position, 2.5 * DROPLET_RADIUS).filter(|hit| hit.normal.y > OVERHANG);
        if let Some(hit) = support {
            self.record(trail, hit, is_clinging, wound);
            let downhill = Vec3::NEG_Y.reject_from(hit.normal);
            let meander = 0.9 * fractal(trail.number, Vec2::new(trail.marks.len() as f32 / 9.0, 0.5), 2);
            let heading = (downhill + hit.normal.cross(downhill) * meander).normalize_or_zero();
            let carried = hit
                .entity
                .and_then(|entity| self.body_mut(entity))
                .map_or(Vec3::ZERO, |body| body.velocity_at_point(position));
            // A film on a gentle slope thickens, and so slows less than the slope would have it.
            let speed = if downhill.length() > 0.01 { wound.speed * downhill.length().sqrt() } else { 0.0 };
            let gap = (position - hit.position).dot(hit.normal) - DROPLET_RADIUS;
            self.physics.bodies[body].set_linvel(carried + heading * speed - hit.normal * gap * 30.0, true);
        }
        self.physics.bodies[body].set_gravity_scale(f32::from(support.is_none()), true);
        // A landing ends lower than the droplet then rides.
        if position.y < lowest - 1e-3 || (now - fell_at < 3 && position.y > lowest + 5e-4) {
            (lowest, fell_at) = (position.y, now);
        }
        let water = self.water.base.sample(position.xz());
        trail.end = match () {
            _ if water.is_wet() && position.y < water.surface + DROPLET_RADIUS => End::Water(position.xz()),
            _ if position.y < self.floor || trail.marks.len() >= MOST_MARKS || !position.is_finite() => {
                End::Lost
            }
            _ if now - fell_at > REST_STEPS => End::Pool { since: now },
            _ => return trail.end = End::Running { body, lowest, fell_at, is_clinging: support.is_some() },
        };
        self.physics.remove_body(body);
    }

    /// Adds a mark where a droplet is, if it has run far enough and not uphill, and paints up to it.
    fn record(&mut self, trail: &mut Trail, hit: Hit, is_joined: bool, wound: &Wound) {
        let last = trail.marks.last().and_then(|mark| self.place_of(*mark));
        if let Some(frame) = self.frame_of(hit.entity).filter(|_| {
            last.is_none_or(|last| {
                last.distance(hit.position) >= MARK_SPACING && hit.position.y <= last.y + 1e-4
            })
        }) {
            let is_joined =
                is_joined && last.is_some_and(|last| last.distance(hit.position) < 8.0 * MARK_SPACING);
            trail.marks.push(Mark { on: hit.entity, own: frame.to_own(hit.position), is_joined });
            self.paint_mark(trail, trail.marks.len() - 1, wound);
        }
    }

    fn paint_mark(&mut self, trail: &Trail, index: usize, wound: &Wound) {
        let mark = trail.marks[index];
        let Some(at) = self.place_of(mark) else { return };
        let swelling = 1.0 + 0.5 * fractal(!trail.number, Vec2::new(index as f32 / 6.0, 0.5), 2);
        let mut brush = if mark.is_joined {
            daub(at, wound.radius * swelling, 0.7)
        } else {
            puddle(at, (3.5 * wound.radius).min(wound.pool), wound)
        };
        brush.from = mark.is_joined.then(|| self.place_of(trail.marks[index - 1])).flatten();
        self.paint_named(brush, &[]);
    }

    fn sweep(&mut self, trail: &Trail, wound: &Wound, colour: Colour) {
        let now = self.clock.steps();
        for index in ((now / SWEEP_STEPS) as usize % SWEEP_STRIDE..trail.marks.len()).step_by(SWEEP_STRIDE) {
            self.paint_mark(trail, index, wound);
        }
        match (trail.end, trail.marks.last().and_then(|mark| self.place_of(*mark))) {
            (End::Pool { since }, Some(at)) if now.is_multiple_of(POOL_STEPS) => {
                let grown = 1.0 - (-((now - since) as f32) * Clock::STEP as f32 / POOLING_SECONDS).exp();
                self.paint_named(puddle(at, wound.pool * grown.sqrt(), wound), &[]);
            }
            (End::Water(at), _) => {
                let area = FLUX * (SWEEP_STEPS as f64 * Clock::STEP) as f32;
                self.effects.push(self.clock.simulated_time(), Effect::Stain(at, area, colour));
            }
            _ => {}
        }
    }
}

fn wounding_speed(appearance: &Appearance) -> Option<f32> {
    appearance.mask.as_ref()?.settings().wounded_by
}

/// Soft, so that pooling has an edge to thicken.
fn daub(at: Vec3, radius: f32, strength: f32) -> Brush {
    let mut brush = Brush::new(at, radius);
    (brush.hardness, brush.strength, brush.mode) = (0.1, strength, BrushMode::Fill);
    brush
}

/// No higher than a trail is wide, so that it does not climb a wall beside it.
fn puddle(at: Vec3, radius: f32, wound: &Wound) -> Brush {
    let mut brush = daub(at, radius.max(wound.radius), 0.6);
    brush.squash = Vec3::Y * (brush.radius / wound.radius - 1.0);
    brush
}
