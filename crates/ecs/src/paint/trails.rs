//! One droplet from a wound, and the trail that it leaves.

use glam::{Vec2, Vec3, Vec3Swizzles};
use hecs::{Entity, World};
use rapier3d::prelude::{
    ActiveHooks, CoefficientCombineRule, ColliderBuilder, InteractionGroups, PhysicsWorld, RigidBodyBuilder,
    RigidBodyHandle,
};
use serde::{Deserialize, Serialize};
use thalweg_flow::FlowField;
use thalweg_flow::internal::noise::fractal;
use thalweg_scene::{Brush, BrushMode, Wound};

use crate::bodies::entities::Entities;
use crate::bodies::queries::{DROPLETS, Hit, frame_of, surface_under};
use crate::clock::Clock;

/// A droplet stays this many metres off a surface. Its collider is smaller, or it would catch on every edge.
pub const DROPLET_RADIUS: f32 = 0.015;
/// A droplet drips off a surface whose normal has a lower y than this.
const OVERHANG: f32 = -0.7;
/// Metres between the points of a trail, and the most points in one trail.
const POINT_SPACING: f32 = 0.03;
const MAX_POINTS: usize = 2000;
/// A droplet that gets no lower for this many steps becomes a pool.
const REST_STEPS: u64 = 40;
/// Steps between repaints of a trail, and between repaints of pools and sources, whose brushes are large.
pub const REPAINT_STEPS: u64 = 3;
pub const POOL_STEPS: u64 = 3 * REPAINT_STEPS;
/// Each repaint covers one point in this many, so a wiped trail returns within two seconds.
const REPAINT_STRIDE: usize = 36;
/// Seconds in which a pool reaches most of its size.
const POOLING_SECONDS: f32 = 8.0;

/// A point that moves with the entity that it is on.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SurfacePoint {
    pub on: Option<Entity>,
    #[serde(rename = "own")]
    pub local: Vec3,
    /// Whether a stroke joins it to the point before. False where the droplet landed after a fall.
    pub is_joined: bool,
}

impl SurfacePoint {
    /// None if its entity has been despawned.
    pub fn position(&self, world: &World) -> Option<Vec3> {
        Some(frame_of(world, self.on)?.to_world(self.local))
    }
}

/// What has become of a trail's droplet. `fell_at` is the last step in which it got lower.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum TrailEnd {
    Running { body: RigidBodyHandle, lowest: f32, fell_at: u64, is_clinging: bool },
    Pool { since: u64 },
    Water(Vec2),
    Lost,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Trail {
    #[serde(rename = "number")]
    pub seed: u32,
    #[serde(rename = "marks")]
    pub points: Vec<SurfacePoint>,
    pub end: TrailEnd,
}

impl Trail {
    /// Steers the droplet downhill for one step. If that extends the trail, returns the brush for the new part.
    pub fn advance(
        &mut self,
        entities: &mut Entities,
        field: &FlowField,
        wound: &Wound,
        now: u64,
    ) -> Option<Brush> {
        let TrailEnd::Running { body, mut lowest, mut fell_at, is_clinging } = self.end else { return None };
        let Some(position) = entities.physics.bodies.get(body).map(|body| body.translation()) else {
            self.end = TrailEnd::Lost;
            return None;
        };
        let support = surface_under(entities.physics, entities.registry, position, 2.5 * DROPLET_RADIUS)
            .filter(|hit| hit.normal.y > OVERHANG);
        let brush = support.and_then(|hit| self.extend(entities.world, hit, is_clinging, wound));
        if let Some(hit) = support {
            let downhill = Vec3::NEG_Y.reject_from(hit.normal);
            let meander = 0.9 * fractal(self.seed, Vec2::new(self.points.len() as f32 / 9.0, 0.5), 2);
            let heading = (downhill + hit.normal.cross(downhill) * meander).normalize_or_zero();
            let surface = hit.entity.and_then(|entity| entities.body_mut(entity));
            let carried = surface.map_or(Vec3::ZERO, |body| body.velocity_at_point(position));
            // Liquid runs thicker on a gentle slope, so its speed falls only with the square root of the slope.
            let speed = if downhill.length() > 0.01 { wound.speed * downhill.length().sqrt() } else { 0.0 };
            let gap = (position - hit.position).dot(hit.normal) - DROPLET_RADIUS;
            let velocity = carried + heading * speed - hit.normal * gap * 30.0;
            entities.physics.bodies[body].set_linvel(velocity, true);
        }
        entities.physics.bodies[body].set_gravity_scale(f32::from(support.is_none()), true);
        // A droplet lands below its resting height and rises again, so `lowest` follows it up for a few steps.
        if position.y < lowest - 1e-3 || (now - fell_at < 3 && position.y > lowest + 5e-4) {
            (lowest, fell_at) = (position.y, now);
        }
        let water = field.sample_at(position);
        let is_in_water = water.is_wet() && position.y < water.surface + DROPLET_RADIUS;
        let is_lost = position.y < entities.registry.kill_height || !position.is_finite();
        self.end = match () {
            _ if is_in_water => TrailEnd::Water(position.xz()),
            _ if is_lost || self.points.len() >= MAX_POINTS => TrailEnd::Lost,
            _ if now - fell_at > REST_STEPS => TrailEnd::Pool { since: now },
            _ => TrailEnd::Running { body, lowest, fell_at, is_clinging: support.is_some() },
        };
        if self.droplet().is_none() {
            entities.physics.remove_body(body);
        }
        brush
    }

    /// The droplet's body, while it is still running.
    pub fn droplet(&self) -> Option<RigidBodyHandle> {
        if let TrailEnd::Running { body, .. } = self.end { Some(body) } else { None }
    }

    pub fn droplet_mut(&mut self) -> Option<&mut RigidBodyHandle> {
        if let TrailEnd::Running { body, .. } = &mut self.end { Some(body) } else { None }
    }

    /// Adds a point at `hit` and returns its brush, unless it is too near the last point or uphill of it.
    fn extend(&mut self, world: &World, hit: Hit, is_joined: bool, wound: &Wound) -> Option<Brush> {
        let last = self.points.last().and_then(|point| point.position(world));
        let gap = last.map_or(f32::INFINITY, |last| last.distance(hit.position));
        let is_onward = gap >= POINT_SPACING && last.is_none_or(|last| hit.position.y <= last.y + 1e-4);
        let frame = frame_of(world, hit.entity).filter(|_| is_onward)?;
        let is_joined = is_joined && gap < 8.0 * POINT_SPACING;
        self.points.push(SurfacePoint { on: hit.entity, local: frame.to_own(hit.position), is_joined });
        self.brush_at(world, self.points.len() - 1, wound)
    }

    fn brush_at(&self, world: &World, index: usize, wound: &Wound) -> Option<Brush> {
        let (at, is_joined) = (self.points[index].position(world)?, self.points[index].is_joined);
        let width = 1.0 + 0.5 * fractal(!self.seed, Vec2::new(index as f32 / 6.0, 0.5), 2);
        let mut brush = if is_joined {
            soft_brush(at, wound.radius * width, 0.7)
        } else {
            pool_brush(at, (3.5 * wound.radius).min(wound.pool), wound)
        };
        brush.from = is_joined.then(|| self.points[index - 1].position(world)).flatten();
        Some(brush)
    }

    /// The brushes for the points whose turn it is to be repainted, and for the pool at the trail's end.
    pub fn repaint(&self, world: &World, wound: &Wound, now: u64) -> impl Iterator<Item = Brush> {
        let pool = match (self.end, self.points.last().and_then(|point| point.position(world))) {
            (TrailEnd::Pool { since }, Some(at)) if now.is_multiple_of(POOL_STEPS) => {
                let grown = 1.0 - libm::expf(-((now - since) as f32) * Clock::STEP as f32 / POOLING_SECONDS);
                Some(pool_brush(at, wound.pool * grown.sqrt(), wound))
            }
            _ => None,
        };
        let due =
            ((now / REPAINT_STEPS) as usize % REPAINT_STRIDE..self.points.len()).step_by(REPAINT_STRIDE);
        due.filter_map(|index| self.brush_at(world, index, wound)).chain(pool)
    }
}

pub fn add_droplet(physics: &mut PhysicsWorld, position: Vec3) -> RigidBodyHandle {
    let body = RigidBodyBuilder::dynamic()
        .translation(position)
        .lock_rotations()
        .can_sleep(false)
        .soft_ccd_prediction(0.3)
        .dominance_group(-127);
    // Without a hook, rapier reuses a contact until the pair has moved 5 cm, so a droplet would overrun edges.
    let collider = ColliderBuilder::ball(0.6 * DROPLET_RADIUS)
        .density(1060.0)
        .friction(0.0)
        .friction_combine_rule(CoefficientCombineRule::Min)
        .collision_groups(InteractionGroups::all().with_memberships(DROPLETS).with_filter(!DROPLETS))
        .active_hooks(ActiveHooks::MODIFY_SOLVER_CONTACTS);
    physics.insert(body, collider).0
}

/// A brush with a soft edge, which repainting gradually fills in.
pub fn soft_brush(at: Vec3, radius: f32, strength: f32) -> Brush {
    let mut brush = Brush::new(at, radius);
    (brush.hardness, brush.strength, brush.mode) = (0.1, strength, BrushMode::Fill);
    brush
}

/// A brush flattened to the width of a trail, so that a pool does not paint up a wall beside it.
fn pool_brush(at: Vec3, radius: f32, wound: &Wound) -> Brush {
    let mut brush = soft_brush(at, radius.max(wound.radius), 0.6);
    brush.squash = Vec3::Y * (brush.radius / wound.radius - 1.0);
    brush
}
