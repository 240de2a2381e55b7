//! The level as the water will meet it, at the resolution that the scene will have.

use std::path::Path;

use thalweg::flow::{Area, Grid, Map};
use thalweg::glam::Vec2;
use thalweg::{Level, Problem};

use super::draft::{self, round_figure};
use super::terrain::{HeightmapOptions, Terrain};

/// Plans are made and first tried on at most this many texels, where even a flood settles in a few seconds.
const MOST_TEXELS: f32 = 400.0 * 400.0;
/// A small level gets at least this many texels.
const FEWEST_TEXELS: f32 = 40.0 * 40.0;
/// Heights that differ by less than this many metres are one built floor.
pub const FLAT: f32 = 0.002;

pub struct Survey {
    pub terrain: Terrain,
    /// None if the default suits.
    pub texels_per_metre: Option<f32>,
    /// The floor that a river would run on; NaN where the level has none.
    pub bed: Map<f32>,
    /// The top of the level, roofs included; NaN where it has none.
    pub skyline: Map<f32>,
    /// Warnings about the level's own files, which no choice of water cures.
    pub file_warnings: Vec<Problem>,
}

impl Survey {
    pub fn new(scene: &Path, level: &Path, options: &HeightmapOptions) -> Result<Self, Problem> {
        let terrain = Terrain::new(scene, level, options)?;
        let load = |flow: &str, texels_per_metre: Option<f32>| {
            let text = draft::scene(&terrain, texels_per_metre, &draft::setting(2, flow, ""), "");
            // No scene is written if this fails, so its lines would mean nothing to the user.
            Level::parse(&terrain.for_trial(&text), &terrain.trial_path)
                .map_err(|problem| Problem::new(level, problem.message(), problem.cure()))
        };
        let dry = load("flow: Dry", None)?;
        let (count, area) = (dry.grid().texel_count() as f32, dry.grid().size().element_product());
        let wanted = count.clamp(FEWEST_TEXELS, MOST_TEXELS);
        let texels_per_metre = (wanted != count).then(|| round_figure((wanted / area).sqrt()));
        let loaded = load("flow: Hydraulic()", texels_per_metre)?;

        let grid = loaded.grid();
        let skyline = match &terrain.heights {
            Some(cells) => Map::from_index_fn(grid, |texel| {
                let has_data = !cells.values()[cells.grid().nearest(grid.centre(texel))].is_nan();
                if has_data { loaded.bed().values()[texel] } else { f32::NAN }
            }),
            None => loaded.skyline(grid),
        };
        let bed = Map::from_index_fn(grid, |texel| match skyline.values()[texel].is_nan() {
            true => f32::NAN,
            false => loaded.bed().values()[texel],
        });
        Ok(Self { file_warnings: dry.warnings(None), terrain, texels_per_metre, bed, skyline })
    }

    /// Loads the text of a scene for this level.
    pub fn load(&self, text: &str) -> Result<Level, Problem> {
        Level::parse(&self.terrain.for_trial(text), &self.terrain.trial_path)
    }

    pub fn grid(&self) -> Grid {
        self.bed.grid()
    }

    /// The side of a square as large as the level, in metres.
    pub fn length(&self) -> f32 {
        self.grid().size().element_product().sqrt()
    }

    /// The longer side of a texel, in metres.
    pub fn texel(&self) -> f32 {
        self.grid().texel_size().max_element()
    }

    /// Whether a texel is as high as most of its neighbours, as on a built floor.
    pub fn is_flat(&self, texel: usize) -> bool {
        let bed = self.bed.values();
        self.grid().neighbours(texel).filter(|&other| (bed[other] - bed[texel]).abs() < FLAT / 10.0).count()
            > 2
    }

    /// Whether a texel is on an edge of the level, or beside a place with no floor.
    pub fn is_on_rim(&self, texel: usize) -> bool {
        self.grid().neighbours(texel).filter(|&other| !self.bed.values()[other].is_nan()).count() < 4
    }

    /// The lowest of some texels that has a floor. Of equally low ones, it is the middle one.
    pub fn lowest(&self, texels: impl IntoIterator<Item = usize>) -> Option<usize> {
        let (bed, mut texels) = (self.bed.values(), Vec::from_iter(texels));
        let floor = texels.iter().map(|&texel| bed[texel]).fold(f32::INFINITY, f32::min);
        texels.retain(|&texel| bed[texel] == floor);
        texels.get(texels.len() / 2).copied()
    }

    /// A port round a texel, at least wide enough to be found on a coarser grid.
    pub fn circle(&self, texel: usize, radius: f32) -> Area {
        Area::Circle { at: self.grid().centre(texel), radius: radius.max(1.5 * self.texel()) }
    }

    /// The bed's heights outward from a texel along `direction`, every `step` metres, as far as there is a floor.
    pub fn ray(&self, texel: usize, direction: Vec2, step: f32) -> impl Iterator<Item = f32> {
        let (grid, start) = (self.grid(), self.grid().centre(texel));
        (1..=grid.columns() + grid.rows())
            .map(move |count| start + direction * step * count as f32)
            .take_while(move |&point| grid.contains(point))
            .map(move |point| self.bed.values()[grid.nearest(point)])
            .take_while(|height| !height.is_nan())
    }
}

/// The directions along which a valley's cross-section is sought.
pub fn section_axes() -> [Vec2; 4] {
    [Vec2::X, Vec2::Y, Vec2::ONE.normalize(), Vec2::new(1.0, -1.0).normalize()]
}

/// The value that `share` of `values` lie below; 0 if there are none.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values = Vec::from_iter(values.into_iter().filter(|value| !value.is_nan()));
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f32) as usize, f32::total_cmp).1
}
