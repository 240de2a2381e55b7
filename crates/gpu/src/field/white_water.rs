//! The GPU's copy of the white water, and how high it wets the rock around it.

use glam::{Vec2, Vec3Swizzles};
use rayon::prelude::*;
use thalweg_flow::internal::{FieldTilesExt, TILE, Tiled, WhiteWaterTilesExt};
use thalweg_flow::{FlowField, Grid, Map, WhiteWater};

use super::derived::{cut_tile, windows};
use super::update::widened;

/// White water wets rock up to this many metres for each square root of a W/m², and at most the second.
const SPLASH_HEIGHT: f32 = 0.05;
const MAX_SPLASH_HEIGHT: f32 = 2.0;
/// Metres around white water that it splashes, and the size of the cells in which that is worked out.
const SPLASH_RADIUS: f32 = 0.9;
const SPLASH_CELL: f32 = 0.5;
/// A fall wets what is within this many metres, plus the second for each metre that it drops, up to the third.
const FALL_RADIUS: [f32; 3] = [1.0, 0.7, 7.0];

/// The maps of a `WhiteWater`.
#[derive(Clone)]
pub struct WhiteWaterMaps {
    pub foam: Tiled<f32>,
    pub air: Tiled<f32>,
    /// In W/m².
    pub dissipation: Tiled<f32>,
    pub waves: Tiled<Vec2>,
}

impl WhiteWaterMaps {
    pub fn new(white: &WhiteWater) -> Self {
        let [dissipation, air, foam] = white.tiles().map(Tiled::clone);
        Self { foam, air, dissipation, waves: white.wave_tiles().clone() }
    }

    /// With no foam, no air and no waves.
    pub fn clear(grid: Grid) -> Self {
        let none = Tiled::new(grid);
        Self { foam: none.clone(), air: none.clone(), dissipation: none, waves: Tiled::new(grid) }
    }

    /// The slope of the standing waves, along x and z.
    pub fn wave_slope(&self, grid: Grid, texel: usize) -> Vec2 {
        let height = |by| self.waves[super::step(grid, texel, by).unwrap_or(texel)].x;
        Vec2::from(glam::IVec2::AXES.map(|axis| height(axis) - height(-axis))) / (2.0 * grid.texel_size())
    }

    /// Metres above the level of `field` that are splashed.
    pub fn splashed(&self, field: &FlowField) -> Tiled<f32> {
        let (whole, tiling) = (field.grid(), field.tiles().tiling());
        let apron = TILE.min((3.0 * SPLASH_RADIUS / whole.texel_size().min_element()) as usize + 1);
        let near = windows(whole, widened(field, self.dissipation.stored()), apron);
        let found = Vec::from_par_iter(near.into_par_iter().flat_map_iter(|(window, tiles)| {
            let grid = window.grid.moved_to(Vec2::ZERO);
            let own = |texel| {
                (SPLASH_HEIGHT * self.dissipation[window.in_whole(texel)].sqrt()).min(MAX_SPLASH_HEIGHT)
            };
            let coarse = Grid::covering(grid.size(), SPLASH_CELL.recip()).ok();
            let coarse = coarse.filter(|coarse| coarse.texel_count() < grid.texel_count()).unwrap_or(grid);
            let heights =
                Map::from_index_fn(grid, own).averaged_onto(coarse).blurred(SPLASH_RADIUS).resampled(grid);
            tiles
                .into_iter()
                .map(move |tile| (tile, cut_tile(&window, tiling, tile, |texel| heights.values()[texel])))
        }));
        let mut splashed = Tiled::new(whole);
        for (tile, heights) in found.iter().filter(|(_, heights)| heights.iter().any(|height| *height > 0.0))
        {
            *splashed.tile_mut(*tile, |_| 0.0) = *heights;
        }
        splashed
    }
}

/// Raises the splashed `heights` to the lip round each fall of `field`, wherever `level_at` knows the level.
pub fn splashed_by_falls(
    mut heights: Tiled<f32>,
    level_at: impl Fn(usize) -> Option<f32>,
    field: &FlowField,
) -> Tiled<f32> {
    let grid = field.grid();
    for jet in field.falls().iter().flat_map(|fall| &fall.jets) {
        let radius = (FALL_RADIUS[0] + FALL_RADIUS[1] * (jet.lip.y - jet.foot().y)).min(FALL_RADIUS[2]);
        let lip = jet.lip.xz();
        for texel in grid.touching(lip - radius, lip + radius) {
            let nearness = (1.0 - grid.centre(texel).distance(lip) / radius).max(0.0);
            let height =
                level_at(texel).map_or(0.0, |level| (jet.lip.y + jet.thickness - level) * 1.5 * nearness);
            if height > heights[texel] {
                heights[texel] = height;
            }
        }
    }
    heights
}
