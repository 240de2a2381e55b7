//! Telling game code what happened to what.

use std::collections::VecDeque;

use glam::{Vec3, Vec3Swizzles};
use hecs::Entity;

use crate::components::{Origin, Tracking};
use crate::{Body, Clock, Departed, Pose, Simulation, Submerged};

/// Events kept for a caller who does not read them; older ones are dropped.
const MOST_EVENTS: usize = 65_536;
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
    /// To what. A spawner's piece may be gone by the time that you read this.
    pub entity: Entity,
    /// Where it was.
    pub position: Vec3,
    /// What.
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

#[derive(Default)]
pub(crate) struct Events(VecDeque<Event>);

impl Simulation {
    /// Takes the events since the last call, oldest first.
    pub fn drain_events(&mut self) -> Vec<Event> {
        self.events.0.drain(..).collect()
    }

    /// Raises this step's events, and returns what must now be taken out of play.
    pub(crate) fn watch(&mut self) -> Vec<Entity> {
        let (field, grid, time) = (self.water.field(), self.level.grid(), self.clock.simulated_time());
        let (mut raised, mut finished) = (Vec::new(), Vec::new());
        let movers = self
            .world
            .query_mut::<(Entity, &Origin, &Pose, &Submerged, &mut Tracking, Option<&Body>)>()
            .without::<&Departed>();
        for (entity, origin, &Pose { position, .. }, submerged, tracking, body) in movers {
            let mut raise = |kind| raised.push((origin.serial, Event { time, entity, position, kind }));
            if body.is_some_and(|body| self.physics.quarantine().bodies().contains(&body.0))
                || !position.is_finite()
            {
                raise(EventKind::Isolated);
                finished.push((origin.serial, entity));
                continue;
            }
            let (water, rigid) =
                (field.sample(position.xz()), body.and_then(|body| self.physics.bodies.get(body.0)));
            let is_wet = submerged.0 > 0.0;
            match (tracking.is_wet, is_wet) {
                (false, true) => raise(EventKind::EnteredWater {
                    speed: tracking.velocity.distance(water.velocity.extend(0.0).xzy()),
                }),
                (true, false) => raise(EventKind::LeftWater),
                _ => {}
            }
            (tracking.is_wet, tracking.has_been_wet) = (is_wet, is_wet || tracking.has_been_wet);
            tracking.velocity = rigid.map_or(water.velocity.extend(0.0).xzy(), |rigid| rigid.linvel());

            if position.distance(tracking.resting_place) > STRANDED_WITHIN {
                (tracking.resting_place, tracking.steps_at_rest, tracking.is_stranded) = (position, 0, false);
            }
            tracking.steps_at_rest = tracking.steps_at_rest.saturating_add(1);
            let is_aground = || match rigid {
                Some(rigid) => {
                    rigid.is_dynamic()
                        && rigid
                            .colliders()
                            .iter()
                            .flat_map(|&part| self.physics.contact_pairs_with(part))
                            .any(|pair| pair.has_any_active_contact())
                }
                None => water.depth < AGROUND_DEPTH,
            };
            if !tracking.is_stranded
                && tracking.has_been_wet
                && f64::from(tracking.steps_at_rest) * Clock::STEP >= STRANDED_AFTER
                && is_aground()
            {
                tracking.is_stranded = true;
                raise(EventKind::Stranded);
            }

            for (index, named) in self.level.scene().areas.iter().enumerate() {
                match (tracking.areas.contains(&index), named.area.contains(grid, position.xz())) {
                    (false, true) => {
                        tracking.areas.push(index);
                        raise(EventKind::EnteredArea(named.name.clone()));
                    }
                    (true, false) => tracking.areas.retain(|&other| other != index),
                    _ => {}
                }
            }

            let is_loose = rigid.is_none_or(|rigid| rigid.is_dynamic());
            let mut drains =
                self.level.flow().ports().1.iter().filter(|outflow| outflow.area.inward().is_none());
            let is_drained = is_loose
                && tracking.has_been_wet
                && drains.any(|drain| drain.area.contains(grid, position.xz()));
            let has_left = is_drained || !grid.contains(position.xz());
            if has_left && !tracking.has_left {
                raise(EventKind::LeftLevel);
            }
            tracking.has_left = has_left;
            // A body that goes over the edge is seen to fall first.
            if is_drained || position.y < self.floor || (has_left && rigid.is_none()) {
                finished.push((origin.serial, entity));
            }
        }
        raised.sort_by_key(|(serial, _)| *serial);
        for (_, event) in &raised {
            if let EventKind::EnteredWater { speed } = event.kind {
                self.splash(event.entity, speed);
            }
        }
        self.events.0.extend(raised.into_iter().map(|(_, event)| event));
        self.events.0.drain(..self.events.0.len().saturating_sub(MOST_EVENTS));
        finished.sort_unstable();
        finished.into_iter().map(|(_, entity)| entity).collect()
    }
}
