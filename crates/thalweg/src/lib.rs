//! Real-time water and particles, all driven by one flow field in metres per second.
//!
//! Data goes one way: a RON file becomes a [`Level`], the level is solved into a [`FlowField`], a
//! [`Simulation`] moves bodies on that field, and with the `gpu` feature a `Presenter` draws it.
//!
//! ```
//! use thalweg::{Simulation, glam::vec2};
//!
//! let mut simulation = Simulation::new(thalweg::load("starter")?)?;
//! simulation.advance(5.0);
//! assert!(simulation.field().sample(vec2(14.0, 14.0)).velocity.x > 0.3);
//! assert!(simulation.bodies()[0].submerged > 0.3);
//! # Ok::<(), thalweg::Problem>(())
//! ```

#[cfg(feature = "gpu")]
mod extract;
#[cfg(feature = "gpu")]
mod presenter;

use std::path::Path;

pub use glam;
#[cfg(feature = "gpu")]
pub use presenter::Presenter;
pub use thalweg_ecs::{self as ecs, Loading, Simulation, hecs};
pub use thalweg_export as export;
pub use thalweg_flipbook as flipbook;
pub use thalweg_flow::{self as flow, FlowField, SoundKind, SoundSource, WaterSample, WhiteWater};
#[cfg(feature = "gpu")]
pub use thalweg_gpu::{self as gpu, wgpu};
pub use thalweg_physics::{self as physics, Buoyancy, rapier3d};
pub use thalweg_playtest as playtest;
pub use thalweg_scene::{self as scene, Assets, Level, Problem, Scene};

/// Loads a scene file or, if there is no such file, the built-in scene of that name.
pub fn load(scene: impl AsRef<Path>) -> Result<Level, Problem> {
    let path = scene.as_ref();
    let name = path.to_string_lossy();
    match thalweg_scenes::text(&name) {
        Some(text) if !path.is_file() => Level::parse(text, path),
        None if !path.exists() && !name.contains(['.', '/', '\\']) => {
            let cure = thalweg_scene::internal::suggest(&name, thalweg_scenes::names());
            Err(Problem::new(path, "is neither a file nor a built-in scene", cure))
        }
        _ => Level::load(path),
    }
}
