//! Thalweg's simulation: hecs components, systems as plain functions, and the fixed clock.
//!
//! Each system takes only the state that it uses, and none sees [`Simulation`], which owns that state.
//! `simulation/schedule.rs` calls the systems in order.
//!
//! ```
//! use thalweg_ecs::{Name, Pose, Simulation};
//! use thalweg_scene::Level;
//!
//! let text = r#"Scene(version: 1, terrain: Flat(size: (40, 8)),
//!     water: (flow: Uniform(level: 1, velocity: (2, 0))),
//!     debris: [(name: "ball", shape: Sphere(radius: 0.2), at: (2, 1, 4))])"#;
//! let mut simulation = Simulation::new(Level::parse(text, "race.ron")?)?;
//! simulation.advance_to(10.0);
//! for (name, pose) in simulation.world.query_mut::<(&Name, &Pose)>() {
//!     assert!(name.0 == "ball" && pose.position.x > 20.0);
//! }
//! # Ok::<(), thalweg_scene::Problem>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod bodies;
mod clock;
mod components;
mod effects;
mod hash;
mod loading;
mod paint;
mod particles;
mod simulation;
mod snapshot;
mod soft;
mod water;

pub use bodies::events::{Event, EventKind};
pub use bodies::links::{Anchor, Link};
pub use bodies::queries::Hit;
pub use bodies::rays::Ray;
pub use bodies::report::BodyReport;
pub use bodies::ropes::Rope;
pub use clock::Clock;
pub use components::{Appearance, Body, Departed, Drifter, Name, Pose, PreviousPose, Submerged};
pub use effects::Canvas;
pub use hecs;
pub use loading::Loading;
pub use paint::wounds::Bleeding;
pub use simulation::Simulation;
pub use snapshot::format::SnapshotError;
pub use soft::blobs::{Blob, BlobNode};
pub use soft::manipulators::Manipulator;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::effects::{Effect, Effects};
    pub use crate::simulation::SimulationExt;
}
