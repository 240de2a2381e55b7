//! The `thalweg` command. This library exists only so that tests can link it, and has no stable API.

mod cache;
mod canvas;
mod commands;
mod console;
mod error;
mod legend;
mod loading;
mod pictures;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::commands::Command;
use crate::error::Failure;

/// The status that shells give a command which Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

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

fn examples() -> String {
    let scenes = Vec::from_iter(thalweg_scenes::names()).join(", ");
    format!(
        "Built-in scenes: {scenes}\n\nExamples:\n  thalweg new creek.ron\n  thalweg view creek.ron\n  \
         thalweg render river -o river.png --time 5\n  thalweg bake creek.ron -o flow.png --convention right-up"
    )
}

fn run(arguments: Arguments) -> Result<(), Failure> {
    rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from)).build_global()?;
    cache::install();
    let report = commands::run(arguments.command, Arguments::command)?;
    report.print(arguments.json)?;
    report.failure.map_or(Ok(()), Err)
}

/// Without a desktop session, Mesa's device-select layer prints a harmless "error". This switches the layer off,
/// unless the user has set a variable that asks it to select a device.
#[expect(unsafe_code)]
fn silence_mesa_warning() {
    let is_unset = |name| std::env::var_os(name).is_none();
    if cfg!(target_os = "linux")
        && ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"].into_iter().all(is_unset)
    {
        // SAFETY: this runs first in `main`, so there is no other thread to read the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    silence_mesa_warning();
    thalweg::scene::internal::silence_guarded_panics();
    // If the handler cannot be set, Ctrl-C still ends the program, but may leave a temporary file.
    ctrlc::set_handler(|| thalweg::scene::internal::files::abandon_and_exit(INTERRUPTED)).ok();
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console::print_message("error", failure);
            ExitCode::FAILURE
        }
    }
}
