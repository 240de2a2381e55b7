mod audit;
mod bots;
mod course;
mod group;
mod guide;
mod html;
mod map;
mod play;
mod report;
mod table;

use crate::console::Report;
use crate::error::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show where the flow leads to the goal, and where it misleads
    #[command(after_help = "Example:\n  thalweg playtest audit swamp -o map.png --min-aligned 0.8")]
    Audit(audit::Options),
    /// Copy a scene, with guides added so that the water leads to the goal
    #[command(after_help = "Example:\n  thalweg playtest guide swamp -o guided.ron")]
    Guide(guide::Options),
    /// Send model walkers through, with the flow and without
    #[command(after_help = "Example:\n  thalweg playtest bots swamp --runs 500 --sweep -o heat.png")]
    Bots(bots::Options),
    /// Have a person wade through, with the flow or without, and log it
    #[command(after_help = "Example:\n  thalweg playtest play swamp --name P1 --log runs.jsonl")]
    Play(play::Options),
    /// Compare the runs in logs, or in a CSV from your own game
    #[command(
        after_help = "Example:\n  thalweg playtest report runs.jsonl -o report.html\n  thalweg playtest report --scene swamp runs.csv"
    )]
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
