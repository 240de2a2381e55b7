//! Reading heightmaps.

mod crs;
mod esri;
mod geotiff;
mod packed;
mod prj;
mod raw;
mod srtm;

use std::fmt::Display;
use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use thalweg_base::internal::{Store, files, guard_decoder};
use thalweg_flow::internal::check::MAX_LENGTH;
use thalweg_flow::{Grid, Map};

use crate::import::log::LoadLog;
use crate::raster::tiff::{Tiff, is_tiff};
use crate::raster::{Raster, Unit, read_picture};

pub use packed::Packing;
pub use raw::{ByteOrder, SampleType};

/// A cell size below this many metres is really in degrees.
const SMALLEST_CELL: f32 = 0.005;
/// Whole numbers above this are shades: no ground on Earth is so many metres high.
const HIGHEST_GROUND: f32 = 9000.0;

/// What a scene says of a heightmap, for files that do not say it themselves.
#[derive(Clone, Copy, Default)]
pub struct HeightSettings {
    /// The extent along x and z.
    pub size: Option<Vec2>,
    /// The heights of black and of white.
    pub heights: Option<(f32, f32)>,
    /// The columns and rows of a raw file.
    pub samples: Option<(u32, u32)>,
    /// How a raw file stores a sample. With this, a file of any name is read as raw.
    pub raw: Option<(SampleType, ByteOrder)>,
    /// How a picture's channels make a height.
    pub packing: Option<Packing>,
}

/// A heightmap's samples, row by row from the North; NaN where there is no data.
struct Cells {
    columns: usize,
    values: Vec<f32>,
    unit: Unit,
    /// A cell's extent in metres, if the file says.
    cell_size: Option<Vec2>,
}

impl Cells {
    fn rows(&self) -> usize {
        self.values.len() / self.columns.max(1)
    }

    /// The samples that stand for the two ends of `heights`.
    fn black_and_white(&self) -> (f32, f32) {
        let known = || self.values.iter().copied().filter(|value| value.abs() <= MAX_LENGTH);
        let range = (known().fold(f32::INFINITY, f32::min), known().fold(f32::NEG_INFINITY, f32::max));
        match self.unit {
            Unit::Count(largest) => (0.0, largest),
            _ if range.0 >= 0.0 && range.1 <= 1.0 => (0.0, 1.0),
            _ => range,
        }
    }
}

/// The file that is being read, what the scene says of it, and where to say how it was read.
struct Reader<'a> {
    path: &'a Path,
    settings: &'a HeightSettings,
    log: &'a mut LoadLog,
}

impl Reader<'_> {
    /// Reports a choice: in a note if the evidence for it is clear, or else in a warning.
    fn report(&mut self, is_clear: bool, message: impl Display, cure: impl Display) {
        let list = if is_clear { &mut self.log.notes } else { &mut self.log.warnings };
        list.push(Problem::new(self.path, message, cure));
    }

    fn check_size(&self, columns: usize, rows: usize) -> Result<(), Problem> {
        if columns.saturating_mul(rows) > Grid::MAX_TEXELS {
            let cure = format!("crop or resample it: the limit is {} cells", Grid::MAX_TEXELS);
            return Err(Problem::new(self.path, format!("has {columns} x {rows} cells"), cure));
        }
        Ok(())
    }

    fn cells(&mut self) -> Result<Cells, Problem> {
        let path = self.path;
        if let Some(heights) = Store::value::<Map<f32>>(path) {
            let (columns, values) = (heights.grid().columns(), heights.values().to_vec());
            return Ok(Cells {
                columns,
                values,
                unit: Unit::Real,
                cell_size: Some(heights.grid().texel_size()),
            });
        }
        match files::extension(path).as_str() {
            _ if self.settings.raw.is_some() => return raw::parse(self, &files::read(path)?),
            "r8" | "r16" | "r32" | "f32" | "raw" => return raw::parse(self, &files::read(path)?),
            "asc" | "txt" | "grd" => return esri::parse(self, &files::read_text(path)?),
            "hgt" => return srtm::parse(self, &files::read(path)?),
            _ => {}
        }
        let bytes = files::read(path)?;
        if let Some(tiff) = if is_tiff(&bytes) { Tiff::open(path, &bytes)? } else { None } {
            return geotiff::read(self, tiff);
        }
        let blue = |[_, _, blue, alpha]: [u8; 4]| if alpha == 0 { f32::NAN } else { blue.into() };
        let read_blue = || Ok(read_picture(path)?.pixels().map(|pixel| blue(pixel.0)).collect());
        packed::to_cells(self, Raster::read(path)?, read_blue)
    }
}

/// Heights in metres; NaN where there is no data. Any choice in reading them is reported in `log`.
pub fn read_heights(path: &Path, settings: &HeightSettings, log: &mut LoadLog) -> Result<Map<f32>, Problem> {
    let mut cells = guard_decoder(path, || Reader { path, settings, log }.cells())?;
    let (columns, rows) = (cells.columns, cells.rows());
    let own_size = cells
        .cell_size
        .filter(|cell| cell.abs().min_element() >= SMALLEST_CELL)
        .map(|cell| cell * vec2(columns as f32, rows as f32));
    let Some(size) =
        settings.size.or(Store::value::<Map<f32>>(path).map(|given| given.grid().size())).or(own_size)
    else {
        return Err(Problem::new(path, "does not say how many metres it spans", "add `size: (x, z)`"));
    };
    let unusable = |fault: thalweg_flow::Invalid| {
        Problem::new(path, format!("is {columns} x {rows} cells over {size} m"), fault.cure)
    };
    let grid = Grid::new(columns, rows, size).map_err(unusable)?;

    // Exporters mark missing data with the largest float as often as with a declared value.
    let most = if cells.unit == Unit::Real { MAX_LENGTH } else { f32::MAX };
    cells.values.iter_mut().filter(|value| value.abs() > most).for_each(|value| *value = f32::NAN);
    if let Some((black, white)) = settings.heights {
        let (low, high) = cells.black_and_white();
        let span = (high - low).max(f32::MIN_POSITIVE);
        cells.values.iter_mut().for_each(|value| *value = black + (white - black) * ((*value - low) / span));
    } else if match cells.unit {
        Unit::Shade(_) => true,
        Unit::Count(_) => cells.values.iter().any(|&value| value > HIGHEST_GROUND),
        Unit::Real => false,
    } {
        return Err(Problem::new(
            path,
            "holds shades, not metres",
            "add `heights: (black, white)` in metres",
        ));
    }
    Map::new(grid, cells.values).map_err(unusable)
}
