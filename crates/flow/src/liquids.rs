//! Several liquids in one field. Each is solved by itself on a window of the grid, and pasted in.

use std::sync::Arc;

use glam::Vec3Swizzles;

use crate::falls::FieldFallsExt;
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
        let mut part = FlowField::from(Map::from_index_fn(window.grid, |texel| {
            let texel = window.in_whole(texel);
            let water = self.texels()[texel];
            if self.liquid_of(texel) == liquid { water } else { WaterSample::dry(water.bed()) }
        }));
        part.set_falls(self.falls().iter().filter(|fall| liquid_of(self, fall) == liquid).cloned().collect());
        part
    }

    /// Overwrites the texels and the falls of one liquid from `part`, which lies on the window's grid.
    fn paste(&mut self, part: &FlowField, window: Window, liquid: usize) {
        for (texel, water) in part.texels().iter().enumerate() {
            let texel = window.in_whole(texel);
            if self.liquid_of(texel) == liquid {
                self.texels_mut()[texel] = *water;
            }
        }
        let others = self.falls().iter().filter(|fall| liquid_of(self, fall) != liquid);
        let mut falls = Vec::from_iter(others.chain(part.falls()).cloned());
        falls.sort_by_key(|fall| liquid_of(self, fall));
        self.set_falls(falls);
    }
}
