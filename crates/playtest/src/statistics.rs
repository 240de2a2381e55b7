//! Means and differences, each with its 95% interval.

use serde::Serialize;

use crate::Outcome;

/// The normal distribution's 97.5th percentile.
const Z: f64 = 1.959_964;
/// Its 80th, for four chances in five of finding a change that is there.
const POWER_Z: f64 = 0.841_621;
/// The share by which Left 4 Dead 2's testers took fewer wrong turns (Vlachos 2010).
const VALVES_CHANGE: f64 = 0.17;

/// A number and its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub mean: f64,
    /// The interval's ends; none if there are too few runs to have one.
    pub interval: Option<[f64; 2]>,
}

/// The 97.5th percentile of Student's t: from a table for few degrees of freedom, and then from Fisher's
/// expansion (Abramowitz and Stegun, 26.7.5).
fn student(freedom: f64) -> f64 {
    let terms = [
        (Z.powi(3) + Z) / 4.0,
        (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / 96.0,
        (3.0 * Z.powi(7) + 19.0 * Z.powi(5) + 17.0 * Z.powi(3) - 15.0 * Z) / 384.0,
        (79.0 * Z.powi(9) + 776.0 * Z.powi(7) + 1482.0 * Z.powi(5) - 1920.0 * Z.powi(3) - 945.0 * Z)
            / 92160.0,
    ];
    match freedom as usize {
        0 | 1 => 12.706,
        2 => 4.303,
        _ => Z + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom),
    }
}

/// The mean, its variance, and the degrees of freedom.
fn moments(values: &[f64]) -> (f64, f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().fold(0.0, |sum, value| sum + value) / count;
    (
        mean,
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0) / count,
        count - 1.0,
    )
}

impl Estimate {
    fn within(mean: f64, variance: f64, freedom: f64) -> Self {
        let reach = if variance == 0.0 { 0.0 } else { student(freedom) * variance.sqrt() };
        Self {
            mean,
            interval: reach.is_finite().then_some([mean - reach, mean + reach]).filter(|_| mean.is_finite()),
        }
    }

    fn of(values: &[f64]) -> Self {
        let (mean, variance, freedom) = moments(values);
        Self::within(mean, variance, freedom)
    }

    /// For values that are 0 or 1 (Wilson 1927).
    fn of_share(values: &[f64]) -> Self {
        let (mean, pull) = (moments(values).0, Z * Z / values.len() as f64);
        let reach = (pull * (mean * (1.0 - mean) + pull / 4.0)).sqrt();
        Self {
            mean,
            interval: mean.is_finite().then(|| {
                [-reach, reach].map(|reach| ((mean + pull / 2.0 + reach) / (1.0 + pull)).clamp(0.0, 1.0))
            }),
        }
    }

    /// Between unrelated groups (Welch 1947).
    fn of_difference(first: &[f64], second: &[f64]) -> Self {
        let (a, b) = (moments(first), moments(second));
        Self::within(a.0 - b.0, a.1 + b.1, (a.1 + b.1).powi(2) / (a.1 * a.1 / a.2 + b.1 * b.1 / b.2))
    }

    /// Between two unrelated shares (Newcombe 1998).
    fn of_shares(first: Self, second: Self) -> Self {
        let mean = first.mean - second.mean;
        let ends = |(a, b): ([f64; 2], [f64; 2])| {
            [
                mean - (first.mean - a[0]).hypot(b[1] - second.mean),
                mean + (a[1] - first.mean).hypot(second.mean - b[0]),
            ]
        };
        Self { mean, interval: first.interval.zip(second.interval).map(ends) }
    }
}

/// From the wrong turns with the flow, and without.
fn runs_needed([with_flow, without_flow]: &[Vec<f64>; 2], is_paired: bool) -> Option<usize> {
    let variance = |values: &[f64]| (values.len() > 1).then(|| moments(values).1 * values.len() as f64);
    let (change, own) = (VALVES_CHANGE * moments(without_flow).0, variance(without_flow)?);
    let spread = match is_paired {
        true => variance(&Vec::from_iter(with_flow.iter().zip(without_flow).map(|(a, b)| a - b)))?,
        false => own + variance(with_flow).unwrap_or(own),
    };
    (change > 0.0).then(|| (((Z + POWER_Z) / change).powi(2) * spread).ceil() as usize)
}

/// One measure in both groups.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measure {
    /// With the flow.
    pub with_flow: Estimate,
    /// Without.
    pub without_flow: Estimate,
    /// The first less the second.
    pub difference: Estimate,
}

/// Runs with the flow, against runs without.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// How many runs there were with the flow, and without.
    pub runs: [usize; 2],
    /// The one measure that a claim is made on. Trying all four would claim too often.
    pub wrong_turns: Measure,
    /// Time.
    pub seconds: Measure,
    /// Metres walked.
    pub distance: Measure,
    /// The share that reached the goal.
    pub completion: Measure,
    /// The runs that each group needs for four chances in five of showing 17% fewer wrong turns, going by the spread
    /// so far. None until two runs without the flow have been made, and one of those has a wrong turn.
    pub runs_needed: Option<usize>,
}

impl Comparison {
    /// With fewer runs than this in either group, nothing is claimed.
    pub const FEWEST_RUNS: usize = 5;

    /// Of two groups of different walkers.
    pub fn of_groups(with_flow: &[Outcome], without_flow: &[Outcome]) -> Self {
        Self::new([with_flow, without_flow], false)
    }

    /// Of the same walkers twice, with the flow first.
    pub fn of_pairs(pairs: &[[Outcome; 2]]) -> Self {
        let [with_flow, without_flow] =
            [0, 1].map(|group| Vec::from_iter(pairs.iter().map(|pair| pair[group])));
        Self::new([&with_flow, &without_flow], true)
    }

    fn new(groups: [&[Outcome]; 2], is_paired: bool) -> Self {
        let measure = |value: fn(&Outcome) -> f64, is_share: bool| {
            let [first, second] = groups.map(|group| Vec::from_iter(group.iter().map(value)));
            let [with_flow, without_flow] = [&first, &second]
                .map(|values| if is_share { Estimate::of_share(values) } else { Estimate::of(values) });
            let difference = match (is_paired, is_share) {
                (true, _) => Estimate::of(&Vec::from_iter(first.iter().zip(&second).map(|(a, b)| a - b))),
                (false, true) => Estimate::of_shares(with_flow, without_flow),
                (false, false) => Estimate::of_difference(&first, &second),
            };
            Measure { with_flow, without_flow, difference }
        };
        let turns = groups.map(|group| Vec::from_iter(group.iter().map(|run| f64::from(run.wrong_turns))));
        Self {
            runs_needed: runs_needed(&turns, is_paired).map(|runs| runs.max(Self::FEWEST_RUNS)),
            runs: groups.map(<[_]>::len),
            wrong_turns: measure(|run| run.wrong_turns.into(), false),
            seconds: measure(|run| run.seconds.into(), false),
            distance: measure(|run| run.distance.into(), false),
            completion: measure(|run| run.completed.into(), true),
        }
    }

    /// Each measure, with what it is called.
    pub fn measures(&self) -> [(&'static str, Measure); 4] {
        [
            ("wrong turns", self.wrong_turns),
            ("seconds", self.seconds),
            ("metres walked", self.distance),
            ("share completed", self.completion),
        ]
    }

    /// Whether there are runs enough to say anything.
    pub fn has_enough_runs(&self) -> bool {
        self.runs.iter().all(|runs| *runs >= Self::FEWEST_RUNS)
    }

    /// Whether the runs show a difference in wrong turns.
    pub fn shows_a_difference(&self) -> bool {
        self.has_enough_runs()
            && self.wrong_turns.difference.interval.is_some_and(|[low, high]| low > 0.0 || high < 0.0)
    }

    /// How many more runs, in both groups together, would bring each to [`runs_needed`](Self::runs_needed).
    pub fn more_runs(&self) -> Option<usize> {
        self.runs_needed.map(|needed| self.runs.iter().map(|runs| needed.saturating_sub(*runs)).sum())
    }

    /// The same, in a sentence.
    pub fn outlook(&self) -> String {
        match self.runs_needed.zip(self.more_runs()) {
            None => "How many runs would show a change like Valve's 17% cannot be told until still water has two runs and a wrong turn.".to_owned(),
            Some((_, 0)) => "These runs are enough to show a change like Valve's 17%, four times in five.".to_owned(),
            Some((needed, more)) => format!("To show a change like Valve's 17%, four times in five, would take about {more} more runs: {needed} in each group."),
        }
    }

    /// What can be said, in a sentence or two.
    pub fn statement(&self) -> String {
        let (Estimate { mean, interval }, [with, without]) = (self.wrong_turns.difference, self.runs);
        match interval.filter(|_| self.has_enough_runs()) {
            None => format!(
                "Too few runs to tell: {with} with flow and {without} without. Each group needs at least {}, and a modest effect takes dozens.",
                Self::FEWEST_RUNS
            ),
            Some([low, high]) if self.shows_a_difference() => {
                format!(
                    "With flow there were {:.2} {} wrong turns a run (95% interval of the change: {low:+.2} to {high:+.2}).",
                    mean.abs(),
                    if mean < 0.0 { "fewer" } else { "more" }
                )
            }
            Some([low, high]) => format!(
                "These runs show no difference in wrong turns. Any change from {low:+.2} to {high:+.2} a run would fit them, so they are too few to rule that out."
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn students_percentiles_match_the_tables() {
        for (freedom, exact) in [(3.0, 3.182), (4.0, 2.776), (10.0, 2.228), (120.0, 1.980)] {
            assert!((super::student(freedom) - exact).abs() < 0.005);
        }
    }
}
