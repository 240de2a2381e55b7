//! A model of someone who is lost. It is not evidence about people, and has not been fitted to any.
//!
//! A bot does not know where its target is until it sees it. Until then it heads for the edge of what it remembers
//! seeing, and of the edges in sight it picks one by its current heading, by chance, and by the flow.

use glam::Vec2;
use rayon::prelude::*;
use thalweg_flow::FlowField;
use thalweg_flow::internal::direction_at;
use thalweg_flow::internal::noise::Random;

use crate::local_course::{Leg, LocalCourse};
use crate::outcome::to_hundredths;
use crate::waypoints::Waypoints;
use crate::{Course, Step, Walker};

/// Seconds for which a place is remembered.
const MEMORY: f32 = 240.0;
/// Metres walked between two choices.
const DECISION_DISTANCE: f32 = 4.0;
/// The weights of going straight on, of chance, and of the flow. At full attention that outweighs the other two.
const HEADING_WEIGHT: f32 = 1.0;
const RANDOM_WEIGHT: f32 = 2.5;
const FLOW_WEIGHT: f32 = 6.0;
/// Each way's current is weighed against the strongest in sight, or this many times the slowest that can be seen.
const CLEAR_FLOW_FACTOR: f32 = 2.0;
/// A bot gives up after this many times the route's length, and these metres more.
const GIVE_UP_FACTOR: f32 = 8.0;
const GIVE_UP_MARGIN: f32 = 100.0;

/// Seeded walkers on one course.
pub struct Bots<'a> {
    course: &'a LocalCourse,
    origin: Vec2,
    waypoints: Waypoints,
    /// The water's velocity at each waypoint, where it can be seen to move.
    cues: Vec<Vec2>,
    /// For each leg and each waypoint: a place in the target that lies in its square.
    targets: Vec<Vec<Option<Vec2>>>,
}

struct Bot<'a> {
    bots: &'a Bots<'a>,
    attention: f32,
    random: Random,
    walker: Walker,
    at: u32,
    heading: Vec2,
    time: f32,
    walked: f32,
    /// When each waypoint was last in sight.
    seen: Vec<f32>,
    steps: Vec<Step>,
}

impl<'a> Bots<'a> {
    /// Prepares bots that see the water of `field`.
    pub fn new(course: &'a Course, field: &FlowField) -> Self {
        let (course, origin) = (&course.local, course.origin);
        let (waypoints, slowest, grid) =
            (Waypoints::new(course), course.settings.min_speed, course.floor.grid());
        let cue = |place: &Vec2| {
            Some(course.visible_velocity(field, *place))
                .filter(|velocity| velocity.length() >= slowest)
                .unwrap_or_default()
        };
        let target = |leg: &Leg| {
            let mut places = vec![None; waypoints.places.len()];
            leg.target
                .texels(grid)
                .into_iter()
                .filter(|&texel| course.floor.has(texel))
                .for_each(|texel| places[waypoints.of_texel[texel] as usize] = Some(grid.centre(texel)));
            places
        };
        Self {
            cues: waypoints.places.iter().map(cue).collect(),
            targets: course.legs.iter().map(target).collect(),
            course,
            origin,
            waypoints,
        }
    }

    /// One bot's walk. `attention`, from 0 to 1, is how much it heeds the flow; at 0 it walks as if there were none.
    pub fn walk(&self, number: u32, attention: f32) -> Vec<Step> {
        let walker = self.course.walker();
        let mut bot = Bot {
            bots: self,
            attention,
            random: Random::new(self.course.seed, number),
            walker,
            at: self.waypoint_at(walker.position),
            heading: direction_at(self.course.settings.facing.to_radians()).rotate(Vec2::NEG_Y),
            time: 0.0,
            walked: 0.0,
            seen: vec![f32::MIN; self.waypoints.places.len()],
            steps: vec![Step::new(0.0, walker.position, self.course.remaining(walker))],
        };
        let patience = GIVE_UP_FACTOR * self.course.route_length() + GIVE_UP_MARGIN;
        while self.course.target(bot.walker).is_some() && bot.walked < patience {
            bot.choose();
        }
        bot.steps.iter_mut().for_each(|step| step.position += self.origin);
        bot.steps
    }

    /// Each of `runs` bots walks twice, on all threads: with the flow, and with the same random choices and no flow.
    pub fn paired(&self, runs: u32, attention: f32) -> Vec<[Vec<Step>; 2]> {
        (0..runs)
            .into_par_iter()
            .map(|number| [attention, 0.0].map(|attention| self.walk(number, attention)))
            .collect()
    }

    fn waypoint_at(&self, point: Vec2) -> u32 {
        self.waypoints.of_texel[self.course.floor.grid().nearest(point)]
    }
}

impl Bot<'_> {
    fn look(&mut self) {
        self.bots.waypoints.in_sight[self.at as usize]
            .iter()
            .for_each(|&other| self.seen[other as usize] = self.time);
    }

    fn remembers(&self, waypoint: u32) -> bool {
        self.time - self.seen[waypoint as usize] < MEMORY
    }

    fn is_frontier(&self, waypoint: u32) -> bool {
        self.bots.waypoints.neighbours[waypoint as usize].iter().any(|&other| !self.remembers(other))
    }

    fn go_to(&mut self, point: Vec2) {
        let (course, from) = (self.bots.course, self.walker.position);
        let (heading, metres) = (point - from).normalize_and_length();
        let (leg, pieces) = (self.walker.reached, metres.ceil().max(1.0));
        for piece in 1..=pieces as u32 {
            let position = from.lerp(point, piece as f32 / pieces);
            // It is measured where a log will say that it was, so that those positions alone give the same result.
            let logged = course.arrived(Walker { position: position.map(to_hundredths), ..self.walker });
            self.walker = Walker { position, ..logged };
            self.time += metres / pieces / course.pace(self.walker.position);
            // Between two waypoints a straight line may clip a corner.
            let remaining = Some(course.remaining(logged)).filter(|_| course.open.is_open(logged.position));
            self.steps.extend(
                remaining
                    .filter(|metres| metres.is_finite())
                    .map(|remaining| Step::new(self.time, logged.position, remaining)),
            );
            if self.walker.reached > leg && course.target(self.walker).is_none() {
                break;
            }
        }
        // Standing still also counts toward giving up, so that every walk ends.
        (self.walked, self.heading) =
            (self.walked + metres.max(0.25), if metres > 0.0 { heading } else { self.heading });
    }

    fn go_to_waypoint(&mut self, waypoint: u32) {
        self.go_to(self.bots.waypoints.places[waypoint as usize]);
        self.at = waypoint;
    }

    /// Makes one choice, and walks it.
    fn choose(&mut self) {
        self.look();
        let (waypoints, targets, here) =
            (&self.bots.waypoints, &self.bots.targets[self.walker.reached], self.walker.position);
        let (in_sight, place) =
            (&waypoints.in_sight[self.at as usize], |waypoint: u32| waypoints.places[waypoint as usize]);
        let whims: [f32; 8] = std::array::from_fn(|_| self.random.unit());
        let spotted = in_sight.iter().filter_map(|&other| Some((other, targets[other as usize]?)));
        if let Some((waypoint, point)) =
            spotted.min_by(|a, b| a.1.distance(here).total_cmp(&b.1.distance(here)))
        {
            self.go_to_waypoint(waypoint);
            return self.bots.course.target(self.walker).into_iter().for_each(|_| self.go_to(point));
        }
        let direction_to = |waypoint: u32| (place(waypoint) - here).normalize_or_zero();
        let current = |waypoint: u32| {
            let cue_at = |share: f32| {
                self.bots
                    .cues
                    .get(self.bots.waypoint_at(here.lerp(place(waypoint), share)) as usize)
                    .copied()
                    .unwrap_or_default()
            };
            // The flow is read further on: where the bot stands, it has not yet split between the branches.
            (cue_at(0.75) + cue_at(1.0)).dot(direction_to(waypoint)) / 2.0
        };
        let frontiers = Vec::from_iter(
            in_sight
                .iter()
                .filter(|&&other| other != self.at && self.is_frontier(other))
                .map(|&other| (current(other), other)),
        );
        let strongest = frontiers
            .iter()
            .map(|(current, _)| current.abs())
            .fold(CLEAR_FLOW_FACTOR * self.bots.course.settings.min_speed, f32::max);
        let appeal = |(current, waypoint): (f32, u32)| {
            let direction = direction_to(waypoint);
            let sector =
                (libm::atan2f(direction.y, direction.x) * 4.0 / std::f32::consts::PI).rem_euclid(8.0);
            let whim = whims[sector as usize % 8] * (1.0 - sector.fract())
                + whims[(sector as usize + 1) % 8] * sector.fract();
            (
                HEADING_WEIGHT * direction.dot(self.heading)
                    + RANDOM_WEIGHT * whim
                    + FLOW_WEIGHT * self.attention * current / strongest,
                waypoint,
            )
        };
        if let Some((_, chosen)) = frontiers.into_iter().map(appeal).max_by(|a, b| a.0.total_cmp(&b.0)) {
            let part_way = self.bots.waypoint_at(here.move_towards(place(chosen), DECISION_DISTANCE));
            let is_usable = part_way != self.at && in_sight.contains(&part_way);
            return self.go_to_waypoint(if is_usable { part_way } else { chosen });
        }
        // No frontier is in sight: go back to the nearest one, or else to a target that it has seen.
        let way = waypoints
            .path_to(self.at, |other| !self.remembers(other) || targets[other as usize].is_some())
            .unwrap_or_default();
        self.walked += f32::from(way.is_empty());
        for &waypoint in way.iter().rev() {
            if self.bots.course.target(self.walker).is_none()
                || self.remembers(way[0]) && targets[way[0] as usize].is_none()
            {
                break;
            }
            self.go_to_waypoint(waypoint);
            self.look();
        }
    }
}
