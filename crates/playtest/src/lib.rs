//! Whether the flow guides players through a level.
//!
//! There are three kinds of answer, and they are kept apart. The [`Audit`] is geometry. [`Bots`] are a model.
//! Only people's runs, read from a [`Log`], are evidence about people.
//!
//! ```
//! use thalweg_playtest::Course;
//! use thalweg_scene::Level;
//!
//! let text = "Scene(version: 1, terrain: Flat(size: (40, 8)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
//!     playtest: (start: (2, 4), goal: Circle(at: (36, 4), radius: 2)))";
//! let level = Level::parse(text, "race.ron")?;
//! let field = level.solve(|_| {})?.field;
//! let audit = Course::new(&level, &field)?.audit(&field);
//! assert!((audit.route_length - 32.0).abs() < 0.3 && audit.aligned > 0.99);
//! # Ok::<(), thalweg_scene::Problem>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod audit;
mod bots;
mod course;
mod distance;
mod drops;
mod floor;
mod forks;
mod guide;
mod guide_search;
mod local_course;
mod log;
mod outcome;
mod recorded;
#[allow(clippy::disallowed_methods, reason = "nothing is simulated from these")]
mod statistics;
mod waypoints;

pub use audit::{Audit, Cue, Fork, Stretch, Verdict};
pub use bots::Bots;
pub use course::{Course, Walker};
pub use guide::{Climb, Guided, guide};
pub use log::{Log, Plan, Recorder, Run, RunKind};
pub use outcome::{Outcome, Step};
pub use statistics::{Comparison, Estimate, Measure};
