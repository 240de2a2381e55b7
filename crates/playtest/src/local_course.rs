//! The workings of a [`Course`](crate::Course), with every position measured from the level's North-West corner.
//!
//! Routes and bots break ties by tiny differences, so this is what keeps them the same wherever a level lies.

use glam::Vec2;
use thalweg_flow::internal::{Translate, direction_at};
use thalweg_flow::{Area, FlowField, Map};
use thalweg_scene::internal::SceneExt;
use thalweg_scene::{Level, Playtest, Problem};

use crate::Walker;
use crate::distance::{ShortestPaths, length, tightened};
use crate::floor::{Floor, STEP_HEIGHT, around};
use crate::forks::{Survey, survey};
use crate::outcome::WRONG_TURN;

/// A walker's speed on dry land in m/s, and the metres of water that halve it.
const PACE: f32 = 3.0;
const HALVING_DEPTH: f32 = 0.6;
/// A start that is not walkable is moved up to this many metres.
const MAX_START_OFFSET: f32 = 1.5;

/// The way to one checkpoint, or to the goal.
#[derive(Debug, Clone)]
pub struct Leg {
    pub target: Area,
    /// Metres to the goal, through this target and the later ones.
    pub ways: ShortestPaths,
    /// What counts as the metres to the goal, after a drop to where there is no way on.
    stranded: f32,
    pub route: Vec<Vec2>,
    pub survey: Survey,
}

#[derive(Debug, Clone)]
pub struct LocalCourse {
    pub settings: Playtest,
    pub floor: Floor,
    /// The floor without small obstacles, for line of sight and for finding forks.
    pub open: Floor,
    pub clearance: Map<f32>,
    pub depths: Map<f32>,
    pub legs: Vec<Leg>,
    pub seed: u32,
}

impl LocalCourse {
    pub fn new(level: &Level, field: &FlowField) -> Result<Self, Problem> {
        let missing = || {
            Problem::new(
                level.path(),
                "has no `playtest`",
                "add one such as `playtest: (start: (2, 8), goal: Circle(at: (60, 8), radius: 2))`",
            )
        };
        let origin = level.grid().origin();
        let mut settings = level.scene().playtest.translated(-origin).ok_or_else(missing)?;
        if field.grid() != level.grid() {
            return Err(Problem::new(
                level.path(),
                "is not the level that this field was solved for",
                "give its own field",
            ));
        }
        let mut floor = Floor::new(level, field, &settings);
        let grid = floor.grid();
        const LIMITS: &str = "or change `max_depth`, `min_depth`, `max_slope` or `max_drop`";
        if !floor.is_open(settings.start) {
            let near = grid
                .touching(settings.start - MAX_START_OFFSET, settings.start + MAX_START_OFFSET)
                .filter(|&index| floor.has(index))
                .map(|index| grid.centre(index));
            let message = format!(
                "one cannot stand at the start, where the water is {:.2} m deep",
                field.sample(settings.start + origin).depth
            );
            let nearest =
                near.min_by(|a, b| a.distance(settings.start).total_cmp(&b.distance(settings.start)));
            settings.start = nearest
                .ok_or_else(|| level.problem("playtest.start", message, format!("move it, {LIMITS}")))?;
        }
        let start = grid.nearest(settings.start);
        let reached = grid.flood([start], |from, to| floor.has(to) && floor.allows(from, to));
        floor.texels.values_mut().copy_from_slice(&reached);

        let targets = Vec::from_iter(settings.checkpoints.iter().copied().chain([settings.goal]));
        let mut all_ways: Vec<ShortestPaths> = Vec::new();
        for (index, target) in targets.iter().enumerate().rev() {
            let ways = ShortestPaths::theta_star(
                &floor,
                target
                    .texels(grid)
                    .into_iter()
                    .map(|texel| (texel, all_ways.last().map_or(0.0, |later| later.costs[texel]))),
            );
            if ways.costs[start].is_infinite() {
                let height = level.bed().values()[start] - level.base().sample(grid.centre(start) + origin);
                if height > STEP_HEIGHT && level.ground().is_some() {
                    let message = format!(
                        "the start is on top of a prop, {height:.1} m up, and there is no way on from there"
                    );
                    return Err(level.problem(
                        "playtest.start",
                        message,
                        "move it off the prop, or add a ramp",
                    ));
                }
                let (setting, what) = if index + 1 == targets.len() {
                    ("playtest.goal".to_owned(), "the goal")
                } else {
                    (format!("playtest.checkpoints[{index}]"), "this checkpoint")
                };
                let middle = target.bounds(grid).0.midpoint(target.bounds(grid).1);
                let walkable =
                    (0..grid.texel_count()).filter(|&texel| floor.has(texel)).map(|texel| grid.centre(texel));
                let nearest = walkable
                    .min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)))
                    .unwrap_or_default()
                    + origin;
                let message = format!(
                    "{what} cannot be reached from the start: the nearest that one gets is ({:.1}, {:.1})",
                    nearest.x, nearest.y
                );
                return Err(level.problem(
                    &setting,
                    message,
                    format!("open a way from there, move it, {LIMITS}"),
                ));
            }
            all_ways.push(ways);
        }
        let open = floor.without_small_obstacles();
        let (clearance, mut from) = (open.clearance(), settings.start);
        let leg = |(target, ways): (Area, ShortestPaths)| {
            let mut corners = Vec::from_iter(
                [from].into_iter().chain(ways.path(grid.nearest(from)).map(|texel| grid.centre(texel))),
            );
            corners.dedup();
            let route = tightened(&floor, &corners);
            from = route[route.len() - 1];
            let farthest = ways.costs.iter().copied().filter(|cost| cost.is_finite()).fold(0.0, f32::max);
            Leg {
                target,
                survey: survey(&open, &clearance, &route),
                ways,
                stranded: farthest + 2.0 * WRONG_TURN,
                route,
            }
        };
        let legs = targets.into_iter().zip(all_ways.into_iter().rev()).map(leg).collect();
        let depths = Map::from_index_fn(grid, |index| field.texel(index).depth);
        Ok(Self { settings, floor, open, clearance, depths, legs, seed: level.scene().short_seed() })
    }

    pub fn route(&self) -> Vec<Vec2> {
        let mut route = Vec::from_iter(self.legs.iter().flat_map(|leg| leg.route.iter().copied()));
        route.dedup();
        route
    }

    pub fn route_length(&self) -> f32 {
        length(&self.route())
    }

    pub fn dead_ends(&self) -> Vec<Vec2> {
        let mut ends: Vec<Vec2> = Vec::new();
        let is_on_route = |tip: Vec2| {
            self.legs.iter().any(|leg| {
                leg.survey
                    .spine
                    .iter()
                    .any(|point| self.is_in_view(*point, tip, 2.0 * self.clearance.sample(*point) + 2.0))
            })
        };
        for &tip in self.legs.iter().flat_map(|leg| &leg.survey.dead_ends) {
            if !ends.iter().any(|&known| self.is_in_view(known, tip, 6.0))
                && (self.legs.len() == 1 || !is_on_route(tip))
            {
                ends.push(tip);
            }
        }
        ends
    }

    pub fn is_in_view(&self, from: Vec2, to: Vec2, reach: f32) -> bool {
        from.distance_squared(to) <= reach * reach && self.open.is_clear(from, to)
    }

    pub fn walker(&self) -> Walker {
        self.arrived(Walker { position: self.settings.start, reached: 0 })
    }

    pub fn target(&self, walker: Walker) -> Option<Area> {
        self.legs.get(walker.reached).map(|leg| leg.target)
    }

    pub fn remaining(&self, walker: Walker) -> f32 {
        let (Some(leg), grid) = (self.legs.get(walker.reached), self.floor.grid()) else { return 0.0 };
        let via = |texel: usize| leg.ways.costs[texel] + grid.centre(texel).distance(walker.position);
        match leg.ways.costs[grid.nearest(walker.position)] {
            cost if cost.is_finite() => cost,
            _ if self.floor.is_open(walker.position) => leg.stranded,
            _ => grid
                .touching(walker.position - MAX_START_OFFSET, walker.position + MAX_START_OFFSET)
                .filter(|&texel| self.open.is_clear(walker.position, grid.centre(texel)))
                .map(via)
                .fold(f32::INFINITY, f32::min),
        }
    }

    pub fn pace(&self, point: Vec2) -> f32 {
        PACE / (1.0 + self.depths.sample(point) / HALVING_DEPTH)
    }

    pub fn arrived(&self, mut walker: Walker) -> Walker {
        let (grid, texel) = (self.floor.grid(), self.floor.grid().nearest(walker.position));
        // An edge, or a tiny area, is reached from the texel beside it.
        let is_at = |leg: &Leg| {
            around(grid, texel)
                .map(|step| step.0)
                .chain([texel])
                .any(|near| leg.ways.next[near] == near as u32)
                || leg.target.contains(grid, walker.position)
        };
        while self.legs.get(walker.reached).is_some_and(is_at) {
            walker.reached += 1;
        }
        walker
    }

    pub fn walk(&self, mut walker: Walker, wish: Vec2, seconds: f32) -> Walker {
        let travel = wish.clamp_length_max(1.0) * self.pace(walker.position) * seconds.clamp(0.0, 1.0);
        let strides = (travel.length() / 0.05).ceil();
        for _ in 0..strides as u32 {
            let (from, stride) = (walker.position, travel / strides);
            let ways = [0.0, 0.5, -0.5, 1.0, -1.0, 1.35, -1.35]
                .map(|turn: f32| from + direction_at(turn).rotate(stride) * libm::cosf(turn));
            walker.position = ways
                .into_iter()
                .find(|&to| self.floor.is_open(to) && self.floor.is_clear(from, to))
                .unwrap_or(from);
            walker = self.arrived(walker);
        }
        walker
    }
}
