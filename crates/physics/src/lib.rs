//! Water's forces on rapier bodies, in anyone's rapier world. For any other engine, see [`Floater`].
//!
//! ```
//! use thalweg_flow::{FlowField, Grid, Map, glam::{vec2, vec3}};
//! use thalweg_physics::{Buoyancy, rapier3d::prelude::*};
//!
//! let bed = Map::filled(Grid::covering(vec2(60.0, 10.0), 1.0)?, 0.0);
//! let field = FlowField::level(&bed, 2.0, |_| vec2(1.5, 0.0));
//!
//! let mut world = PhysicsWorld::new();
//! let body = RigidBodyBuilder::dynamic().translation(vec3(5.0, 3.0, 5.0));
//! let (ball, _) = world.insert(body, ColliderBuilder::ball(0.4).density(300.0));
//!
//! let mut buoyancy = Buoyancy::default();
//! for _ in 0..1200 {
//!     buoyancy.apply(&field, &mut world);
//!     world.step();
//! }
//! assert!((buoyancy.submerged(ball) - 0.3).abs() < 0.01);
//! assert!((world.bodies[ball].linvel().x - 1.5).abs() < 0.01);
//! # Ok::<(), thalweg_flow::Invalid>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]
#![cfg_attr(not(feature = "rapier"), allow(dead_code, unused_imports))]

#[cfg(feature = "rapier")]
mod adapter;
mod floater;
mod forces;
mod lanes;
mod volume;
#[cfg(feature = "rapier")]
mod wader;

#[cfg(feature = "rapier")]
pub use adapter::{Buoyancy, Remainders, hull_collider};
pub use floater::{Floater, Impulses, Kinematics, Volume};
pub use forces::helm::Helm;
pub use forces::vessel::Flood;
#[cfg(feature = "rapier")]
pub use rapier3d;
pub use thalweg_hull::{Hull, Weight};
#[cfg(feature = "rapier")]
pub use wader::Wader;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[cfg(feature = "rapier")]
#[doc(hidden)]
pub mod internal {
    pub use crate::adapter::BuoyancyExt;
}
