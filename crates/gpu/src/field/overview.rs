//! What depends on water that may be far away, worked out on a coarse grid of bounded size.

use std::sync::Arc;

use glam::{Vec2, vec2};
use thalweg_flow::internal::{FieldTilesExt, TILE, Tiling, push_pull};
use thalweg_flow::{FlowField, Grid, Map};

use super::FAR;

const MOST_CELLS: usize = 1 << 16;
/// The chamfer distance grows a little faster than the true one, and the level of detail must not.
const CHAMFER_SCALE: f32 = 0.9;
/// The level under dry land is left as it is until it is out by this many metres.
const LEVEL_TOLERANCE: f32 = 0.01;

/// All maps lie at (0, 0).
pub struct Overview {
    fine: Grid,
    /// Texels along the side of a cell.
    factor: usize,
    /// The water's surface, extrapolated over dry ground.
    pub levels: Map<f32>,
    /// Metres to the nearest cell with water.
    distances: Map<f32>,
    is_wet: Vec<bool>,
    is_steep: Vec<bool>,
    /// At most the metres to the nearest steep water or cliff. None if there is neither.
    pub to_steep: Option<Arc<Map<f32>>>,
}

impl Overview {
    /// Texels along the side of a cell, and the cells' grid.
    fn cells(fine: Grid) -> (usize, Grid) {
        let count = |factor: usize| [fine.columns(), fine.rows()].map(|count| count.div_ceil(factor));
        let factor =
            [2, 4, 8, 16].into_iter().find(|&factor| count(factor).iter().product::<usize>() <= MOST_CELLS);
        let factor = factor.unwrap_or(TILE);
        (
            factor,
            Grid::new(count(factor)[0], count(factor)[1], fine.size()).expect("it is within a grid's limit"),
        )
    }

    pub fn grid_of(fine: Grid) -> Grid {
        Self::cells(fine).1
    }

    /// Of a level on `fine`, before any water is known.
    pub fn new(fine: Grid) -> Self {
        let (factor, grid) = Self::cells(fine);
        let unset = vec![false; grid.texel_count()];
        let (levels, distances) = (Map::filled(grid, f32::MIN), Map::filled(grid, FAR));
        Self { fine, factor, levels, distances, is_wet: unset.clone(), is_steep: unset, to_steep: None }
    }

    pub fn grid(&self) -> Grid {
        self.levels.grid()
    }

    /// Whether its cells are too large for the level just beside the water.
    pub fn is_coarse(&self) -> bool {
        self.factor > 2
    }

    /// About the metres from a point to the nearest water.
    pub fn distance_at(&self, point: Vec2) -> f32 {
        self.distances.sample(point) + 0.5 * self.grid().texel_size().max_element()
    }

    fn cell_at(&self, tile: usize, place: usize) -> usize {
        let [west, north] = Tiling::of(self.fine).corner(tile);
        self.grid().index((west + place % TILE) / self.factor, (north + place / TILE) / self.factor)
    }

    /// Marks the tiles in which a sample may read `cell`.
    fn mark_tiles(&self, cell: usize, tiles: &mut [bool]) {
        let (centre, reach) = (self.grid().centre(cell), self.grid().texel_size());
        for corner in [reach, -reach, vec2(reach.x, -reach.y), vec2(-reach.x, reach.y), Vec2::ZERO] {
            tiles[Tiling::of(self.fine).locate(self.fine.nearest(centre + corner)).0] = true;
        }
    }

    /// Follows `field`, and marks the tiles in which that changes the levels or the distances.
    pub fn update(&mut self, field: &FlowField, changed: &mut [bool]) {
        let (grid, tiles) = (self.grid(), field.tiles());
        let datum = field.wet_texels().next().map(|(_, water)| water.surface);
        let mut known = Map::filled(grid, Vec2::ZERO);
        for tile in tiles.stored() {
            for (row, texels) in
                tiles.tile(tile).into_iter().flat_map(|texels| texels.chunks(TILE)).enumerate()
            {
                let first = self.cell_at(tile, row * TILE);
                for (column, water) in texels.iter().enumerate().filter(|(_, water)| water.is_wet()) {
                    known.values_mut()[first + column / self.factor] +=
                        vec2(water.surface - datum.unwrap_or(0.0), 1.0);
                }
            }
        }
        let levels = match datum {
            Some(datum) => Vec::from_iter(push_pull(&known).values().iter().map(|rise| datum + rise)),
            None => vec![
                Map::from_fn(grid, |point| field.sample(point).bed()).range().0 - 1.0;
                grid.texel_count()
            ],
        };
        for (cell, level) in levels.iter().enumerate() {
            if (level - self.levels.values()[cell]).abs() > LEVEL_TOLERANCE {
                self.levels.values_mut()[cell] = *level;
                self.mark_tiles(cell, changed);
            }
        }
        let is_wet = Vec::from_iter(known.values().iter().map(|sum| sum.y > 0.0));
        if is_wet != self.is_wet {
            let distances = grid.distances(|cell| is_wet[cell]);
            let distances = Map::from_index_fn(grid, |cell| distances.values()[cell].min(FAR));
            let before = std::mem::replace(&mut self.distances, distances);
            self.mark_differences(&before, &self.distances, changed);
            self.is_wet = is_wet;
        }
    }

    fn mark_differences(&self, before: &Map<f32>, after: &Map<f32>, changed: &mut [bool]) {
        let pairs = before.values().iter().zip(after.values()).enumerate();
        pairs.filter(|(_, (old, new))| old != new).for_each(|(cell, _)| self.mark_tiles(cell, changed));
    }

    /// Says which places in each of some tiles are steep, and marks the tiles in which that changes `to_steep`.
    pub fn set_steep(
        &mut self,
        tiles: &[usize],
        is_steep: impl Fn(usize, usize) -> bool,
        changed: &mut [bool],
    ) {
        let (grid, tiling, before) = (self.grid(), Tiling::of(self.fine), self.is_steep.clone());
        for &tile in tiles {
            let [width, height] = tiling.extent(tile);
            for row in 0..height {
                let first = self.cell_at(tile, row * TILE);
                if row % self.factor == 0 {
                    self.is_steep[first..][..width.div_ceil(self.factor)].fill(false);
                }
                for column in (0..width).filter(|column| is_steep(tile, row * TILE + column)) {
                    self.is_steep[first + column / self.factor] = true;
                }
            }
        }
        if self.is_steep != before {
            let (distances, slack) =
                (grid.distances(|cell| self.is_steep[cell]), 0.5 * grid.texel_size().length());
            let metres = |cell: usize| (CHAMFER_SCALE * distances.values()[cell] - slack).clamp(0.0, FAR);
            let after = Arc::new(Map::from_index_fn(grid, metres));
            let before = self.to_steep.take().unwrap_or_else(|| Arc::new(Map::filled(grid, FAR)));
            self.mark_differences(&before, &after, changed);
            self.to_steep = self.is_steep.contains(&true).then_some(after);
        }
    }

    pub fn to_steep_at(&self, point: Vec2) -> f32 {
        self.to_steep.as_ref().map_or(FAR, |metres| metres.sample(point))
    }
}
