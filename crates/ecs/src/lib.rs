//! Thalweg's simulation: hecs components, systems as plain functions, and the fixed clock.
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

mod blobs;
mod clock;
mod colliders;
mod components;
mod effects;
mod emitting;
mod events;
mod fixtures;
mod links;
mod manipulators;
mod painting;
mod queries;
mod report;
mod rerouting;
mod simulation;
mod snapshot;
mod spawning;
mod systems;
mod water;
mod wounds;

pub use blobs::{Blob, BlobNode};
pub use clock::Clock;
pub use components::{Appearance, Body, Departed, Drifter, Name, Pose, PreviousPose, Submerged};
#[doc(hidden)]
pub use effects::{Effect, Effects};
pub use events::{Event, EventKind};
pub use hecs;
pub use links::{Anchor, Link};
pub use manipulators::Manipulator;
pub use painting::Canvas;
pub use queries::Hit;
pub use report::BodyReport;
pub use simulation::Simulation;
pub use snapshot::SnapshotError;
pub use wounds::Bleeding;
