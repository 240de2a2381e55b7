//! Thalweg's windows: the level editor, a playtest, and a flow painter. They serve the `thalweg` command, and
//! have no stable API.

mod camera;
mod dialogs;
mod easel;
mod editor;
mod input;
mod play;
mod screen;
mod shell;

use std::panic;

pub use easel::Easel;
#[doc(hidden)]
pub use editor::rebuild::{Change, Rebuilder};
pub use play::Trial;
use thalweg::gpu::{Gpu, GpuError, Quality, View};
use thalweg::{Problem, Simulation};
use winit::event_loop::EventLoop;

/// The editor's controls, as shown to the user.
pub const CONTROLS: &str = "\
drag: use the tool     Alt or middle drag: orbit     right drag: pan     wheel: zoom
W A S D: move     Q E: down, up     Shift: faster     F: orbit or fly     C: next camera
L: look     B: comb     N: swirl     M: calm     X: move     Delete: remove what is under the cursor
K: walk in first person     [ ]: brush size     I: print the water under the cursor
Ctrl+Z: undo     Ctrl+Y: redo     Ctrl+S: save     Space: pause     Period: step     R: reset
1 2 3: quality     V: next chart     P: panel     F12: screenshot     G: start or stop a GIF
H or F1: these controls     Esc: quit";

/// Why a window could not be shown.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ViewerError {
    /// There is no display to open it on.
    #[error(
        "there is no display to open a window on\n  help: set DISPLAY or WAYLAND_DISPLAY, or use `thalweg render` to make a picture"
    )]
    NoDisplay,
    /// The window system refused.
    #[error(
        "the window could not be opened: {0}\n  help: on Debian or Ubuntu, `apt install libxkbcommon-x11-0 libxcursor1 libxi6`"
    )]
    Window(String),
    /// The graphics adapter failed.
    #[error(transparent)]
    Gpu(#[from] GpuError),
    /// A file could not be used.
    #[error(transparent)]
    File(#[from] Problem),
}

/// With none given, it is medium, or low under a software adapter.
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
        shell::run(self.0, |gpu| editor::Editor::new(gpu, simulation, view, quality_for(gpu, quality)))
    }

    /// Has someone wade through a level. Returns whether they reached the goal.
    pub fn play(self, trial: Trial, quality: Option<Quality>) -> Result<bool, ViewerError> {
        let completed = std::cell::Cell::new(false);
        shell::run(self.0, |gpu| play::Play::new(gpu, trial, quality_for(gpu, quality), &completed))?;
        Ok(completed.get())
    }

    /// Has someone paint a flow over a picture.
    pub fn paint(self, easel: Easel) -> Result<(), ViewerError> {
        shell::run(self.0, |_| Ok(easel))
    }
}
