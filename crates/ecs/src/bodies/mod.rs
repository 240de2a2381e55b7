//! Props, debris and waders: spawning, moving and querying them, and their events.

mod colliders;
pub mod entities;
pub mod events;
pub mod impacts;
pub mod links;
pub mod motion;
pub mod queries;
pub mod report;
pub mod rounding;
pub mod spawn;
pub mod spawners;
