//! Results go to stdout; progress and warnings go to stderr.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use thalweg::flow::Progress;
use thalweg::{Problem, Simulation};

use crate::Failure;

/// A command's result, for people and for scripts.
pub struct Report {
    text: String,
    json: String,
    /// Why the command fails all the same, once its result is printed.
    pub failure: Option<Failure>,
}

impl Report {
    pub fn new(text: impl Into<String>, json: &impl Serialize) -> Result<Self, Failure> {
        Ok(Self { text: text.into(), json: serde_json::to_string(json)?, failure: None })
    }

    pub fn wrote(files: &[PathBuf]) -> Result<Self, Failure> {
        let names = names(files);
        Self::new(
            Vec::from_iter(names.iter().map(|name| format!("wrote {name}"))).join("\n"),
            &serde_json::json!({ "files": names }),
        )
    }

    pub fn print(&self, as_json: bool) -> Result<(), Failure> {
        let text = if as_json { &self.json } else { &self.text };
        if text.is_empty() {
            return Ok(());
        }
        match writeln!(io::stdout(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("the result cannot be printed: {error}").into())
            }
            _ => Ok(()),
        }
    }
}

pub fn names(files: &[PathBuf]) -> Vec<String> {
    files.iter().map(|file| file.display().to_string()).collect()
}

pub fn say(kind: &str, message: impl Display) {
    // With stderr gone there is nobody left to tell.
    drop(writeln!(io::stderr(), "{kind}: {message}"));
}

pub fn warn(problems: &[Problem]) {
    problems.iter().for_each(|problem| say("warning", problem));
}

pub fn warn_of_overflows(simulation: &Simulation, presenter: &mut thalweg::Presenter) {
    let level = simulation.level();
    for (index, lost) in
        presenter.renderer().overflows().into_iter().enumerate().filter(|(_, lost)| *lost > 0)
    {
        let emitter = &level.scene().emitters[index];
        let message =
            format!("`emitters[{index}]` {:?} overflowed, and {lost} particles ended early", emitter.name);
        say(
            "warning",
            Problem::new(
                level.path(),
                message,
                format!("raise its `capacity`, which is {}", emitter.room_in(level.scene())),
            ),
        );
    }
}

/// A bar of `length` steps, shown only on a terminal and cleared when dropped.
pub fn progress_bar(doing: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {bar:30} {percent:>3}% {msg}")
        .expect("the template is well formed");
    ProgressBar::new(length).with_style(style).with_prefix(doing).with_finish(ProgressFinish::AndClear)
}

/// Shows a solver's progress.
pub fn solver_bar() -> impl FnMut(Progress) + Send {
    let bar = progress_bar("settling", 1000);
    move |progress| {
        let ((columns, rows), flow) = (progress.texels, progress.discharge);
        bar.set_message(format!(
            "{columns} x {rows} texels, {:.2} m³/s in, {:.2} out",
            flow.inflow, flow.outflow
        ));
        bar.set_position((1000.0 * progress.fraction) as u64);
    }
}

/// Loads and solves a scene, and prints its warnings.
pub fn start(scene: &Path) -> Result<Simulation, Problem> {
    let simulation = Simulation::with_progress(thalweg::load(scene)?, solver_bar())?;
    warn(simulation.warnings());
    Ok(simulation)
}

/// Runs up to `time` in parts, behind a progress bar.
pub fn run_until(simulation: &mut Simulation, time: f64) {
    const PARTS: u32 = 100;
    let (bar, start) = (progress_bar("simulating", PARTS.into()), simulation.clock().time());
    for part in bar.wrap_iter(1..PARTS) {
        simulation.advance_to(start + (time - start) * f64::from(part) / f64::from(PARTS));
    }
    simulation.advance_to(time);
}
