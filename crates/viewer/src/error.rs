//! The error that every window returns.

use thalweg::Problem;
use thalweg::gpu::GpuError;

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
