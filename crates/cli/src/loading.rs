//! Opening the scene and the camera that a command names.

use std::path::Path;

use thalweg::gpu::View;
use thalweg::scene::Camera;
use thalweg::scene::internal::suggest;
use thalweg::{Problem, Simulation};

use crate::console::{solver_bar, warn};

/// Loads and solves a scene, and prints its warnings.
pub fn load_simulation(scene: &Path) -> Result<Simulation, Problem> {
    let simulation = Simulation::with_progress(thalweg::load(scene)?, solver_bar())?;
    warn(simulation.warnings());
    Ok(simulation)
}

/// The camera of that name, or the scene's default.
pub fn choose_view(simulation: &Simulation, camera: Option<&str>) -> Result<View, Problem> {
    let level = simulation.level();
    let Some(name) = camera else { return Ok(View::opening(level, simulation.field())) };
    View::named(level, name).ok_or_else(|| {
        let names = level.scene().cameras.iter().map(|camera| camera.name.as_str()).chain([Camera::TOP]);
        Problem::new(level.path(), format!("has no camera called `{name}`"), suggest(name, names))
    })
}
