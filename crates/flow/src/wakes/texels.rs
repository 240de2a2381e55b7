//! All that wakes read from a field's texels, and write to them.

use glam::Vec2;

use super::tile::{Change, TILE};
use crate::field::FieldTilesExt;
use crate::{FlowField, WaterSample, tiles};

/// The water at a texel, and the liquid that it belongs to. The height of dry ground is left out.
#[inline]
pub fn read(base: &FlowField, column: usize, row: usize) -> (WaterSample, usize) {
    let (tile, place) = base.tiles().tiling().locate_at(column, row);
    let water = base.tiles().tile(tile).map_or_else(WaterSample::default, |texels| texels[place]);
    (water, base.liquid_of(base.grid().index(column, row)))
}

/// Sets the square that starts at column `west` and row `north` to `base` plus `change`. It lies in one of their tiles.
pub fn write(disturbed: &mut FlowField, base: &FlowField, [west, north]: [usize; 2], change: &Change) {
    let (tile, first) = base.tiles().tiling().locate_at(west, north);
    let Some(still) = base.tiles().tile(tile) else { return };
    let texels = disturbed.tile_mut(tile);
    for row in 0..TILE {
        let start = first + row * tiles::TILE;
        for (column, (texel, water)) in texels[start..][..TILE].iter_mut().zip(&still[start..]).enumerate() {
            let velocity = Vec2::new(change.along_x[row][column], change.along_z[row][column]);
            *texel = disturb(*water, velocity, change.rise[row][column]);
        }
    }
}

#[inline]
fn disturb(water: WaterSample, velocity: Vec2, rise: f32) -> WaterSample {
    if !water.is_wet() {
        return water;
    }
    let rise = if rise > -0.5 * water.depth { rise } else { -0.5 * water.depth };
    let rise = if rise < water.depth { rise } else { water.depth };
    WaterSample {
        velocity: water.velocity + velocity,
        depth: water.depth + rise,
        surface: water.surface + rise,
    }
}
