//! ESRI ASCII grids: a header of `key value` lines, then heights row by row from the North.

use glam::{DVec2, dvec2};
use thalweg_base::Problem;
use thalweg_base::internal::{files, suggest};

use super::crs::{Crs, Horizontal};
use super::{Cells, Reader, SMALLEST_CELL, prj};
use crate::raster::Unit;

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
/// No ground has a median slope like this: cells that would give it are not in metres.
const IMPOSSIBLE_SLOPE: f64 = 10.0;

pub(super) fn parse(reader: &mut Reader, text: &str) -> Result<Cells, Problem> {
    let path = reader.path;
    let number = |word: &str| {
        word.parse::<f64>().map_err(|_| {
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
    let [columns, rows, cell, dx, dy, no_data, west, south, middle_x, middle_y] = header;
    let count = |value: Option<f64>, key: &str| match value {
        Some(count) if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
        _ => Err(Problem::new(
            path,
            format!("its header has no usable `{key}`"),
            format!("start the file with a line such as `{key} 50`"),
        )),
    };
    let (columns, rows) = (count(columns, "ncols")?, count(rows, "nrows")?);
    reader.check_size(columns, rows)?;

    let (expected, no_data) = (columns * rows, no_data.map_or(USUAL_NO_DATA, |value| value as f32));
    let height =
        |word| number(word).map(|value| if value as f32 == no_data { f32::NAN } else { value as f32 });
    let values = words.by_ref().take(expected).map(height).collect::<Result<Vec<f32>, Problem>>()?;
    let found = values.len() + words.count();
    if found != expected {
        let message = format!("has {found} heights, but its header promises {columns} x {rows} = {expected}");
        return Err(Problem::new(path, message, "correct `ncols` and `nrows`, or export the file again"));
    }
    let mut cells = Cells { columns, values, unit: Unit::Real, cell_size: None };
    let Some(cell) = dx.or(cell).zip(dy.or(cell)).map(DVec2::from) else { return Ok(cells) };
    let corner = dvec2(
        west.or(middle_x.map(|x| x - cell.x / 2.0)).unwrap_or(0.0),
        south.or(middle_y.map(|y| y - cell.y / 2.0)).unwrap_or(0.0),
    );
    let crs = read_prj(reader).unwrap_or_else(|| Crs::new(guess_units(reader, &cells, cell, corner)));
    crs.set_cell_size(reader, &mut cells, cell, Some(corner.y + cell.y * rows as f64 / 2.0));
    crs.convert_heights(reader, &mut cells, 1.0, 0.0);
    Ok(cells)
}

/// The system in the `.prj` beside the grid, if there is one.
fn read_prj(reader: &mut Reader) -> Option<Crs> {
    let path = ["prj", "PRJ"]
        .map(|ending| reader.path.with_extension(ending))
        .into_iter()
        .find(|path| files::exists(path))?;
    let crs = files::read_text(&path).ok().and_then(|text| prj::parse(&text));
    if crs.is_none() && reader.settings.size.is_none() {
        let message = "names no coordinate system that can be read, so it was ignored";
        reader.log.warnings.push(Problem::new(&path, message, "export it again, or give `size: (x, z)`"));
    }
    reader.log.files.push(path);
    crs
}

/// Metres, unless the grid lies within the range of longitudes and latitudes and makes no sense in metres.
fn guess_units(reader: &mut Reader, cells: &Cells, cell: DVec2, corner: DVec2) -> Horizontal {
    let size = cell * dvec2(cells.columns as f64, cells.rows() as f64);
    let is_on_globe =
        corner.cmpge(dvec2(-181.0, -91.0)).all() && (corner + size).cmple(dvec2(361.0, 91.0)).all();
    if !is_on_globe || cell.max_element() > 0.5 || reader.settings.size.is_some() {
        return Horizontal::Length(1.0);
    }
    let is_whole = |number: f64| number > 0.5 && (number - number.round()).abs() < 1e-3 * number.min(10.0);
    let is_placed = corner.abs().max_element() > cell.max_element();
    let is_arc_seconds = is_whole(cell.y * 3600.0) && !is_whole(cell.y * 1000.0) && cell.y < 0.02;
    let is_tiny = cell.min_element() < SMALLEST_CELL.into();
    let is_too_steep = median_step(cells) > IMPOSSIBLE_SLOPE * cell.max_element();
    if !(is_too_steep || is_placed && (is_arc_seconds || is_tiny)) {
        return Horizontal::Length(1.0);
    }
    if !(is_placed && (is_arc_seconds || is_tiny && is_too_steep)) {
        let cure = format!(
            "put its .prj beside it, or if they are metres, add `size: ({}, {})`",
            size.x as f32, size.y as f32
        );
        reader.report(false, "does not name its cells' unit; they were taken to be degrees", cure);
    }
    Horizontal::Angle(1.0)
}

/// The median height difference between neighbours. Walls and cliffs do not raise it.
fn median_step(cells: &Cells) -> f64 {
    let below = &cells.values[cells.columns..];
    let steps = cells
        .values
        .windows(2)
        .zip(below)
        .map(|(pair, below)| libm::hypotf(pair[1] - pair[0], below - pair[0]));
    let mut steps = Vec::from_iter(steps.filter(|step| !step.is_nan()));
    let middle = steps.len() / 2;
    if steps.is_empty() { 0.0 } else { (*steps.select_nth_unstable_by(middle, f32::total_cmp).1).into() }
}
