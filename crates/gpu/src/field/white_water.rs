//! The GPU's copy of the white water, and how high it wets the rock around it.

use glam::{Vec2, Vec3Swizzles, Vec4};
use thalweg_flow::{Fall, Grid, Map, WhiteWater};

/// White water wets rock up to this many metres for each square root of a W/m², and at most the second.
const SPLASH_HEIGHT: f32 = 0.05;
const MAX_SPLASH_HEIGHT: f32 = 2.0;
/// Metres around white water that it splashes, and the size of the cells in which that is worked out.
const SPLASH_RADIUS: f32 = 0.9;
const SPLASH_CELL: f32 = 0.5;
/// A fall wets what is within this many metres, plus the second for each metre that it drops, up to the third.
const FALL_RADIUS: [f32; 3] = [1.0, 0.7, 7.0];

/// The maps of a `WhiteWater`, at (0, 0).
#[derive(Clone)]
pub struct WhiteWaterMaps {
    pub foam: Map<f32>,
    /// Air, dissipation, and the two parts of the standing waves.
    pub texels: Map<Vec4>,
}

impl WhiteWaterMaps {
    pub fn new(white: &WhiteWater) -> Self {
        let foam = white.foam().clone().moved_to(Vec2::ZERO);
        let (air, power) = (white.air().values(), white.dissipation().values());
        let waves = white.standing_waves().values();
        let texel = |at: usize| Vec4::new(air[at], power[at], waves[at].x, waves[at].y);
        Self { texels: Map::from_index_fn(foam.grid(), texel), foam }
    }

    /// In W/m², by texel.
    pub fn dissipation(&self) -> impl Iterator<Item = f32> {
        self.texels.values().iter().map(|texel| texel.y)
    }

    /// With no air and no waves.
    pub fn of_foam(foam: Map<f32>) -> Self {
        Self { texels: Map::filled(foam.grid(), Vec4::ZERO), foam }
    }

    /// On another `grid`, each of whose texels shows its entry in `sources`.
    pub fn gathered(&self, sources: &Map<Option<usize>>) -> Self {
        let (grid, sources) = (sources.grid().moved_to(Vec2::ZERO), sources.values());
        Self {
            foam: Map::from_index_fn(grid, |texel| sources[texel].map_or(0.0, |at| self.foam.values()[at])),
            texels: Map::from_index_fn(grid, |texel| {
                sources[texel].map_or(Vec4::ZERO, |at| self.texels.values()[at])
            }),
        }
    }

    /// The slope of the standing waves, along x and z.
    pub fn wave_slope(&self, texel: usize) -> Vec2 {
        let grid = self.texels.grid();
        let height = |by| self.texels.values()[super::step(grid, texel, by).unwrap_or(texel)].z;
        if self.texels.values()[texel].z == 0.0 {
            return Vec2::ZERO;
        }
        Vec2::from(glam::IVec2::AXES.map(|axis| height(axis) - height(-axis))) / (2.0 * grid.texel_size())
    }

    /// Metres above the water's level that are splashed.
    pub fn splashed(&self) -> Map<f32> {
        let grid = self.texels.grid();
        let own =
            |texel: usize| (SPLASH_HEIGHT * self.texels.values()[texel].y.sqrt()).min(MAX_SPLASH_HEIGHT);
        let coarse = Grid::covering(grid.size(), SPLASH_CELL.recip()).ok();
        let coarse = coarse.filter(|coarse| coarse.texel_count() < grid.texel_count()).unwrap_or(grid);
        Map::from_index_fn(grid, own).averaged_onto(coarse).blurred(SPLASH_RADIUS).resampled(grid)
    }
}

/// Raises the splashed `heights` to the lip round each fall.
pub fn splashed_by_falls(mut heights: Map<f32>, level_at: impl Fn(usize) -> f32, falls: &[Fall]) -> Map<f32> {
    let grid = heights.grid();
    for jet in falls.iter().flat_map(|fall| &fall.jets) {
        let radius = (FALL_RADIUS[0] + FALL_RADIUS[1] * (jet.lip.y - jet.foot().y)).min(FALL_RADIUS[2]);
        let lip = jet.lip.xz();
        for texel in grid.touching(lip - radius, lip + radius) {
            let nearness = (1.0 - grid.centre(texel).distance(lip) / radius).max(0.0);
            let height = (jet.lip.y + jet.thickness - level_at(texel)) * 1.5 * nearness;
            heights.values_mut()[texel] = heights.values()[texel].max(height);
        }
    }
    heights
}
