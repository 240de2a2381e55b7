use std::path::Path;

use glam::{Vec2, vec2};
use image::DynamicImage;
use thalweg_flow::check::MAX_LENGTH;
use thalweg_flow::{Grid, Map};

use super::{Ground, esri};
use crate::source::Source;
use crate::{Heightmap, Problem, files};

/// Cells with no data stand this many metres above the highest ground and the highest water.
const UNKNOWN_RISE: f32 = 2.0;

/// The numbers in a height file. Cells with no data are NaN.
pub struct Samples {
    pub columns: usize,
    pub values: Vec<f32>,
    pub unit: Unit,
    /// A cell's extent in metres, if the file says.
    pub cell_size: Option<Vec2>,
}

#[derive(PartialEq)]
pub enum Unit {
    Metres,
    /// 0 is black and 1 is white.
    Shade,
}

pub fn load(settings: &Heightmap, source: &Source, water_level: Option<f32>) -> Result<Ground, Problem> {
    let path = files::resolve(&source.path, &settings.file);
    let unusable =
        |message: &str, cure: &str| source.blame("terrain.file", Problem::new(&path, message, cure));
    let Samples { columns, mut values, unit, cell_size } =
        read(&path).map_err(|problem| source.blame("terrain.file", problem))?;
    let rows = values.len() / columns.max(1);

    let Some(size) = settings.size.or(cell_size.map(|cell| cell * vec2(columns as f32, rows as f32))) else {
        return Err(unusable("does not say how large it is", "add `size: (x, z)` in metres"));
    };
    let grid = Grid::new(columns, rows, size)
        .map_err(|fault| unusable(&format!("its extent {}", fault.problem), &fault.cure))?;
    match settings.heights {
        Some((black, white)) => {
            let known = || values.iter().copied().filter(|value| value.is_finite());
            let (low, high) = (known().fold(0.0, f32::min), known().fold(1.0, f32::max));
            // Metres are fitted to `heights` by their own lowest and highest, unless they are shades already.
            let (low, high) = if (low, high) == (0.0, 1.0) {
                (low, high)
            } else {
                (known().fold(high, f32::min), known().fold(low, f32::max))
            };
            let span = (high - low).max(f32::MIN_POSITIVE);
            values.iter_mut().for_each(|value| *value = black + (white - black) * ((*value - low) / span));
        }
        None if unit == Unit::Shade => {
            return Err(unusable("holds shades, not metres", "add `heights: (black, white)` in metres"));
        }
        None => {}
    }

    let is_unknown = |value: &f32| !(-MAX_LENGTH..=MAX_LENGTH).contains(value);
    let Some(highest) = values.iter().copied().filter(|value| !is_unknown(value)).reduce(f32::max) else {
        return Err(unusable("has no cell with a height", "check its no-data value, and export it again"));
    };
    let mut unknown = Vec::new();
    if values.iter().any(is_unknown) {
        unknown = values.iter().map(is_unknown).collect();
        let solid =
            highest.max(water_level.filter(|level| !is_unknown(level)).unwrap_or(highest)) + UNKNOWN_RISE;
        values.iter_mut().filter(|value| is_unknown(value)).for_each(|value| *value = solid);
    }
    Ok(Ground { heights: Map::new(grid, values).map_err(|fault| source.refuse(fault))?, unknown })
}

fn read(path: &Path) -> Result<Samples, Problem> {
    match files::extension(path).as_str() {
        "asc" | "txt" | "grd" => esri::parse(path, &files::read_text(path)?),
        _ => {
            let unreadable =
                |error| Problem::new(path, format!("cannot be decoded: {error}"), "save it as a grey PNG");
            Ok(shades(&image::load_from_memory(&files::read(path)?).map_err(unreadable)?))
        }
    }
}

fn shades(picture: &DynamicImage) -> Samples {
    let values = picture
        .to_rgb16()
        .pixels()
        .map(|pixel| pixel.0.map(f32::from).iter().sum::<f32>() / (3.0 * 65535.0))
        .collect();
    Samples { columns: picture.width() as usize, values, unit: Unit::Shade, cell_size: None }
}
