//! Sparse storage: a grid cut into square tiles, of which only some are kept.
//!
//! A river wets a hundredth of an open world, so whatever belongs to the water is stored by the tile. Copies share
//! their tiles until one is written. A copy is therefore cheap, and two copies can tell where they differ without
//! reading their values.

use std::ops::{Index, IndexMut};

use rayon::prelude::*;
// With no weak count, writing to a tile that is not shared takes no locked instruction.
use triomphe::Arc;

use crate::{Grid, Map};

/// Texels along a tile's side.
pub const TILE: usize = 32;

/// One tile's values, row by row. Those past the grid's edge mean nothing.
pub type Tile<T> = [T; TILE * TILE];

/// Fewest tiles that repay handing work to another thread.
const TILES_PER_THREAD: usize = 16;

/// How a grid's texels are cut into tiles, which count row by row as texels do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tiling {
    columns: u32,
    rows: u32,
    across: u32,
}

impl Tiling {
    /// The tiles of `grid`.
    pub fn of(grid: Grid) -> Self {
        let (columns, rows) = (grid.columns() as u32, grid.rows() as u32);
        Self { columns, rows, across: columns.div_ceil(TILE as u32) }
    }

    /// Tiles from West to East.
    #[inline]
    pub fn across(&self) -> usize {
        self.across as usize
    }

    /// Tiles from North to South.
    pub fn down(&self) -> usize {
        (self.rows as usize).div_ceil(TILE)
    }

    /// Tiles in all.
    pub fn count(&self) -> usize {
        self.across() * self.down()
    }

    /// A texel's tile, and its place in that.
    #[inline(always)]
    pub fn locate(&self, texel: usize) -> (usize, usize) {
        self.locate_at((texel as u32 % self.columns) as usize, (texel as u32 / self.columns) as usize)
    }

    /// The same for the texel at a column and a row.
    #[inline(always)]
    pub fn locate_at(&self, column: usize, row: usize) -> (usize, usize) {
        (row / TILE * self.across() + column / TILE, row % TILE * TILE + column % TILE)
    }

    /// The column and row of a tile's North-West texel.
    pub fn corner(&self, tile: usize) -> [usize; 2] {
        [tile % self.across() * TILE, tile / self.across() * TILE]
    }

    /// How many of a tile's columns and rows lie on the grid.
    pub fn extent(&self, tile: usize) -> [usize; 2] {
        let [west, north] = self.corner(tile);
        [TILE.min(self.columns as usize - west), TILE.min(self.rows as usize - north)]
    }

    /// Each texel of a tile, with its place in the tile.
    pub fn texels(&self, tile: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let ([west, north], [width, height]) = (self.corner(tile), self.extent(tile));
        let columns = self.columns as usize;
        (0..height)
            .flat_map(move |z| (0..width).map(move |x| ((north + z) * columns + west + x, z * TILE + x)))
    }

    /// A tile and the up to eight round it.
    pub fn neighbourhood(&self, tile: usize) -> impl Iterator<Item = usize> + use<> {
        let (x, z, across) = (tile % self.across(), tile / self.across(), self.across());
        (z.saturating_sub(1)..(z + 2).min(self.down()))
            .flat_map(move |z| (x.saturating_sub(1)..(x + 2).min(across)).map(move |x| z * across + x))
    }
}

/// A value for each texel of a grid. In a tile that is not stored it is the default, and writing there stores the tile.
#[derive(Debug, Clone)]
pub struct Tiled<T> {
    tiling: Tiling,
    tiles: Vec<Option<Arc<Tile<T>>>>,
    default: T,
}

impl<T: Copy + Default + PartialEq + Send + Sync> Tiled<T> {
    /// With no tile stored.
    pub fn new(grid: Grid) -> Self {
        let tiling = Tiling::of(grid);
        Self { tiling, tiles: vec![None; tiling.count()], default: T::default() }
    }

    /// Stores those of `tiles` that `fill` returns true for. It is given each with default values, on any thread.
    pub fn from_tiles(
        grid: Grid,
        tiles: impl IntoIterator<Item = usize>,
        fill: impl Fn(usize, &mut Tile<T>) -> bool + Sync,
    ) -> Self {
        let mut tiled = Self::new(grid);
        tiled.replace(tiles, fill);
        tiled
    }

    /// Evaluates `value_at` for each texel of `tiles`, and stores those that have any value but the default.
    pub fn from_index_fn(
        grid: Grid,
        tiles: impl IntoIterator<Item = usize>,
        value_at: impl Fn(usize) -> T + Sync,
    ) -> Self {
        Self::from_tiles(grid, tiles, |tile, values| {
            Tiling::of(grid).texels(tile).for_each(|(texel, place)| values[place] = value_at(texel));
            values.iter().any(|value| *value != T::default())
        })
    }

    /// Becomes what [`from_tiles`](Self::from_tiles) would give. A tile that comes out as it was stays shared.
    pub fn replace(
        &mut self,
        tiles: impl IntoIterator<Item = usize>,
        fill: impl Fn(usize, &mut Tile<T>) -> bool + Sync,
    ) {
        let mut chosen = Vec::from_iter(tiles.into_iter().map(|tile| (tile, self.tiles[tile].take())));
        let refill = |(tile, stored): &mut (usize, Option<Arc<Tile<T>>>)| {
            let mut values = [T::default(); TILE * TILE];
            if !fill(*tile, &mut values) {
                *stored = None;
            } else if let Some(own) = stored.as_mut().and_then(Arc::get_mut) {
                *own = values;
            } else if stored.as_deref() != Some(&values) {
                *stored = Some(Arc::new(values));
            }
        };
        if chosen.len() < 2 * TILES_PER_THREAD {
            chosen.iter_mut().for_each(refill);
        } else {
            chosen.par_iter_mut().with_min_len(TILES_PER_THREAD).for_each(refill);
        }
        self.tiles.fill(None);
        chosen.into_iter().for_each(|(tile, stored)| self.tiles[tile] = stored);
    }

    /// How it is cut up.
    #[inline(always)]
    pub fn tiling(&self) -> Tiling {
        self.tiling
    }

    /// A tile's values, if it is stored.
    #[inline(always)]
    pub fn tile(&self, tile: usize) -> Option<&Tile<T>> {
        self.tiles[tile].as_deref()
    }

    /// A tile's values, to change. One that was not stored first gets `value_at` each of its texels.
    #[inline]
    pub fn tile_mut(&mut self, tile: usize, value_at: impl Fn(usize) -> T) -> &mut Tile<T> {
        let tiling = self.tiling;
        Arc::make_mut(self.tiles[tile].get_or_insert_with(|| filled(tiling, tile, value_at)))
    }

    /// Makes one tile that of `other`, which lies on the same grid.
    pub fn share_tile(&mut self, tile: usize, other: &Self) {
        self.tiles[tile].clone_from(&other.tiles[tile]);
    }

    /// A texel's value, if its tile is stored.
    #[inline(always)]
    pub fn get(&self, texel: usize) -> Option<&T> {
        let (tile, place) = self.tiling.locate(texel);
        self.tile(tile).map(|values| &values[place])
    }

    /// The tiles that are stored, in order.
    pub fn stored(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.tiles.len()).filter(|&tile| self.tiles[tile].is_some())
    }

    /// The tiles in which it differs from `other`, which lies on the same grid. Shared tiles are not read.
    pub fn differing<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> {
        (0..self.tiles.len()).filter(|&tile| match (&self.tiles[tile], &other.tiles[tile]) {
            (Some(a), Some(b)) => !Arc::ptr_eq(a, b) && a != b,
            (a, b) => a.is_some() || b.is_some(),
        })
    }

    /// Each stored stretch of a row, with the index of its first texel, in the order of the texels.
    pub fn runs(&self) -> impl Iterator<Item = (usize, &[T])> {
        let tiling = self.tiling;
        self.tiles.chunks(tiling.across()).enumerate().flat_map(move |(band, tiles)| {
            let stored = Vec::from_iter(
                tiles.iter().enumerate().filter_map(|(x, tile)| Some((x * TILE, tile.as_deref()?))),
            );
            let (columns, rows) = (tiling.columns as usize, TILE.min(tiling.rows as usize - band * TILE));
            (0..rows * stored.len()).map(move |index| {
                let (row, (west, values)) = (index / stored.len(), stored[index % stored.len()]);
                ((band * TILE + row) * columns + west, &values[row * TILE..][..TILE.min(columns - west)])
            })
        })
    }

    /// Each texel whose value is not the default, in order.
    pub fn entries(&self) -> impl Iterator<Item = (usize, T)> {
        let all = self.runs().flat_map(|(first, values)| (first..).zip(values.iter().copied()));
        all.filter(|(_, value)| *value != self.default)
    }

    /// Every texel's value, on `grid`, which has as many columns and rows as its own.
    pub fn to_map(&self, grid: Grid) -> Map<T> {
        let mut map = Map::filled(grid, self.default);
        for (first, values) in self.runs() {
            map.values_mut()[first..][..values.len()].copy_from_slice(values);
        }
        map
    }
}

#[cold]
fn filled<T: Copy + Default>(tiling: Tiling, tile: usize, value_at: impl Fn(usize) -> T) -> Arc<Tile<T>> {
    let mut values = [T::default(); TILE * TILE];
    tiling.texels(tile).for_each(|(texel, place)| values[place] = value_at(texel));
    Arc::new(values)
}

impl<T: Copy + Default + PartialEq + Send + Sync> Index<usize> for Tiled<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, texel: usize) -> &T {
        self.get(texel).unwrap_or(&self.default)
    }
}

impl<T: Copy + Default + PartialEq + Send + Sync> IndexMut<usize> for Tiled<T> {
    #[inline]
    fn index_mut(&mut self, texel: usize) -> &mut T {
        let (tile, place) = self.tiling.locate(texel);
        &mut self.tile_mut(tile, |_| T::default())[place]
    }
}

impl<T: Copy + Default + PartialEq + Send + Sync> PartialEq for Tiled<T> {
    fn eq(&self, other: &Self) -> bool {
        let is_same = |tile| self.tiling.texels(tile).all(|(texel, _)| self[texel] == other[texel]);
        self.tiling == other.tiling && self.differing(other).all(is_same)
    }
}

impl Tiled<f32> {
    /// As [`Map::sample`] on `grid`, which has as many columns and rows as its own.
    pub fn sample(&self, grid: Grid, point: glam::Vec2) -> f32 {
        crate::map::blend(grid.bilinear(point), |texel| self[texel])
    }
}

impl Tiled<bool> {
    /// As [`Grid::flood`], at a cost that follows what it reaches.
    pub fn flood(
        grid: Grid,
        seeds: impl IntoIterator<Item = usize>,
        passes: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let mut reached = Self::new(grid);
        grid.spread(&mut reached, seeds, passes);
        reached
    }

    /// The texels that are set, in order.
    pub fn marked(&self) -> impl Iterator<Item = usize> {
        self.entries().map(|(texel, _)| texel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_as_a_dense_map_does_and_copies_share_what_is_not_written() {
        let grid = Grid::new(70, 45, glam::vec2(7.0, 4.5)).unwrap();
        let (mut tiled, mut dense) = (Tiled::new(grid), Map::filled(grid, 0));
        let written = [grid.index(69, 0), grid.index(3, 31), grid.index(64, 31), grid.index(69, 44)];
        for texel in written {
            (tiled[texel], dense.values_mut()[texel]) = (texel, texel);
        }
        assert_eq!(tiled.to_map(grid), dense);
        assert_eq!(Vec::from_iter(tiled.stored()), [0, 2, 5]);
        assert_eq!(Vec::from_iter(tiled.entries().map(|entry| entry.0)), written);

        let mut copy = tiled.clone();
        copy[grid.index(40, 40)] = 0;
        assert_eq!(copy, tiled);
        copy[0] = 1;
        assert_eq!((tiled[0], Vec::from_iter(copy.differing(&tiled))), (0, vec![0, 4]));
        assert!(std::ptr::eq(copy.tile(2).unwrap(), tiled.tile(2).unwrap()));
    }
}
