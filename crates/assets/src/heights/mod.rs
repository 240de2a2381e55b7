//! Reading heightmaps.

mod esri;
mod raw;

use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use thalweg_base::internal::files;
use thalweg_base::internal::guard_decoder;
use thalweg_flow::internal::check::MAX_LENGTH;
use thalweg_flow::{Grid, Map};

use crate::raster::{Raster, Unit};

/// A cell size below this many metres is really in degrees.
const SMALLEST_CELL: f32 = 0.005;
/// Whole numbers above this are shades: no ground on Earth is so many metres high.
const HIGHEST_GROUND: f32 = 9000.0;

/// What a scene says of a heightmap, for files that do not say it themselves.
pub struct HeightSettings {
    /// The extent along x and z.
    pub size: Option<Vec2>,
    /// The heights of black and of white.
    pub heights: Option<(f32, f32)>,
    /// The columns and rows of a raw file.
    pub samples: Option<(u32, u32)>,
}

/// Heights in metres; NaN where there is no data.
pub fn read_heights(path: &Path, settings: &HeightSettings) -> Result<Map<f32>, Problem> {
    let raster = match files::extension(path).as_str() {
        "asc" | "txt" | "grd" => esri::parse(path, &files::read_text(path)?),
        "r16" | "raw" | "r8" => raw::parse(path, &files::read(path)?, settings.samples),
        _ => Raster::read(path),
    }?;
    let (columns, rows) = (raster.columns, raster.rows());
    let own_size = raster
        .cell_size
        .filter(|cell| cell.abs().min_element() >= SMALLEST_CELL)
        .map(|cell| cell * vec2(columns as f32, rows as f32));
    let Some(size) = settings.size.or(own_size) else {
        return Err(Problem::new(path, "does not say how many metres it spans", "add `size: (x, z)`"));
    };
    let unusable = |fault: thalweg_flow::Invalid| {
        Problem::new(path, format!("is {columns} x {rows} cells over {size} m"), fault.cure)
    };
    let grid = Grid::new(columns, rows, size).map_err(unusable)?;

    // Exporters mark missing data with the largest float as often as with a declared value.
    let most = if raster.unit == Unit::Real { MAX_LENGTH } else { f32::MAX };
    let mut heights = Map::new(
        grid,
        raster.values.iter().map(|value| if value.x.abs() <= most { value.x } else { f32::NAN }).collect(),
    )
    .map_err(unusable)?;
    let (lowest, highest) = heights.range();
    let Some((black, white)) = settings.heights else {
        if matches!(raster.unit, Unit::Shade(_)) || (raster.unit != Unit::Real && highest > HIGHEST_GROUND) {
            return Err(Problem::new(
                path,
                "holds shades, not metres",
                "add `heights: (black, white)` in metres",
            ));
        }
        return Ok(heights);
    };
    let (low, high) = match raster.unit {
        Unit::Count(largest) => (0.0, largest),
        _ if lowest >= 0.0 && highest <= 1.0 => (0.0, 1.0),
        _ => (lowest, highest),
    };
    let span = (high - low).max(f32::MIN_POSITIVE);
    heights
        .values_mut()
        .iter_mut()
        .for_each(|value| *value = black + (white - black) * ((*value - low) / span));
    Ok(heights)
}
