//! One module for each command. To add a command, write a module with its `Options` and `run`, then add it to
//! `Command` and `run` below. The doc comments on `Command` and on the options are the text of `--help`.

mod animate;
mod bake;
mod check;
mod completions;
mod export;
mod flipbook;
mod new;
mod paint;
mod playtest;
mod probe;
mod render;
mod simulate;
mod view;

use crate::console::Report;
use crate::error::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show and edit a scene in a window, which follows the file as you save it
    #[command(after_help = format!("{}\n\nExample:\n  thalweg view swamp --camera top", thalweg_viewer::CONTROLS))]
    View(view::Options),
    /// Write a commented scene to start from
    #[command(
        after_help = "Examples:\n  thalweg new creek.ron --from river\n  thalweg new valley.ron --level valley.glb"
    )]
    New(new::Options),
    /// Validate a scene, and warn of what will not work
    #[command(after_help = "Example:\n  thalweg check creek.ron")]
    Check(check::Options),
    /// Draw a PNG, numbered PNGs or a GIF
    #[command(
        after_help = "Example:\n  thalweg render river -o river.gif --time 5 --frames 40 --size 640x360"
    )]
    Render(render::Options),
    /// Write the flow map, a texel a pixel
    #[command(
        after_help = "Example:\n  thalweg bake creek.ron -o flow.png --convention right-up\n  thalweg bake blood --mask beast --time 5 -o beast.png"
    )]
    Bake(bake::Options),
    /// Write the water for another engine: a glTF surface, its maps, and a runtime
    #[command(after_help = "Example:\n  thalweg export river -o web --for threejs --terrain")]
    Export(export::Options),
    /// Print the water at a list of points
    #[command(after_help = "Example:\n  thalweg probe river --points gauges.csv")]
    Probe(probe::Options),
    /// Run a scene without drawing, and print where its debris ends up
    #[command(after_help = "Example:\n  thalweg simulate sewer --seconds 30 --json")]
    Simulate(simulate::Options),
    /// Make a seamless loop of any picture flowing
    #[command(after_help = "Example:\n  thalweg animate clouds.jpg -o clouds.gif")]
    Animate(animate::Options),
    /// Paint a flow map over a picture, in a window
    #[command(after_help = "Example:\n  thalweg paint lava.png -o lava_flow.png")]
    Paint(paint::Options),
    /// Make and play motion-vector flipbooks
    #[command(subcommand)]
    Flipbook(flipbook::Command),
    /// See whether the flow guides players, and mend it
    #[command(subcommand)]
    Playtest(playtest::Command),
    /// Print completions for a shell
    #[command(
        after_help = "Example:\n  thalweg completions bash > ~/.local/share/bash-completion/completions/thalweg"
    )]
    Completions(completions::Options),
}

/// Runs a command. `definition` describes the whole command line, which `completions` needs.
pub fn run(command: Option<Command>, definition: fn() -> clap::Command) -> Result<Report, Failure> {
    match command {
        None => view::run_default(),
        Some(Command::View(options)) => view::run(&options),
        Some(Command::New(options)) => new::run(&options),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Render(options)) => render::run(&options),
        Some(Command::Bake(options)) => bake::run(&options),
        Some(Command::Export(options)) => export::run(&options),
        Some(Command::Probe(options)) => probe::run(&options),
        Some(Command::Simulate(options)) => simulate::run(&options),
        Some(Command::Animate(options)) => animate::run(&options),
        Some(Command::Paint(options)) => paint::run(&options),
        Some(Command::Completions(options)) => completions::run(&options, definition()),
        Some(Command::Flipbook(command)) => flipbook::run(&command),
        Some(Command::Playtest(command)) => playtest::run(&command),
    }
}
