//! Where each tile of the field lies in its textures.
//!
//! A small level's textures are simply the level. A large, mostly dry one is paged: its textures hold the overview at
//! their corner, a page table beside that, and below them a page for each tile near water. A page has a gutter of one
//! texel, so that the hardware can filter it. The table shares a texture, because the water's pass has no slot to spare.

use glam::{Vec2, ivec2};
use thalweg_flow::Grid;
use thalweg_flow::internal::{TILE, Tiling};

/// Levels of more texels than this are paged, if that at least halves their size.
const MOST_UNPAGED: usize = 1 << 21;
const PAGE: usize = TILE + 2;
/// The least width of a paged texture: every adapter takes it.
const WIDTH: usize = 2048;
/// Room is left for as many pages again, and this many more.
const SPARE_PAGES: usize = 128;
/// In the page table, for a tile that has no page. As in `shared/flow.wgsl`.
const NO_PAGE: f32 = 1e9;

/// A rectangle of the textures that some tiles fill, side by side.
pub struct Strip {
    pub corner: [u32; 2],
    pub size: [u32; 2],
    pub tiles: Vec<usize>,
}

struct Pages {
    /// The page of each tile that has one. None is ever given back.
    of_tile: Vec<Option<u32>>,
    count: usize,
    /// The first row of pages, and how many fit in a row and in all.
    top: usize,
    across: usize,
    capacity: usize,
}

pub struct Atlas {
    grid: Grid,
    pub size: [u32; 2],
    pages: Option<Pages>,
}

impl Atlas {
    pub fn unpaged(grid: Grid) -> Self {
        Self { grid, size: super::texture_size(grid), pages: None }
    }

    /// With room for `tiles` tiles, on a device whose textures may be `longest` texels wide.
    pub fn new(grid: Grid, overview: Grid, tiles: usize, longest: u32) -> Self {
        let (tiling, capacity) = (Tiling::of(grid), 2 * tiles + SPARE_PAGES);
        let width = WIDTH.max(overview.columns() + tiling.across()).max(capacity.isqrt() * PAGE);
        let (top, across) = (overview.rows().max(tiling.down()), width / PAGE);
        let height = top + capacity.div_ceil(across) * PAGE;
        let is_smaller = grid.texel_count() > MOST_UNPAGED && 2 * width * height < grid.texel_count();
        if !is_smaller || width.max(height) > longest as usize {
            return Self::unpaged(grid);
        }
        let pages = Pages { of_tile: vec![None; tiling.count()], count: 0, top, across, capacity };
        Self { grid, size: [width as u32, height as u32], pages: Some(pages) }
    }

    pub fn is_paged(&self) -> bool {
        self.pages.is_some()
    }

    /// Whether the textures have a place for a tile.
    pub fn holds(&self, tile: usize) -> bool {
        self.pages.as_ref().is_none_or(|pages| pages.of_tile[tile].is_some())
    }

    /// Gives pages to those of `tiles` that have none, and returns those. None if there is no room.
    pub fn admit(&mut self, tiles: &[usize]) -> Option<Vec<usize>> {
        let new = Vec::from_iter(tiles.iter().copied().filter(|&tile| !self.holds(tile)));
        if let Some(pages) = &mut self.pages {
            if pages.count + new.len() > pages.capacity {
                return None;
            }
            (pages.count as u32..).zip(&new).for_each(|(page, &tile)| pages.of_tile[tile] = Some(page));
            pages.count += new.len();
        }
        Some(new)
    }

    /// Texels of gutter round each tile.
    pub fn gutter(&self) -> usize {
        usize::from(self.is_paged())
    }

    /// Where a tile's North-West texel is stored, if it is.
    fn corner(&self, tile: usize) -> Option<[usize; 2]> {
        let Some(pages) = &self.pages else { return Some(Tiling::of(self.grid).corner(tile)) };
        let page = pages.of_tile[tile]? as usize;
        Some([page % pages.across * PAGE + 1, pages.top + page / pages.across * PAGE + 1])
    }

    /// The index in the textures of one of the field's texels, if it is stored.
    pub fn index(&self, texel: usize) -> Option<usize> {
        let (tile, place) = Tiling::of(self.grid).locate(texel);
        self.corner(tile).map(|[x, y]| (y + place / TILE) * self.size[0] as usize + x + place % TILE)
    }

    /// For each tile, what is added to a texel's column and row to find it in the textures.
    pub fn page_table(&self) -> impl Iterator<Item = Vec2> {
        let (tiling, as_vector) = (Tiling::of(self.grid), |[x, y]: [usize; 2]| ivec2(x as i32, y as i32));
        let shift = move |tile| Some(as_vector(self.corner(tile)?) - as_vector(tiling.corner(tile)));
        (0..tiling.count()).map(move |tile| shift(tile).map_or(Vec2::splat(NO_PAGE), |shift| shift.as_vec2()))
    }

    /// The fewest strips that hold those of `tiles` that are stored.
    pub fn strips(&self, tiles: &[usize]) -> Vec<Strip> {
        let (gutter, side) = (self.gutter(), TILE + 2 * self.gutter());
        let mut placed = Vec::from_iter(tiles.iter().filter_map(|&tile| Some((self.corner(tile)?, tile))));
        placed.sort_unstable_by_key(|([x, y], _)| (*y, *x));
        placed.dedup();
        let strip = |run: &[([usize; 2], usize)]| {
            let corner = run[0].0.map(|place| (place - gutter) as u32);
            let size = [(0, run.len() * side), (1, side)]
                .map(|(axis, length)| (length as u32).min(self.size[axis] - corner[axis]));
            Strip { corner, size, tiles: run.iter().map(|(_, tile)| *tile).collect() }
        };
        placed.chunk_by(|a, b| b.0 == [a.0[0] + side, a.0[1]]).map(strip).collect()
    }
}
