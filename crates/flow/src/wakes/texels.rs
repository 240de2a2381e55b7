//! All that wakes read from a field's texels, and write to them.

use glam::Vec2;

use super::tile::{Change, TILE};
use crate::{FlowField, WaterSample};

/// The water at a texel, and the liquid that it belongs to.
#[inline]
pub fn read(base: &FlowField, column: usize, row: usize) -> (WaterSample, usize) {
    let index = base.grid().index(column, row);
    (base.texels()[index], base.liquid_of(index))
}

/// Makes `disturbed` the same as `base`, whose grid it has.
pub fn reset(disturbed: &mut FlowField, base: &FlowField) {
    disturbed.share_layout(base);
    disturbed.texels_mut().copy_from_slice(base.texels());
}

/// Sets the tile that starts at column `west` and row `north` to `base` plus `change`.
pub fn write(disturbed: &mut FlowField, base: &FlowField, [west, north]: [usize; 2], change: &Change) {
    let grid = base.grid();
    let width = TILE.min(grid.columns() - west);
    for row in 0..TILE.min(grid.rows() - north) {
        let start = grid.index(west, north + row);
        let pairs = disturbed.texels_mut()[start..][..width].iter_mut().zip(&base.texels()[start..]);
        for (column, (texel, water)) in pairs.enumerate() {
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
