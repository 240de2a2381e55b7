//! Water's forces in a rapier world.

mod added_mass;
mod boats;
mod body_update;
mod buoyancy;
mod lookahead;
mod rounding;
mod shapes;

pub use added_mass::AddedMass;
pub use boats::hull_collider;
pub use buoyancy::{Buoyancy, BuoyancyExt};
pub use rounding::Remainders;
