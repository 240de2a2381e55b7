//! What the field holds in one part of it, for passes that skip the work that a part does not need.

use glam::{UVec2, Vec3, Vec3Swizzles};
use thalweg_flow::internal::{FieldTilesExt, TILE};

use super::GpuField;
use super::upload::{WAKE_FOAM, WAKE_STRAIN_RATE};

/// Texels along the side of the blocks in which wakes are reported.
const BLOCK: usize = 4;

/// What roughens the water at one texel, as the shaders will read it.
pub struct Agitation {
    pub air: f32,
    pub foam: f32,
    /// Per second.
    pub strain_rate: f32,
}

impl GpuField {
    /// Whether `is_rough` holds for any texel from `first` to `last`, each a column and a row.
    pub(crate) fn is_rough_anywhere(
        &self,
        [first, last]: [UVec2; 2],
        is_rough: impl Fn(Agitation) -> bool,
    ) -> bool {
        let (tiling, base, white) = (self.disturbed.tiling(), self.source.tiles(), &self.white_water);
        let wake_foam = if self.is_white_water_given { 0.0 } else { WAKE_FOAM };
        let mut texels =
            (first.y..=last.y).flat_map(|row| (first.x..=last.x).map(move |column| (column, row)));
        texels.any(|(column, row)| {
            let (tile, place) = tiling.locate_at(column as usize, row as usize);
            let [air, foam] =
                [&white.air, &white.foam].map(|map| map.tile(tile).map_or(0.0, |own| own[place]));
            let wake_speed = match (base.tile(tile), self.disturbed.tile(tile)) {
                (Some(base), Some(water)) if !std::ptr::eq(base, water) => {
                    water[place].velocity.distance(base[place].velocity)
                }
                _ => 0.0,
            };
            let strain_rate = self.derived[tile].as_ref().map_or(0.0, |own| own[place].strain_rate);
            is_rough(Agitation {
                air,
                foam: foam.max(wake_foam * wake_speed),
                strain_rate: strain_rate + WAKE_STRAIN_RATE * wake_speed,
            })
        })
    }

    /// Whether no water is steep and none splashes.
    pub(crate) fn is_calm(&self) -> bool {
        self.overview.to_steep.is_none() && self.splashed.stored().next().is_none()
    }

    /// The least and the greatest corners of boxes around the water whose surface wakes move by over `least` metres.
    pub(crate) fn wake_boxes(&self, least: f32) -> Vec<(Vec3, Vec3)> {
        const BLOCKS: usize = TILE / BLOCK;
        let (grid, base) = (self.source.grid(), self.source.tiles());
        let half = 0.5 * grid.texel_size();
        let mut boxes = Vec::new();
        for tile in self.disturbed.differing(base) {
            let (Some(base), Some(water)) = (base.tile(tile), self.disturbed.tile(tile)) else { continue };
            let mut blocks = [None::<(Vec3, Vec3)>; BLOCKS * BLOCKS];
            let is_moved =
                |&(_, place): &(usize, usize)| (water[place].surface - base[place].surface).abs() > least;
            for (texel, place) in self.disturbed.tiling().texels(tile).filter(is_moved) {
                let (centre, water) = (grid.centre(texel), water[place]);
                let own =
                    ((centre - half).extend(water.bed()).xzy(), (centre + half).extend(water.surface).xzy());
                let block = &mut blocks[place / TILE / BLOCK * BLOCKS + place % TILE / BLOCK];
                *block = Some(block.map_or(own, |(min, max)| (min.min(own.0), max.max(own.1))));
            }
            boxes.extend(blocks.into_iter().flatten());
        }
        boxes
    }
}
