//! A bed as a snapshot holds it. Props may have moved since it was made, so it cannot be worked out again.

use serde::{Deserialize, Serialize};
use thalweg_flow::internal::{Cavity, Ceiling, Overhangs, Wall};
use thalweg_flow::{Invalid, Map};

use super::Bed;
use crate::level::LevelLiquid;

/// All of a bed but its heights.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SavedOverhangs {
    ceilings: Vec<Vec<Ceiling>>,
    cavities: Vec<Cavity>,
    walls: Vec<Wall>,
}

impl Bed {
    pub fn save(&self) -> SavedOverhangs {
        let (cavities, walls) =
            self.overhangs.as_ref().map(|overhangs| overhangs.parts()).unwrap_or_default();
        SavedOverhangs { ceilings: self.ceilings.clone(), cavities, walls }
    }

    pub fn restored(
        heights: Map<f32>,
        saved: SavedOverhangs,
        liquids: &[LevelLiquid],
    ) -> Result<Self, Invalid> {
        let SavedOverhangs { mut ceilings, cavities, walls } = saved;
        ceilings.resize(liquids.len(), Vec::new());
        let in_cavities = cavities.iter().flat_map(|cavity| [cavity.texel, cavity.source]);
        let mut texels =
            in_cavities.chain(walls.iter().flat_map(|wall| [wall.texel, wall.sides[0], wall.sides[1]]));
        let fits = |(ceilings, liquid): (&Vec<Ceiling>, &LevelLiquid)| {
            ceilings
                .iter()
                .all(|ceiling| ceiling.texel < liquid.window.grid.texel_count() && ceiling.axis < 2)
        };
        if texels.any(|texel| texel >= heights.values().len()) || !ceilings.iter().zip(liquids).all(fits) {
            return Err(Invalid::new(
                "bed",
                "was saved on another grid",
                "restore it into the level that it came from",
            ));
        }
        Ok(Self {
            heights: heights.into(),
            map: Default::default(),
            ceilings,
            overhangs: Overhangs::new(cavities, walls),
        })
    }
}
