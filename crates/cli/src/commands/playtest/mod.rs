mod audit;
mod bots;
mod guide;
mod map;
mod page;
mod play;
mod report;

use std::path::Path;

use thalweg::flow::Solution;
use thalweg::playtest::{Course, Estimate};
use thalweg::scene::files;
use thalweg::{Level, Problem};

use crate::Failure;
use crate::console::{self, Report};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show where the flow leads to the goal, and where it misleads
    #[command(after_help = "Example:\n  thalweg playtest audit swamp -o map.png --min-aligned 0.8")]
    Audit(audit::Options),
    /// Copy a Steered scene, with guides added so that the water leads to the goal
    #[command(after_help = "Example:\n  thalweg playtest guide swamp -o guided.ron")]
    Guide(guide::Options),
    /// Send model walkers through, with the flow and without
    #[command(after_help = "Example:\n  thalweg playtest bots swamp --runs 500 --sweep -o heat.png")]
    Bots(bots::Options),
    /// Have a person wade through, with the flow or without, and log it
    #[command(after_help = "Example:\n  thalweg playtest play swamp --name P1 --log runs.jsonl")]
    Play(play::Options),
    /// Compare the runs in logs
    #[command(after_help = "Example:\n  thalweg playtest report runs.jsonl -o report.html")]
    Report(report::Options),
}

pub fn run(command: &Command) -> Result<Report, Failure> {
    match command {
        Command::Audit(options) => audit::run(options),
        Command::Guide(options) => guide::run(options),
        Command::Bots(options) => bots::run(options),
        Command::Play(options) => play::run(options),
        Command::Report(options) => report::run(options),
    }
}

/// Loads and solves a scene, and works out its course. `map` is a picture that is to be written.
fn survey(scene: &Path, map: Option<&Path>) -> Result<(Level, Solution, Course), Problem> {
    let level = thalweg::load(scene)?;
    if let Some(map) = map {
        files::expect_extension(map, &["png"])?;
        files::refuse_overwriting(map, level.files())?;
    }
    let solution = level.solve(console::solver_bar())?;
    console::warn(&level.warnings(Some(&solution)));
    let course = Course::new(&level, &solution.field)?;
    Ok((level, solution, course))
}

fn with_interval(estimate: Estimate) -> String {
    let shown = |number| format!("{number:.2}").replace("-0.00", "0.00");
    match estimate.interval {
        Some([low, high]) => format!("{} ({} to {})", shown(estimate.mean), shown(low), shown(high)),
        None if estimate.mean.is_finite() => shown(estimate.mean),
        None => "none".to_owned(),
    }
}

/// The heading and the rows of a comparison's table.
fn table(comparison: &thalweg::playtest::Comparison) -> Vec<[String; 4]> {
    let row = |(name, measure): (&str, thalweg::playtest::Measure)| {
        [
            name.to_owned(),
            with_interval(measure.with_flow),
            with_interval(measure.without_flow),
            with_interval(measure.difference),
        ]
    };
    [["mean (95% interval)", "with flow", "without flow", "difference"].map(str::to_owned)]
        .into_iter()
        .chain(comparison.measures().map(row))
        .collect()
}

fn table_lines(comparison: &thalweg::playtest::Comparison) -> impl Iterator<Item = String> {
    table(comparison)
        .into_iter()
        .map(|[name, with, without, difference]| format!("{name:<21}{with:<28}{without:<28}{difference}"))
}
