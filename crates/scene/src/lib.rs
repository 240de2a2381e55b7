//! Thalweg's levels: a scene's ground, props, bed and warnings.
//!
//! A [`Scene`] is what a RON file says. A [`Level`] is a loaded scene: checked, with its files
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

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod bed;
mod cache;
mod colours;
mod flipbook_file;
mod ground;
mod level;
mod look_maps;
mod mask;
mod models;
mod scatter;
mod solid;
mod sprite_art;
mod warnings;

pub use flipbook_file::FlipbookFile;
pub use level::Level;
pub use look_maps::LookMaps;
pub use mask::{Mask, MaskPicture};
pub use solid::Solid;
pub use thalweg_assets::{Assets, Finish, FlowMap, Form, Mesh, Model, Part, Vertex, baked_encoding};
pub use thalweg_base::Problem;
pub use thalweg_format::*;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::solid::reference_point;
    pub use thalweg_assets::internal::*;
    pub use thalweg_base::internal::*;
    pub use thalweg_format::internal::*;

    pub use crate::bed::SavedOverhangs;
    pub use crate::cache::FieldCache;
    pub use crate::colours::part_colour;
    pub use crate::ground::relief::Relief;
    pub use crate::level::{
        LevelExt, LevelFloatingExt, LevelLiquid, LevelMediaExt, LevelSolveExt, LiveWater,
    };
    pub use crate::mask::MaskExt;
}
