//! Storage for the wet part of a grid, so that a solve's time and memory follow the water.
//!
//! Each row is cut into blocks, and only those with water in them are stored, in the grid's order. A texel's slot is its
//! block's number times [`BLOCK`], plus its offset in that. A dry block comes first, and one more ends each row,
//! so that no row's texels lie next to another's in storage.

use std::ops::Range;

use rayon::prelude::*;

use super::sets::{mask_of, set_bits};
use crate::Grid;
use crate::heights::Heights;

/// Texels in a block.
pub const BLOCK: usize = 32;
/// Blocks that one thread takes at a time.
pub const BLOCKS_PER_TASK: usize = 256;

/// Sides, by their places in [`Area::EDGES`](crate::Area::EDGES).
pub const WEST: usize = 0;
pub const EAST: usize = 1;
pub const NORTH: usize = 2;
pub const SOUTH: usize = 3;

/// A value for each slot.
pub type Values<T> = Vec<[T; BLOCK]>;

#[derive(Clone, Copy, Default)]
pub struct Block {
    /// Of its first texel.
    pub column: u32,
    pub row: u32,
    /// A bit for each wet texel.
    pub wet: u32,
    /// The block on each side. Where there is none it is 0, which is dry.
    pub beside: [u32; 4],
}

#[derive(Clone)]
pub struct Blocks {
    pub grid: Grid,
    pub list: Vec<Block>,
    /// For each place that a block could have, row by row: its number, or 0.
    numbers: Vec<u32>,
}

impl Blocks {
    /// Those in which `bed` is under `level`.
    pub fn under(bed: &Heights, level: f32) -> Self {
        let (grid, across) = (bed.grid().local(), bed.grid().columns().div_ceil(BLOCK));
        let mut numbers = vec![0; across * grid.rows()];
        let rows = numbers.par_chunks_mut(across).enumerate();
        rows.with_min_len(BLOCKS_PER_TASK.div_ceil(across)).for_each(|(row, masks)| {
            let floors = Vec::from_iter((0..grid.columns()).map(|column| bed.at(grid.index(column, row))));
            for (mask, floors) in masks.iter_mut().zip(floors.chunks(BLOCK)) {
                *mask = mask_of(floors, |floor| floor < level);
            }
        });
        Self::from_masks(grid, numbers)
    }

    /// From a bit for each wet texel, in a mask for each place that a block could have.
    pub fn from_masks(grid: Grid, mut numbers: Vec<u32>) -> Self {
        let across = grid.columns().div_ceil(BLOCK);
        // Each mask of wet texels now gives way to its block's number.
        let mut list = vec![Block::default()];
        for (place, number) in numbers.iter_mut().enumerate().filter(|(_, wet)| **wet != 0) {
            let (column, row) = ((place % across * BLOCK) as u32, (place / across) as u32);
            let last = list[list.len() - 1];
            if last.wet != 0 && last.row != row {
                list.push(Block { row: last.row, ..Block::default() });
            }
            let wet = std::mem::replace(number, list.len() as u32);
            list.push(Block { column, row, wet, beside: [0; 4] });
        }
        list.push(Block { row: list[list.len() - 1].row, ..Block::default() });
        let mut blocks = Self { grid, list, numbers };
        for block in 0..blocks.list.len() {
            if let Some([x, z]) = blocks.place(block) {
                let places = [(x.wrapping_sub(1), z), (x + 1, z), (x, z.wrapping_sub(1)), (x, z + 1)];
                blocks.list[block].beside = places.map(|(x, z)| blocks.number(x, z));
            }
        }
        blocks
    }

    /// How many places there are to the West of a block, and its row. None for a dry one.
    #[inline]
    pub fn place(&self, block: usize) -> Option<[usize; 2]> {
        let Block { column, row, wet, .. } = self.list[block];
        (wet != 0).then_some([column as usize / BLOCK, row as usize])
    }

    /// The block at a [`place`](Self::place), or 0.
    #[inline]
    pub fn number(&self, x: usize, z: usize) -> u32 {
        let across = self.grid.columns().div_ceil(BLOCK);
        if x < across && z < self.grid.rows() { self.numbers[z * across + x] } else { 0 }
    }

    /// The slot on that `side` of another. It is a dry one if there is none.
    pub fn slot_beside(&self, slot: usize, side: usize) -> usize {
        let (beyond, offset) = (self.list[slot / BLOCK].beside[side] as usize * BLOCK, slot % BLOCK);
        match side {
            WEST if offset == 0 => beyond + BLOCK - 1,
            WEST => slot - 1,
            EAST if offset == BLOCK - 1 => beyond,
            EAST => slot + 1,
            _ => beyond + offset,
        }
    }

    /// None where it is dry.
    #[inline]
    pub fn slot(&self, texel: usize) -> Option<usize> {
        let (column, row) = self.grid.column_and_row(texel);
        let block = self.number(column / BLOCK, row) as usize;
        (self.list[block].wet >> (column % BLOCK) & 1 != 0).then_some(block * BLOCK + column % BLOCK)
    }

    /// The values of each block, from its number, in parallel.
    pub fn map<T: Send>(&self, of_block: impl Fn(usize) -> T + Sync) -> Vec<T> {
        (0..self.list.len()).into_par_iter().with_min_len(BLOCKS_PER_TASK).map(&of_block).collect()
    }

    /// A value for each wet texel, from its index in the grid and its slot. The others get the default.
    pub fn map_wet<T: Copy + Default + Send>(
        &self,
        of_texel: impl Fn(usize, usize) -> T + Sync,
    ) -> Values<T> {
        self.map(|block| {
            let Block { column, row, wet, .. } = self.list[block];
            let first = self.grid.index(column as usize, row as usize);
            let mut values = [T::default(); BLOCK];
            set_bits(wet)
                .for_each(|offset| values[offset] = of_texel(first + offset, block * BLOCK + offset));
            values
        })
    }

    /// How many of a block's texels are on the grid.
    #[inline]
    fn width(&self, block: usize) -> usize {
        BLOCK.min(self.grid.columns() - self.list[block].column as usize)
    }

    /// The offsets of the texels that have the grid's edge on that `side`.
    #[inline]
    pub fn at_edge(&self, block: usize, side: usize) -> Range<usize> {
        let (column, row, width) =
            (self.list[block].column as usize, self.list[block].row as usize, self.width(block));
        match side {
            WEST if column == 0 => 0..1,
            EAST if column + width == self.grid.columns() => width - 1..width,
            NORTH if row == 0 => 0..width,
            SOUTH if row + 1 == self.grid.rows() => 0..width,
            _ => 0..0,
        }
    }

    /// The value on that `side` of each of a block's texels. Past the grid's edge it is `outside` of the texel's own.
    #[inline]
    pub fn beside<T: Copy>(
        &self,
        values: &[[T; BLOCK]],
        block: usize,
        side: usize,
        outside: impl Fn(T) -> T,
    ) -> [T; BLOCK] {
        let (own, other) = (&values[block], &values[self.list[block].beside[side] as usize]);
        let mut beyond = *other;
        if side == WEST {
            beyond[0] = other[BLOCK - 1];
            beyond[1..].copy_from_slice(&own[..BLOCK - 1]);
        } else if side == EAST {
            beyond[BLOCK - 1] = other[0];
            beyond[..BLOCK - 1].copy_from_slice(&own[1..]);
        }
        self.at_edge(block, side).for_each(|offset| beyond[offset] = outside(own[offset]));
        beyond
    }

    /// Metres from each texel's centre to that of the nearest dry one, as [`Grid::distances`] finds them.
    pub fn distances_to_bank(&self) -> Values<f32> {
        let (texel, unbounded) = (self.grid.texel_size(), |_| f32::INFINITY);
        let (mut distances, diagonal) = (self.map_wet(|_, _| f32::INFINITY), texel.length());
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let mut sweep = |block: usize, vertical: usize, horizontal: usize| {
            let (over, width) = (self.list[block].beside[vertical] as usize, self.width(block));
            let straight = self.beside(&distances, block, vertical, unbounded);
            let [west, east] = match over {
                0 => [straight; 2],
                _ => [WEST, EAST].map(|side| self.beside(&distances, over, side, unbounded)),
            };
            let offset = |step: usize| if horizontal == WEST { step } else { width - 1 - step };
            let mut before = self.beside(&distances, block, horizontal, unbounded)[offset(0)];
            for at in (0..width).map(offset) {
                let from_over = least(straight[at] + texel.y, least(west[at], east[at]) + diagonal);
                before = least(least(distances[block][at], from_over), before + texel.x);
                distances[block][at] = before;
            }
        };
        (1..self.list.len() - 1).for_each(|block| sweep(block, NORTH, WEST));
        (1..self.list.len() - 1).rev().for_each(|block| sweep(block, SOUTH, EAST));
        distances
    }
}

#[cfg(test)]
mod tests {
    use glam::vec2;

    use super::*;
    use crate::noise::Random;
    use crate::steered::basins::Basins;

    #[test]
    fn distances_and_basins_are_those_of_the_whole_grid() {
        let mut random = Random::new(1, 0);
        for (columns, rows, dry) in
            [(1, 9, 0.2), (32, 7, 0.0), (75, 40, 0.002), (96, 30, 0.45), (130, 30, 0.97)]
        {
            let grid = Grid::new(columns, rows, vec2(20.0, 9.0)).unwrap();
            let bed = Vec::from_iter((0..grid.texel_count()).map(|_| f32::from(random.unit() < dry)));
            let blocks = Blocks::under(&crate::Map::new(grid, bed.clone()).unwrap().into(), 0.5);
            let (distances, basins) = (blocks.distances_to_bank(), Basins::of(&blocks));
            let expected = grid.distances(|texel| bed[texel] > 0.5);
            let (regions, count) = grid.regions(|texel| bed[texel] < 0.5);
            assert_eq!(basins.count, count);
            for (texel, region) in regions.into_iter().enumerate() {
                let found = blocks
                    .slot(texel)
                    .map(|slot| (basins.at(slot) as u32 + 1, distances.as_flattened()[slot]));
                assert_eq!(
                    found.unwrap_or_default(),
                    (region, expected.values()[texel]),
                    "{columns}: {texel}"
                );
            }
        }
    }
}
