//! What a piece of debris floats as, and what it weighs.

use std::sync::{Arc, PoisonError};

use glam::Vec3Swizzles;
use thalweg_flow::Invalid;
use thalweg_hull::{Hull, Weight};

use super::Level;
use crate::{Debris, FloatsAs, Solid};

/// For the crates that run a level.
#[easy_ext::ext(LevelFloatingExt)]
pub impl Level {
    /// The hull of `solid`. None if it floats as a convex shape does.
    fn hull_of(&self, solid: &Solid, floats_as: FloatsAs) -> Result<Option<Arc<Hull>>, Invalid> {
        self.models.lock().unwrap_or_else(PoisonError::into_inner).hull_of(solid, floats_as)
    }

    /// The density of the liquid that `debris` starts in or over.
    fn density_under(&self, debris: &Debris) -> f32 {
        self.liquid_at(debris.at.xz()).map_or(self.scene.water.density, |liquid| liquid.density)
    }

    /// What `debris`, which has `hull`, weighs.
    fn weight_of(&self, debris: &Debris, hull: &Hull) -> Weight {
        let mut weight = hull.weight(debris.density, self.density_under(debris));
        weight.mass = debris.mass.unwrap_or(weight.mass);
        weight.centre_of_mass = debris.centre_of_mass.unwrap_or(weight.centre_of_mass);
        weight
    }
}
