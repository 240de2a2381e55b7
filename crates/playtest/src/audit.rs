//! Where the flow leads the right way, and where it does not. This is geometry, and says nothing of people.

use glam::Vec2;
use serde::Serialize;
use thalweg_flow::FlowField;
use thalweg_flow::internal::Translate;

use crate::Walker;
use crate::distance::{length, resampled};
use crate::forks::Junction;
use crate::local_course::LocalCourse;

/// The cosine of the 60 degrees within which water points the way on.
const ALIGNED: f32 = 0.5;
/// In metres: the spacing of sample points, and the radius round each in which the water is read.
const SPACING: f32 = 0.2;
const SAMPLE_RADIUS: f32 = 0.6;
/// Metres of a branch that are looked at from its fork, past its mouth.
const BRANCH_LOOKAHEAD: f32 = 5.0;
/// A stretch is listed from this many metres long.
pub const SHORTEST_STRETCH: f32 = 2.0;

/// What the water tells a walker on the route.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cue {
    /// It points within 60 degrees of the way on.
    Aligned,
    /// It points somewhere else.
    Astray,
    /// It is too still to read, or there is none.
    Still,
}

/// A part of the route with one cue.
#[doc(alias = "segment")]
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stretch {
    /// What the water says.
    pub cue: Cue,
    /// Points along it.
    #[serde(skip)]
    pub points: Vec<Vec2>,
    /// Where it starts.
    pub from: Vec2,
    /// Where it ends.
    pub to: Vec2,
    /// In metres.
    pub length: f32,
}

/// What the water does at a fork.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// It runs fastest down a branch that leads nearer the goal.
    Right,
    /// It runs fastest down one that leads away.
    Misleading,
    /// It cannot be seen to run down any.
    Silent,
}

/// A place where ways part.
#[doc(alias = "junction")]
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fork {
    /// Its middle.
    pub at: Vec2,
    /// False for one that is met only after a wrong turn, or on another way.
    pub on_route: bool,
    /// What the water does.
    pub verdict: Verdict,
    /// A place in the branch that the water favours, if it does.
    pub favoured: Option<Vec2>,
    /// How fast it runs down that, in m/s.
    pub speed: f32,
    /// The middle lines of the branches that lead away from the goal, and how fast the water runs down each.
    #[serde(skip)]
    pub(crate) wrong_ways: Vec<(Vec<Vec2>, f32)>,
}

/// How well the flow shows the way.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// In metres.
    pub route_length: f32,
    /// The share of the route's length on which moving water points within 60 degrees of the way on.
    pub aligned: f32,
    /// The whole route, in order.
    #[serde(skip)]
    pub stretches: Vec<Stretch>,
    /// Every fork: those on the route first, in order.
    pub forks: Vec<Fork>,
    /// The far end of each dead end.
    pub dead_ends: Vec<Vec2>,
}

impl Audit {
    pub(crate) fn moved_by(mut self, offset: Vec2) -> Self {
        for Stretch { points, from, to, .. } in &mut self.stretches {
            (*points, *from, *to) =
                (points.translated(offset), from.translated(offset), to.translated(offset));
        }
        for Fork { at, favoured, wrong_ways, .. } in &mut self.forks {
            (*at, *favoured) = (at.translated(offset), favoured.translated(offset));
            wrong_ways.iter_mut().for_each(|(line, _)| *line = line.translated(offset));
        }
        Self { dead_ends: self.dead_ends.translated(offset), ..self }
    }

    /// The forks on the route at which the water leads away from the goal.
    pub fn misleading(&self) -> impl Iterator<Item = &Fork> {
        self.forks.iter().filter(|fork| fork.on_route && fork.verdict == Verdict::Misleading)
    }

    /// The stretches with that cue that are at least 2 m long.
    pub fn stretches_of(&self, cue: Cue) -> impl Iterator<Item = &Stretch> {
        self.stretches.iter().filter(move |stretch| stretch.cue == cue && stretch.length >= SHORTEST_STRETCH)
    }
}

impl LocalCourse {
    /// The water's velocity as someone standing at `point` sees it: round their feet, but not through a wall
    /// or in another liquid.
    pub(crate) fn visible_velocity(&self, field: &FlowField, point: Vec2) -> Vec2 {
        let grid = field.grid().moved_to(Vec2::ZERO);
        let liquid_of = |texel: usize| field.liquid_at(field.grid().centre(texel));
        let own = liquid_of(grid.nearest(point));
        let near = grid.touching(point - SAMPLE_RADIUS, point + SAMPLE_RADIUS).filter(|&texel| {
            field.texel(texel).is_wet()
                && liquid_of(texel) == own
                && self.floor.is_clear(point, grid.centre(texel))
        });
        let sum: glam::Vec3 = near.map(|texel| field.texel(texel).velocity.extend(1.0)).sum();
        if field.texel(grid.nearest(point)).is_wet() { sum.truncate() / sum.z.max(1.0) } else { Vec2::ZERO }
    }

    pub fn audit(&self, field: &FlowField) -> Audit {
        let mut stretches: Vec<Stretch> = Vec::new();
        for piece in resampled(&self.route(), SPACING).windows(2) {
            let velocity = self.visible_velocity(field, piece[0].midpoint(piece[1]));
            let cue = match velocity.length() {
                speed if speed < self.settings.min_speed => Cue::Still,
                speed if velocity.dot((piece[1] - piece[0]).normalize_or_zero()) >= ALIGNED * speed => {
                    Cue::Aligned
                }
                _ => Cue::Astray,
            };
            if stretches.last().is_none_or(|last| last.cue != cue) {
                stretches.push(Stretch {
                    cue,
                    points: vec![piece[0]],
                    from: piece[0],
                    to: piece[0],
                    length: 0.0,
                });
            }
            let last = stretches.last_mut().expect("one has just been added");
            last.points.push(piece[1]);
            (last.to, last.length) = (piece[1], last.length + piece[0].distance(piece[1]));
        }
        let route_length = self.route_length();
        let total = |is_counted: fn(Cue) -> bool| {
            stretches
                .iter()
                .filter(|stretch| is_counted(stretch.cue))
                .fold(0.0, |sum, stretch| sum + stretch.length)
        };
        let aligned =
            if stretches.is_empty() { 1.0 } else { total(|cue| cue == Cue::Aligned) / total(|_| true) };
        let judged = self
            .legs
            .iter()
            .enumerate()
            .flat_map(|(index, leg)| leg.survey.junctions.iter().map(move |junction| (index, junction)));
        let mut forks = Vec::from_iter(judged.map(|(leg, junction)| self.judge(field, leg, junction)));
        forks.sort_by_key(|fork| !fork.on_route);
        // With checkpoints, each leg finds the other legs' forks again, off its own route.
        for index in (0..forks.len()).rev() {
            if !forks[index].on_route
                && forks[..index].iter().any(|other| self.is_in_view(other.at, forks[index].at, 3.0))
            {
                forks.remove(index);
            }
        }
        Audit { route_length, aligned, stretches, forks, dead_ends: self.dead_ends() }
    }

    fn judge(&self, field: &FlowField, leg: usize, junction: &Junction) -> Fork {
        let (mouth, look_in) =
            (self.clearance.sample(junction.at), BRANCH_LOOKAHEAD.min(self.settings.sight));
        let mut fork = Fork {
            at: junction.at,
            on_route: junction.is_on_route,
            verdict: Verdict::Silent,
            favoured: None,
            speed: 0.0,
            wrong_ways: Vec::new(),
        };
        for (index, branch) in
            junction.branches.iter().enumerate().filter(|(_, branch)| length(branch) > mouth + 0.5)
        {
            let line = resampled(branch, SPACING);
            let mut passed = 0.0;
            let ends = Vec::from_iter(line.windows(2).map(|piece| {
                passed += piece[0].distance(piece[1]);
                passed
            }));
            let seen = &line[ends.partition_point(|end| *end < mouth)
                ..=ends.partition_point(|end| *end < mouth + look_in)];
            let (first, last) = (seen[0], seen[seen.len() - 1]);
            let speed = seen
                .windows(2)
                .map(|piece| self.visible_velocity(field, piece[0]).dot(piece[1] - piece[0]))
                .sum::<f32>()
                / length(seen).max(1e-3);
            let remaining = |position| self.remaining(Walker { position, reached: leg });
            let is_right = (junction.is_on_route && index == 0)
                || remaining(last) < remaining(first) - 0.2 * length(seen);
            if speed >= self.settings.min_speed.max(fork.speed) {
                (fork.verdict, fork.favoured, fork.speed) =
                    (if is_right { Verdict::Right } else { Verdict::Misleading }, Some(last), speed);
            }
            // The second branch is the one that the walker arrived by.
            fork.wrong_ways.extend((!is_right && index != 1).then(|| (branch.clone(), speed)));
        }
        fork
    }
}
