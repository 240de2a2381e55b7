//! Painting masks: brushes, the scene's painters, and wounds that bleed.

pub mod brushes;
pub mod painters;
mod trails;
pub mod wounds;
