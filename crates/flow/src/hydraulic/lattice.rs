//! Where each texel lives in the solver's arrays.
//!
//! Only the tiles near water are stored, with a ring of tiles round the grid for the ghost cells, which are walls unless
//! an outflow opens them. The stored tiles of one band lie side by side, and the band is laid out row by row. So a kernel
//! runs along a whole stretch of river with no copying between tiles. The next cell along x is the next in memory, and
//! the cells to the North and South are looked up once for each vector.

use glam::{IVec2, ivec2};

use crate::Grid;
use crate::tiles::{TILE, Tiling};

/// Cells that one AVX2 vector holds, and so a block. Spans are whole multiples of it.
pub const LANES: usize = 8;
/// A row of dry wall that stands in for any row of a tile that is not stored. Nothing writes to it.
const NOWHERE: usize = LANES;
const FIRST_CELL: usize = NOWHERE + TILE + LANES;
const SIDE: i32 = TILE as i32;

/// A vector of cells.
#[derive(Debug, Clone, Copy)]
struct Block {
    /// The column and row of its first cell.
    place: IVec2,
    /// The first cells of the blocks to its North and South.
    north: u32,
    south: u32,
}

/// The first cells of a stretch of one row, and of the same stretch of the rows to its North and South.
#[derive(Debug, Clone, Copy)]
pub struct Rows {
    pub north: usize,
    pub own: usize,
    pub south: usize,
}

/// Its tiles count row by row, and include the ring. A *core* tile is one whose neighbours are all stored.
#[derive(Debug, Clone)]
pub struct Lattice {
    pub grid: Grid,
    across: usize,
    is_core: Vec<bool>,
    /// The first cell of each tile, or zero if it is not stored.
    starts: Vec<u32>,
    /// The cells in a row of each band.
    strides: Vec<u32>,
    blocks: Vec<Block>,
}

impl Lattice {
    /// With nothing stored.
    pub fn empty(grid: Grid) -> Self {
        let tiling = Tiling::of(grid);
        Self::of_core(grid, vec![false; (tiling.across() + 2) * (tiling.down() + 2)])
    }

    /// The same, with `tiles` in its core too.
    pub fn grown(&self, tiles: impl IntoIterator<Item = usize>) -> Self {
        let mut is_core = self.is_core.clone();
        tiles.into_iter().for_each(|tile| is_core[tile] = true);
        Self::of_core(self.grid, is_core)
    }

    fn of_core(grid: Grid, is_core: Vec<bool>) -> Self {
        let (across, starts) = (Tiling::of(grid).across() + 2, vec![0; is_core.len()]);
        let mut lattice = Self { grid, across, is_core, starts, strides: Vec::new(), blocks: Vec::new() };
        let mut is_stored = vec![false; lattice.tile_count()];
        lattice.core().flat_map(|tile| lattice.around(tile)).for_each(|tile| is_stored[tile] = true);
        let mut end = FIRST_CELL;
        for (starts, is_stored) in lattice.starts.chunks_mut(across).zip(is_stored.chunks(across)) {
            let mut stride = 0;
            for (start, _) in starts.iter_mut().zip(is_stored).filter(|(_, is_stored)| **is_stored) {
                *start = (end + stride) as u32;
                stride += TILE;
            }
            lattice.strides.push(stride as u32);
            end += stride * TILE;
        }
        let wall = Block { place: IVec2::splat(-SIDE), north: NOWHERE as u32, south: NOWHERE as u32 };
        let mut blocks = vec![wall; end / LANES + 1];
        for (first, cell) in lattice.stored().flat_map(|tile| lattice.rows_of(tile)) {
            let [north, south] = [-1, 1].map(|way| lattice.cell_at(first + ivec2(0, way)));
            for step in (0..TILE).step_by(LANES) {
                let [north, south] = [north, south].map(|cell| (cell + step) as u32);
                blocks[(cell + step) / LANES] = Block { place: first + ivec2(step as i32, 0), north, south };
            }
        }
        Self { blocks, ..lattice }
    }

    /// The length of each array.
    pub fn len(&self) -> usize {
        self.blocks.len() * LANES
    }

    pub fn tile_count(&self) -> usize {
        self.starts.len()
    }

    pub fn stored(&self) -> impl Iterator<Item = usize> {
        (0..self.tile_count()).filter(|&tile| self.is_stored(tile))
    }

    pub fn is_stored(&self, tile: usize) -> bool {
        self.starts[tile] != 0
    }

    pub fn core(&self) -> impl Iterator<Item = usize> {
        (0..self.tile_count()).filter(|&tile| self.is_core(tile))
    }

    pub fn is_core(&self, tile: usize) -> bool {
        self.is_core[tile]
    }

    /// A tile and the up to eight round it.
    pub fn around(&self, tile: usize) -> impl Iterator<Item = usize> + use<> {
        self.tiles_near(self.corner(tile), SIDE)
    }

    /// The tiles within `reach` columns and rows of a place.
    pub fn tiles_near(&self, place: IVec2, reach: i32) -> impl Iterator<Item = usize> + use<> {
        let (across, limit) = (self.across, ivec2(self.across as i32, self.down()) - 1);
        let [first, last] = [-reach, reach].map(|by| ((place + by + SIDE) / SIDE).clamp(IVec2::ZERO, limit));
        (first.y..=last.y)
            .flat_map(move |z| (first.x..=last.x).map(move |x| z as usize * across + x as usize))
    }

    fn down(&self) -> i32 {
        (self.tile_count() / self.across) as i32
    }

    /// The column and row of a tile's North-West cell.
    pub fn corner(&self, tile: usize) -> IVec2 {
        (ivec2((tile % self.across) as i32, (tile / self.across) as i32) - 1) * SIDE
    }

    /// The place and the cell at which each row of a stored tile starts.
    pub fn rows_of(&self, tile: usize) -> impl Iterator<Item = (IVec2, usize)> + use<> {
        let (corner, start, stride) =
            (self.corner(tile), self.starts[tile], self.strides[tile / self.across]);
        (0..SIDE).map(move |row| (corner + ivec2(0, row), (start + row as u32 * stride) as usize))
    }

    /// The tile that holds a place on the grid or in its ring.
    #[inline]
    pub fn tile_at(&self, place: IVec2) -> usize {
        (place.y + SIDE) as usize / TILE * self.across + (place.x + SIDE) as usize / TILE
    }

    #[inline]
    pub fn tile_of(&self, cell: usize) -> usize {
        self.tile_at(self.blocks[cell / LANES].place)
    }

    /// The cell at a column and a row. Where none is stored it is a dry wall, which must not be written to.
    #[inline]
    pub fn cell_at(&self, place: IVec2) -> usize {
        let (x, z) = ((place.x + SIDE) as usize, (place.y + SIDE) as usize);
        let band = self.strides.get(z / TILE).filter(|_| x / TILE < self.across);
        match band.map(|stride| (self.starts[z / TILE * self.across + x / TILE] as usize, *stride as usize)) {
            Some((start @ 1.., stride)) => start + z % TILE * stride + x % TILE,
            _ => NOWHERE + x % TILE,
        }
    }

    /// The same for a texel.
    #[inline]
    pub fn cell(&self, texel: usize) -> usize {
        self.cell_at(self.place(texel))
    }

    /// Whether a cell is stored, and does not stand in for one that is not.
    #[inline]
    pub fn is_real(cell: usize) -> bool {
        cell >= FIRST_CELL
    }

    /// A texel's column and row.
    #[inline]
    pub fn place(&self, texel: usize) -> IVec2 {
        let (column, row) = self.grid.column_and_row(texel);
        ivec2(column as i32, row as i32)
    }

    /// A cell's column and row.
    #[inline]
    pub fn place_of(&self, cell: usize) -> IVec2 {
        self.blocks[cell / LANES].place + ivec2((cell % LANES) as i32, 0)
    }

    /// The texel at a column and a row, if that is on the grid.
    #[inline]
    pub fn texel_at(&self, place: IVec2) -> Option<usize> {
        let (column, row) = (place.x as usize, place.y as usize);
        (column < self.grid.columns() && row < self.grid.rows()).then(|| self.grid.index(column, row))
    }

    /// Whether kernels may write a block: it holds a texel or a ghost cell.
    pub fn is_writable(&self, block: usize) -> bool {
        let IVec2 { x, y } = self.blocks[block].place;
        (-(LANES as i32)..=self.grid.columns() as i32).contains(&x)
            && (-1..=self.grid.rows() as i32).contains(&y)
    }

    /// The next cell toward the West (axis 0) or the North (axis 1).
    #[inline]
    pub fn behind(&self, axis: usize, cell: usize) -> usize {
        if axis == 0 { cell - 1 } else { self.blocks[cell / LANES].north as usize + cell % LANES }
    }

    /// The next cell toward the East or the South.
    #[inline]
    pub fn ahead(&self, axis: usize, cell: usize) -> usize {
        if axis == 0 { cell + 1 } else { self.blocks[cell / LANES].south as usize + cell % LANES }
    }

    #[inline]
    pub fn rows(&self, own: usize) -> Rows {
        Rows { north: self.behind(1, own), own, south: self.ahead(1, own) }
    }
}
