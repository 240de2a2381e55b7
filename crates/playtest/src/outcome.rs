//! What is measured of a walk, the same for bots and for people.

use glam::Vec2;
use serde::Serialize;

/// Metres further from the goal that make a wrong turn, and nearer again that end it.
pub const WRONG_TURN: f32 = 4.0;

/// One moment of a walk.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// Seconds since the start.
    pub time: f32,
    /// Where the walker is.
    pub position: Vec2,
    /// Metres to the goal by the shortest way; 0 once it is reached.
    pub remaining: f32,
}

impl Step {
    /// At `position`, at `time`.
    pub fn new(time: f32, position: Vec2, remaining: f32) -> Self {
        Self { time, position, remaining }
    }

    /// As a log holds it, to two decimals. A remaining distance of 0 is reserved for having reached the goal.
    pub(crate) fn rounded(self) -> Self {
        let remaining = if self.remaining == 0.0 { 0.0 } else { to_hundredths(self.remaining).max(0.01) };
        Self::new(to_hundredths(self.time), self.position.map(to_hundredths), remaining)
    }
}

pub fn to_hundredths(value: f32) -> f32 {
    (value * 100.0).round() / 100.0
}

/// How a walk went.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// How often the walker got 4 m further from the goal than they had been. The next can start only once
    /// they are 4 m nearer than they were at the worst.
    pub wrong_turns: u32,
    /// How long it took.
    pub seconds: f32,
    /// Metres walked.
    pub distance: f32,
    /// Whether it reached the goal.
    pub completed: bool,
}

impl Outcome {
    /// Measures a walk.
    pub fn of(steps: &[Step]) -> Self {
        // The nearest that they have been or, while they are astray, the farthest.
        let (mut wrong_turns, mut is_astray, mut mark) = (0, false, f32::INFINITY);
        for step in steps {
            mark = if is_astray { mark.max(step.remaining) } else { mark.min(step.remaining) };
            if (step.remaining - mark).abs() >= WRONG_TURN {
                (is_astray, mark) = (!is_astray, step.remaining);
                wrong_turns += u32::from(is_astray);
            }
        }
        let distance =
            steps.windows(2).fold(0.0, |sum, pair| sum + pair[0].position.distance(pair[1].position));
        Self {
            wrong_turns,
            seconds: steps.last().map_or(0.0, |last| last.time),
            distance,
            completed: steps.last().is_some_and(|last| last.remaining == 0.0),
        }
    }
}
