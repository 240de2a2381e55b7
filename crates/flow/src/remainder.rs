//! Moving by small steps far from zero, where an `f32` would round them off (Kahan's compensated sum, 1965).

use glam::{BVec3, Vec3};
use serde::{Deserialize, Serialize};

/// Metres from zero within which rounding is too small to matter, and is left alone.
const NEAR: f32 = 128.0;

/// The part of a position that its `f32` coordinates could not hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Remainder(Vec3);

impl Remainder {
    /// The axes along which `position` needs one.
    pub fn is_needed(position: Vec3) -> BVec3 {
        position.abs().cmpge(Vec3::splat(NEAR))
    }

    /// Whether there is nothing to carry.
    pub fn is_zero(&self) -> bool {
        self.0 == Vec3::ZERO
    }

    /// `position` moved by `step`. What rounding drops is kept, and added to the next step.
    pub fn add(&mut self, position: Vec3, step: Vec3) -> Vec3 {
        let step = step + self.0;
        let moved = position + step;
        let is_kept = Self::is_needed(moved) & moved.is_finite_mask();
        self.0 = Vec3::select(is_kept, step - (moved - position), Vec3::ZERO);
        moved
    }
}
