//! The white water of a level's liquids.

use thalweg_flow::internal::{Medium, WhiteWaterTracker};
use thalweg_flow::{FlowField, WhiteWater};

use super::Level;
use crate::Flow;

impl Level {
    /// The dissipation, air, foam and standing waves of `field`, once it has been as it is for a long time.
    pub fn white_water(&self, field: &FlowField) -> WhiteWater {
        WhiteWaterTracker::new(self.media()).into_white_water(field)
    }
}

/// For the crate that runs a level.
#[easy_ext::ext(LevelMediaExt)]
pub impl Level {
    /// The density and the bed's roughness of each liquid.
    fn media(&self) -> Vec<Medium> {
        let scene = self.scene();
        let densities = [scene.water.density].into_iter().chain(scene.waters.iter().map(|own| own.density));
        let media = self.liquids.iter().zip(densities).map(|(liquid, density)| match &liquid.flow {
            Flow::Hydraulic(river) => Medium { density, roughness: river.roughness },
            _ => Medium { density, ..Medium::default() },
        });
        media.collect()
    }
}
