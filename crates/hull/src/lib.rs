//! The hydrostatics of a triangle mesh: what it displaces, keeps dry and weighs. It knows no physics engine.
//!
//! Game boats are seldom closed meshes, so pressure cannot be summed over their triangles. A [`Hull`] is found once
//! instead: `enclosure` floods the space round the mesh to see what stays dry, `spans` measures that along vertical
//! rays, and `columns` gathers the rays into about a thousand boxes, whatever the number of triangles.
//!
//! ```
//! use thalweg_hull::{Hull, glam::vec3};
//!
//! // An open, one-sided pyramid that stands on its tip.
//! let rim = [vec3(2.0, 1.0, 1.0), vec3(2.0, 1.0, -1.0), vec3(-2.0, 1.0, -1.0), vec3(-2.0, 1.0, 1.0)];
//! let hull = Hull::boat((0..4).map(|side| [vec3(0.0, 0.0, 0.0), rim[side], rim[(side + 1) % 4]]))?;
//! // The gunwale of a flared side is found up to one voxel too low: here, 1/32 m.
//! let height = (hull.volume() / (8.0 / 3.0)).cbrt();
//! assert!((0.965..=1.0).contains(&height));
//! # Ok::<(), thalweg_flow::Invalid>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod columns;
mod enclosure;
mod flooding;
mod hull;
mod interior;
mod outline;
mod pieces;
mod rays;
mod shells;
mod spans;
mod weight;

pub use glam;
pub use hull::Hull;
pub use weight::Weight;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::columns::{Displacement, Plane, SECTIONS};
    pub use crate::flooding::Bilge;
    pub use crate::hull::HullExt;
    pub use crate::interior::Interior;
}
