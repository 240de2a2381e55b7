//! ESRI ASCII grids: a header of `key value` lines, then heights row by row from the North.

use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use thalweg_base::internal::suggest;
use thalweg_flow::Grid;

use crate::raster::{Raster, Unit};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
];
/// What marks a cell with no data if the header does not say.
const USUAL_NO_DATA: f32 = -9999.0;

pub fn parse(path: &Path, text: &str) -> Result<Raster, Problem> {
    let number = |word: &str| {
        word.parse::<f32>().map_err(|_| {
            Problem::new(
                path,
                "expected a number",
                "write numbers such as 12.5, with a point, separated by spaces",
            )
            .at(text, word)
        })
    };
    let mut words = text.split_whitespace().peekable();
    let mut header = [None; KEYS.len()];
    while let Some(key) =
        words.next_if(|word| word.starts_with(char::is_alphabetic) && word.parse::<f32>().is_err())
    {
        let Some(slot) = KEYS.iter().position(|known| known.eq_ignore_ascii_case(key)) else {
            return Err(Problem::new(path, "unknown header key", suggest(key, KEYS)).at(text, key));
        };
        header[slot] = Some(number(words.next().unwrap_or(key))?);
    }
    let [columns, rows, cell, dx, dy, no_data, ..] = header;
    let count = |value: Option<f32>, key: &str| match value {
        Some(count) if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
        _ => Err(Problem::new(
            path,
            format!("its header has no usable `{key}`"),
            format!("start the file with a line such as `{key} 50`"),
        )),
    };
    let (columns, rows) = (count(columns, "ncols")?, count(rows, "nrows")?);
    let expected = columns.saturating_mul(rows);
    if expected > Grid::MAX_TEXELS {
        let cure = format!("crop or resample it: the limit is {} cells", Grid::MAX_TEXELS);
        return Err(Problem::new(path, format!("has {columns} x {rows} cells"), cure));
    }

    let no_data = no_data.unwrap_or(USUAL_NO_DATA);
    let height =
        |word| number(word).map(|value| Vec2::splat(if value == no_data { f32::NAN } else { value }));
    let values = words.by_ref().take(expected).map(height).collect::<Result<Vec<Vec2>, Problem>>()?;
    let found = values.len() + words.count();
    if found != expected {
        let message = format!("has {found} heights, but its header promises {columns} x {rows} = {expected}");
        return Err(Problem::new(path, message, "correct `ncols` and `nrows`, or export the file again"));
    }
    let cell_size = dx.or(cell).zip(dy.or(cell)).map(|(x, z)| vec2(x, z));
    Ok(Raster { columns, values, unit: Unit::Real, cell_size })
}
