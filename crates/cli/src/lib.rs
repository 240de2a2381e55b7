//! The `thalweg` command. This library exists only so that tests can link it, and has no stable API.

mod commands;
mod console;
mod legend;
mod pictures;
mod points;
mod sketch;
mod values;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use commands::{
    animate, bake, check, completions, flipbook, new, paint, playtest, probe, render, simulate, view,
};

/// The status that shells give a command which Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

/// Why a command failed. Its text names the file, the place and the cure.
type Failure = Box<dyn std::error::Error>;

/// Real-time water and particles, all driven by one flow field.
///
/// SCENE is a RON file or the name of a built-in scene. With no command, shows `river`.
#[derive(Parser)]
#[command(name = "thalweg", version, after_help = examples())]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Threads to solve with [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=512))]
    threads: Option<u16>,
    /// Print the result as one JSON value
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Show and edit a scene in a window, which follows the file as you save it
    #[command(after_help = format!("{}\n\nExample:\n  thalweg view swamp --camera top", thalweg_viewer::CONTROLS))]
    View(view::Options),
    /// Write a commented scene to start from
    #[command(after_help = "Example:\n  thalweg new creek.ron --from river")]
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

fn examples() -> String {
    let scenes = Vec::from_iter(thalweg_scenes::names()).join(", ");
    format!(
        "Built-in scenes: {scenes}\n\nExamples:\n  thalweg new creek.ron\n  thalweg view creek.ron\n  \
         thalweg render river -o river.png --time 5\n  thalweg bake creek.ron -o flow.png --convention right-up"
    )
}

fn run(arguments: Arguments) -> Result<(), Failure> {
    rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from)).build_global()?;
    let report = match arguments.command {
        None => view::welcome(),
        Some(Command::View(options)) => view::run(&options),
        Some(Command::New(options)) => new::run(&options),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Render(options)) => render::run(&options),
        Some(Command::Bake(options)) => bake::run(&options),
        Some(Command::Probe(options)) => probe::run(&options),
        Some(Command::Simulate(options)) => simulate::run(&options),
        Some(Command::Animate(options)) => animate::run(&options),
        Some(Command::Paint(options)) => paint::run(&options),
        Some(Command::Completions(options)) => completions::run(&options),
        Some(Command::Flipbook(command)) => flipbook::run(&command),
        Some(Command::Playtest(command)) => playtest::run(&command),
    }?;
    report.print(arguments.json)?;
    report.failure.map_or(Ok(()), Err)
}

/// Without a desktop session, Mesa's device-select layer prints an "error" that is none. Unless it has
/// been asked to select something, it is switched off.
#[expect(unsafe_code)]
fn quieten_mesa() {
    let is_unset = |name| std::env::var_os(name).is_none();
    if cfg!(target_os = "linux")
        && ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"].into_iter().all(is_unset)
    {
        // SAFETY: this runs first in `main`, so there is no other thread to read the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

#[doc(hidden)]
pub fn main() -> ExitCode {
    quieten_mesa();
    // Without the handler, Ctrl-C still ends it, but may leave a temporary file.
    ctrlc::set_handler(|| thalweg::scene::files::abandon_and_exit(INTERRUPTED)).ok();
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console::say("error", failure);
            ExitCode::FAILURE
        }
    }
}
