//! Thalweg's windows: the level editor, a playtest, and a flow painter. They serve the `thalweg` command, and
//! have no stable API. Each (`editor`, `playtest`, `paint`) is an `App` that `event_loop` runs.

mod autosave;
mod camera;
mod dialogs;
mod editor;
mod error;
mod event_loop;
mod file_stamp;
mod input;
mod paint;
mod playtest;
mod surface;

use std::panic;

pub use editor::CONTROLS;
pub use error::ViewerError;
pub use paint::Easel;
pub use playtest::Trial;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::editor::rebuild::{Change, Preview, Rebuilder};
    pub use crate::event_loop::DESTROYS_DEVICE;
}
use thalweg::Simulation;
use thalweg::gpu::{Gpu, Quality, View};
use winit::event_loop::EventLoop;

/// The quality that was asked for. The default is medium, or low under a software adapter.
fn quality_for(gpu: &Gpu, wanted: Option<Quality>) -> Quality {
    wanted.unwrap_or(if gpu.is_software() { Quality::Low } else { Quality::Medium })
}

/// A connection to the display. A program can make only one, on its main thread.
pub struct Viewer(EventLoop<()>);

impl Viewer {
    /// Connects to the display.
    pub fn connect() -> Result<Self, ViewerError> {
        // On X11, winit panics if the keyboard library is not installed.
        let hook = panic::take_hook();
        panic::set_hook(Box::new(|_| {}));
        let outcome = panic::catch_unwind(EventLoop::new);
        panic::set_hook(hook);
        match outcome {
            Ok(Ok(events)) => Ok(Self(events)),
            Ok(Err(_)) => Err(ViewerError::NoDisplay),
            Err(_) => Err(ViewerError::Window("a system library is missing".to_owned())),
        }
    }

    /// Shows and edits `simulation`, which is at time zero, until the window is closed.
    pub fn edit(
        self,
        simulation: Simulation,
        view: View,
        quality: Option<Quality>,
    ) -> Result<(), ViewerError> {
        event_loop::run(self.0, |gpu| editor::Editor::new(gpu, simulation, view, quality_for(gpu, quality)))
    }

    /// Opens a first-person playtest of a level. Returns whether the player reached the goal.
    pub fn play(self, run: Trial, quality: Option<Quality>) -> Result<bool, ViewerError> {
        let completed = std::cell::Cell::new(false);
        event_loop::run(self.0, |gpu| {
            playtest::PlaytestWindow::new(gpu, run, quality_for(gpu, quality), &completed)
        })?;
        Ok(completed.get())
    }

    /// Opens a window for painting a flow map over a picture.
    pub fn paint(self, canvas: Easel) -> Result<(), ViewerError> {
        event_loop::run(self.0, |_| Ok(canvas))
    }
}
