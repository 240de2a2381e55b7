//! Props, debris and waders: spawning, moving and querying them, and their events.

pub mod adopted;
pub mod boats;
mod colliders;
pub mod entities;
pub mod events;
pub mod impacts;
pub mod links;
pub mod motion;
pub mod queries;
pub mod rays;
pub mod report;
pub mod rolling;
pub mod ropes;
pub mod spawn;
pub mod spawners;
