//! Several liquids in one field. Each is solved by itself on a window of the grid, and pasted in.

use std::sync::Arc;

use glam::Vec3Swizzles;

use crate::falls::FieldFallsExt;
use crate::field::FieldTilesExt;
use crate::heights::Heights;
use crate::tiles::{TILE, Tiling};
use crate::{Area, Fall, FlowField, Grid, Map, WaterSample};

/// How one liquid acts on bodies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LiquidProperties {
    /// In kg/m³.
    pub density: f32,
    /// The speed, in m/s, at which floaters are steered off banks.
    pub bank_push: f32,
    /// Whether bodies leave wakes in it.
    pub wakes: bool,
}

/// Which liquid each texel belongs to. The first is the main water, which has all that the others leave.
#[derive(Debug, Clone, PartialEq)]
pub struct Liquids {
    /// An index into `properties` for each texel.
    pub of_texel: Vec<u8>,
    /// One for each liquid.
    pub properties: Vec<LiquidProperties>,
}

/// A rectangle of a grid's texels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    whole: Grid,
    /// The column and row of its North-West texel.
    corner: [usize; 2],
    /// Its own grid, which lies where it does in the whole.
    pub grid: Grid,
}

impl Window {
    /// All of `grid`.
    pub fn whole(grid: Grid) -> Self {
        Self { whole: grid, corner: [0, 0], grid }
    }

    /// The least window that holds the texels of `area`.
    pub fn around(area: Area, whole: Grid) -> Self {
        let (mut first, mut last) = ([usize::MAX; 2], [0; 2]);
        for (column, row) in area.texels(whole).into_iter().map(|texel| whole.column_and_row(texel)) {
            (first, last) =
                ([first[0].min(column), first[1].min(row)], [last[0].max(column), last[1].max(row)]);
        }
        Self {
            whole,
            corner: first,
            grid: whole.part(first, [0, 1].map(|axis| last[axis] + 1 - first[axis])),
        }
    }

    /// The window of `size` texels whose North-West one is at that column and row of `whole`.
    pub fn new(whole: Grid, corner: [usize; 2], size: [usize; 2]) -> Self {
        Self { whole, corner, grid: whole.part(corner, size) }
    }

    /// The window's own index of a texel of the whole grid, if it lies in the window.
    pub fn in_window(&self, texel: usize) -> Option<usize> {
        let (column, row) = self.whole.column_and_row(texel);
        let (column, row) = (column.wrapping_sub(self.corner[0]), row.wrapping_sub(self.corner[1]));
        (column < self.grid.columns() && row < self.grid.rows()).then(|| self.grid.index(column, row))
    }

    /// The window's own tiles that overlap any of the whole grid's `tiles`, in order.
    pub fn own_tiles(&self, tiles: impl Iterator<Item = usize>) -> Vec<usize> {
        let (whole, own) = (Tiling::of(self.whole), Tiling::of(self.grid));
        let mut found = Vec::new();
        for corner in tiles.map(|tile| whole.corner(tile)) {
            let [across, down] = [(0, self.grid.columns()), (1, self.grid.rows())].map(|(axis, count)| {
                let [first, end] =
                    [0, TILE].map(|step| (corner[axis] + step).saturating_sub(self.corner[axis]).min(count));
                if first < end { first / TILE..end.div_ceil(TILE) } else { 0..0 }
            });
            found.extend(down.flat_map(|z| across.clone().map(move |x| z * own.across() + x)));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The window's part of the whole grid's `heights`.
    pub fn crop_heights(&self, heights: &Heights) -> Heights {
        let (window, heights) = (*self, heights.clone());
        match self.grid == self.whole {
            true => heights.moved_to(self.grid.origin()),
            false => Heights::from_index_fn(self.grid, move |texel| heights.at(window.in_whole(texel))),
        }
    }

    /// The index in the whole grid of one of the window's texels.
    pub fn in_whole(&self, texel: usize) -> usize {
        let (column, row) = self.grid.column_and_row(texel);
        self.whole.index(self.corner[0] + column, self.corner[1] + row)
    }

    /// The window's part of the whole grid's `values`.
    pub fn crop<T: Copy + Send + Sync>(&self, values: &[T]) -> Map<T> {
        Map::from_index_fn(self.grid, |texel| values[self.in_whole(texel)])
    }
}

fn liquid_of(field: &FlowField, fall: &Fall) -> usize {
    field.liquid_at(fall.jets[0].foot().xz())
}

/// For the crates that make a field with several liquids, and those that read it.
#[easy_ext::ext(FieldLiquidsExt)]
pub impl FlowField {
    /// None if there is only the main water.
    fn liquids(&self) -> Option<&Liquids> {
        self.liquids.as_deref()
    }

    /// Says which liquid is where.
    fn set_liquids(&mut self, liquids: Option<Arc<Liquids>>) {
        self.liquids = liquids;
    }

    /// One liquid by itself. The texels of the others are dry.
    fn cropped(&self, window: Window, liquid: usize) -> FlowField {
        let tiles = window.own_tiles(self.tiles().stored());
        let mut part = FlowField::from_tiles(window.crop_heights(self.ground()), tiles, |texel| {
            let texel = window.in_whole(texel);
            let water = self.texel(texel);
            if self.liquid_of(texel) == liquid { water } else { WaterSample::dry(water.bed()) }
        });
        part.set_falls(self.falls().iter().filter(|fall| liquid_of(self, fall) == liquid).cloned().collect());
        part
    }

    /// Overwrites the texels and the falls of one liquid from `part`, which lies on the window's grid and on the same ground.
    fn paste(&mut self, part: &FlowField, window: Window, liquid: usize) {
        let mut tiles = window.own_tiles(self.tiles().stored());
        tiles.extend(part.tiles().stored());
        tiles.sort_unstable();
        tiles.dedup();
        for (own, _) in tiles.into_iter().flat_map(|tile| part.tiles().tiling().texels(tile)) {
            let texel = window.in_whole(own);
            if self.liquid_of(texel) == liquid && self.texel(texel) != part.texel(own) {
                self.set_texel(texel, part.texel(own));
            }
        }
        let others = self.falls().iter().filter(|fall| liquid_of(self, fall) != liquid);
        let mut falls = Vec::from_iter(others.chain(part.falls()).cloned());
        falls.sort_by_key(|fall| liquid_of(self, fall));
        self.set_falls(falls);
    }
}
