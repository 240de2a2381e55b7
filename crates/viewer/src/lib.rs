//! Thalweg's window: a running scene with orbit and fly cameras.

mod app;
mod camera;
mod screen;

use std::panic;

use thalweg::Simulation;
use thalweg::gpu::{GpuError, Quality, View};
use winit::event_loop::EventLoop;

/// The controls, as shown to the user.
pub const CONTROLS: &str = "\
drag: orbit or look    right drag: pan    wheel: zoom    F: orbit or fly
W A S D: move    Q E: down, up    Shift: faster    C: next camera    Space: pause    Esc: quit
1 2 3: low, medium or high quality    V: next chart    T: frame and pass times, in the title";

/// Why the window could not be shown.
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

    /// Shows `simulation`, starting from `view`, until the window is closed.
    ///
    /// With no `quality` given, it is medium, or low under a software adapter.
    pub fn run(
        self,
        simulation: Simulation,
        view: View,
        quality: Option<Quality>,
    ) -> Result<(), ViewerError> {
        let mut app = app::App::new(simulation, view, quality);
        self.0.run_app(&mut app).map_err(|error| ViewerError::Window(error.to_string()))?;
        app.outcome
    }
}
