//! What `thalweg-format` and `thalweg-assets` both need, so that neither depends on the other.
//!
//! Use these through `thalweg` or `thalweg-scene`, which re-export them.

mod art;
mod files;
mod guard;
mod problem;
mod store;
mod table;

pub use art::{Material, PlantSpecies, ScumPattern, TreeSpecies};
pub use problem::Problem;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::guard::{catch_panic, guard_decoder, silence_guarded_panics};
    pub use crate::problem::suggest;
    pub use crate::store::Store;
    pub use crate::table::{Column, parse_table, read_lengths};

    /// Reading and writing users' files.
    pub mod files {
        pub use crate::files::*;
    }
}
