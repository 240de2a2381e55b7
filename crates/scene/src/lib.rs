//! Thalweg's scene files: types, validation, terrain, meshes and the bed.
//!
//! A [`Scene`] is what a RON file says. A [`Level`] is a scene made real: checked, with its files
//! loaded and its bed worked out, ready to be solved.
//!
//! ```
//! use thalweg_scene::Level;
//!
//! let text = "Scene(version: 1, terrain: Flat(size: (8, 4)), water: (flow: Uniform(level: 1, velocity: (2, 0))))";
//! let field = Level::parse(text, "pond.ron")?.solve(|_| {})?.field;
//! assert_eq!(field.max_speed(), 2.0);
//! # Ok::<(), thalweg_scene::Problem>(())
//! ```

mod bed;
#[doc(hidden)]
pub mod files;
mod flipbook_file;
mod flow_map;
mod format;
mod ground;
mod level;
mod look_maps;
mod mask;
mod model;
mod problem;
mod raster;
mod scatter;
mod sidecar;
mod solid;
mod source;
mod sprite_art;
mod warnings;

pub use flipbook_file::FlipbookFile;
pub use flow_map::FlowMap;
pub use format::*;
pub use level::Level;
pub use look_maps::LookMaps;
#[doc(hidden)]
pub use mask::PaintMap;
pub use mask::{Mask, MaskPicture};
pub use model::{Finish, Form, Mesh, Model, Part, Vertex};
pub use problem::Problem;
#[doc(hidden)]
pub use sidecar::SIDECAR_VERSION;
pub use sidecar::baked_encoding;
pub use solid::Solid;
#[doc(hidden)]
pub use source::document::{Document, Written};
