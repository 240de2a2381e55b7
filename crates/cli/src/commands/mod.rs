//! One module for each command.

pub mod animate;
pub mod bake;
pub mod check;
pub mod completions;
pub mod flipbook;
pub mod new;
pub mod paint;
pub mod playtest;
pub mod probe;
pub mod render;
pub mod simulate;
pub mod view;

use thalweg::gpu::View;
use thalweg::scene::{Camera, files};
use thalweg::{Problem, Simulation};

/// The camera of that name, or the scene's default.
fn choose_view(simulation: &Simulation, camera: Option<&str>) -> Result<View, Problem> {
    let level = simulation.level();
    let Some(name) = camera else { return Ok(View::opening(level, simulation.field())) };
    View::named(level, name).ok_or_else(|| {
        let names = level.scene().cameras.iter().map(|camera| camera.name.as_str()).chain([Camera::TOP]);
        Problem::new(level.path(), format!("has no camera called `{name}`"), files::suggest(name, names))
    })
}
