//! The stored form of a simulation. The serde names of every type in it are part of the format.

pub mod callers;
pub mod entities;
pub mod format;
pub mod plain;
pub mod rapier;
mod respawn;
