//! Soft things: blobs of slime, and the manipulators that deform meshes.

pub mod blobs;
pub mod manipulators;
