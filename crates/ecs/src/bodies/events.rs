//! Detecting the events that game code reads, such as a body entering the water.

use std::cell::LazyCell;
use std::collections::VecDeque;

use glam::{Vec2, Vec3, Vec3Swizzles};
use hecs::{Entity, Or};
use rapier3d::prelude::{ColliderHandle, PhysicsWorld};
use thalweg_flow::FlowField;
use thalweg_physics::Buoyancy;
use thalweg_scene::Level;
use thalweg_scene::internal::{LevelExt, reference_point};

use super::adopted::Adopted;
use super::entities::Entities;
use crate::clock::Clock;
use crate::components::{Appearance, Body, Departed, Pose, SpawnInfo, Submerged, Tracking};

/// Events kept for a caller who does not read them; older ones are dropped.
const MAX_EVENTS: usize = 65_536;
/// Something that touches ground and moves less than this many metres in this many seconds is stranded.
const STRANDED_WITHIN: f32 = 0.1;
const STRANDED_AFTER: f64 = 3.0;
/// A drifter in less than this many metres of water is aground.
const AGROUND_DEPTH: f32 = 0.02;

/// Something that happened in a step.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When, in seconds.
    pub time: f64,
    /// The entity that it happened to. A spawner's piece may be gone by the time that you read this.
    pub entity: Entity,
    /// Where it was: its origin, or the centre of a mesh that lies clear of its origin.
    pub position: Vec3,
    /// What happened.
    pub kind: EventKind,
}

/// What can happen.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum EventKind {
    /// It touched the water.
    #[non_exhaustive]
    EnteredWater {
        /// Its speed relative to the water as it did, in m/s.
        speed: f32,
    },
    /// No part of it is in the water any more.
    LeftWater,
    /// Having been in the water, it has lain against something for three seconds.
    Stranded,
    /// It crossed the terrain's edge, or reached an outflow inside it.
    LeftLevel,
    /// It entered the scene's area of this name.
    EnteredArea(String),
    /// Its state stopped being finite. It was put back where it last was, and taken out of play.
    Isolated,
}

/// Adds `events` to those that game code has not read yet.
pub fn enqueue(unread: &mut VecDeque<Event>, events: Vec<Event>) {
    unread.extend(events);
    unread.drain(..unread.len().saturating_sub(MAX_EVENTS));
}

/// Whether `point` is in an outflow of the liquid there, other than one along an edge of the level.
fn is_at_inner_outflow(level: &Level, field: &FlowField, point: Vec2) -> bool {
    let (liquid, grid) = (&level.liquids()[field.liquid_at(point)], level.grid());
    liquid.flow.ports().1.iter().any(|outflow| {
        let leads_off = |inward: Vec2| !grid.contains(point - inward * grid.texel_size());
        outflow.area.contains(liquid.window.grid, point) && !outflow.area.inward().is_some_and(leads_off)
    })
}

/// Whether a collider touches anything but dry cargo.
fn lies_against_something(physics: &PhysicsWorld, buoyancy: &Buoyancy, part: ColliderHandle) -> bool {
    let is_afloat = physics.colliders[part].parent().is_some_and(|body| buoyancy.submerged(body) > 0.0);
    physics.contact_pairs_with(part).filter(|pair| pair.has_any_active_contact()).any(|pair| {
        let other =
            physics.colliders.get(if pair.collider1 == part { pair.collider2 } else { pair.collider1 });
        let is_cargo = |body| {
            physics.bodies.get(body).is_some_and(|own| own.is_dynamic()) && buoyancy.submerged(body) == 0.0
        };
        !(is_afloat && other.and_then(|other| other.parent()).is_some_and(is_cargo))
    })
}

/// Returns this step's events, and the entities that must be taken out of play. Both are in order of spawning.
pub fn detect(
    entities: &mut Entities,
    buoyancy: &Buoyancy,
    level: &Level,
    field: &FlowField,
    time: f64,
) -> (Vec<Event>, Vec<Entity>) {
    let Entities { world, physics, registry } = entities;
    let grid = level.grid();
    let (mut raised, mut finished) = (Vec::new(), Vec::new());
    let movers = world
        .query_mut::<(
            Entity,
            Or<&SpawnInfo, &Adopted>,
            &Pose,
            &Submerged,
            &mut Tracking,
            Option<&Body>,
            Option<&Appearance>,
        )>()
        .without::<&Departed>();
    for (entity, origin, pose, submerged, tracking, body, appearance) in movers {
        let (info, adopted) = origin.split();
        let serial = info.map(|info| info.serial).or(adopted.map(|own| own.serial)).unwrap_or_default();
        // What is the caller's own is never taken out of play.
        let mut finish = || finished.extend(info.map(|_| (serial, entity)));
        if adopted.is_some()
            && body.and_then(|body| physics.bodies.get(body.0)).is_some_and(|rigid| rigid.is_fixed())
        {
            continue;
        }
        let position = appearance.map_or(pose.position, |own| pose.to_world(reference_point(&own.form)));
        let mut raise = |kind| raised.push((serial, Event { time, entity, position, kind }));
        if body.is_some_and(|body| physics.quarantine().bodies().contains(&body.0)) || !position.is_finite() {
            if !std::mem::replace(&mut tracking.has_left, true) || info.is_some() {
                raise(EventKind::Isolated);
            }
            finish();
            continue;
        }
        let rigid = body.and_then(|body| physics.bodies.get(body.0));
        // A body needs it only in the step in which it enters.
        let water = LazyCell::new(|| field.sample_at(position));
        let current = || water.velocity.extend(0.0).xzy();
        let moved = adopted.filter(|_| body.is_none()).map(|own| own.velocity);
        tracking.velocity = moved.unwrap_or(tracking.velocity);
        let is_wet = submerged.0 > 0.0;
        match (tracking.is_wet, is_wet) {
            (false, true) => raise(EventKind::EnteredWater { speed: tracking.velocity.distance(current()) }),
            (true, false) => raise(EventKind::LeftWater),
            _ => {}
        }
        (tracking.is_wet, tracking.has_been_wet) = (is_wet, is_wet || tracking.has_been_wet);
        tracking.velocity = rigid.map(|rigid| rigid.linvel()).or(moved).unwrap_or_else(current);

        if position.distance(tracking.resting_place) > STRANDED_WITHIN {
            (tracking.resting_place, tracking.steps_at_rest, tracking.is_stranded) = (position, 0, false);
        }
        tracking.steps_at_rest = tracking.steps_at_rest.saturating_add(1);
        let is_touching = |&part| lies_against_something(physics, buoyancy, part);
        let is_aground = || match rigid {
            Some(rigid) => rigid.is_dynamic() && rigid.colliders().iter().any(is_touching),
            None => adopted.is_none() && water.depth < AGROUND_DEPTH,
        };
        if !tracking.is_stranded
            && tracking.has_been_wet
            && f64::from(tracking.steps_at_rest) * Clock::STEP >= STRANDED_AFTER
            && is_aground()
        {
            tracking.is_stranded = true;
            raise(EventKind::Stranded);
        }

        for (index, named) in level.scene().areas.iter().enumerate() {
            match (tracking.areas.contains(&index), named.area.contains(grid, position.xz())) {
                (false, true) => {
                    tracking.areas.push(index);
                    raise(EventKind::EnteredArea(named.name.clone()));
                }
                (true, false) => tracking.areas.retain(|&other| other != index),
                _ => {}
            }
        }

        let is_dynamic = rigid.is_none_or(|rigid| rigid.is_dynamic());
        let is_drained =
            is_dynamic && tracking.has_been_wet && is_at_inner_outflow(level, field, position.xz());
        let has_left = is_drained || !grid.contains(position.xz());
        if has_left && !tracking.has_left {
            raise(EventKind::LeftLevel);
        }
        tracking.has_left = has_left;
        // A body that goes over the edge stays in play down to the kill height, so that it is seen to fall.
        if is_drained || position.y < registry.kill_height || (has_left && rigid.is_none()) {
            finish();
        }
    }
    raised.sort_by_key(|(serial, _)| *serial);
    finished.sort_unstable();
    let events = raised.into_iter().map(|(_, event)| event).collect();
    (events, finished.into_iter().map(|(_, entity)| entity).collect())
}
