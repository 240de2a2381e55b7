//! Results go to stdout; progress and warnings go to stderr.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use thalweg::flow::Progress;
use thalweg::scene::internal::EmitterExt;
use thalweg::{Problem, Simulation};

use crate::error::Failure;

/// A command's result, for people and for scripts.
pub struct Report {
    text: String,
    json: String,
    /// An error to exit with after the result is printed, as when an audit misses `--min-aligned`.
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

pub fn print_message(kind: &str, message: impl Display) {
    // A failure to write to stderr cannot be reported anywhere.
    drop(writeln!(io::stderr(), "{kind}: {message}"));
}

pub fn warn(problems: &[Problem]) {
    problems.iter().for_each(|problem| print_message("warning", problem));
}

pub fn warn_of_overflows(simulation: &Simulation, presenter: &mut thalweg::Presenter) {
    let level = simulation.level();
    for (index, lost) in
        presenter.renderer().overflows().into_iter().enumerate().filter(|(_, lost)| *lost > 0)
    {
        let emitter = &level.scene().emitters[index];
        let message =
            format!("`emitters[{index}]` {:?} overflowed, and {lost} particles ended early", emitter.name);
        print_message(
            "warning",
            Problem::new(
                level.path(),
                message,
                format!("raise its `capacity`, which is {}", emitter.capacity_in(level.scene())),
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

/// Advances the simulation to `time`, and shows a progress bar.
pub fn run_until(simulation: &mut Simulation, time: f64) {
    const PARTS: u32 = 100;
    let (bar, start) = (progress_bar("simulating", PARTS.into()), simulation.clock().time());
    for part in bar.wrap_iter(1..PARTS) {
        simulation.advance_to(start + (time - start) * f64::from(part) / f64::from(PARTS));
    }
    simulation.advance_to(time);
}
