//! SRTM tiles: one degree square, in big-endian signed metres, and named after the South-West corner.

use glam::dvec2;
use thalweg_base::Problem;

use super::crs::{Crs, Horizontal};
use super::raw::{self, ByteOrder, SampleType};
use super::{Cells, Reader};

pub(super) fn parse(reader: &mut Reader, bytes: &[u8]) -> Result<Cells, Problem> {
    let count = bytes.len() / 2;
    // Far from the equator, some tiles have half as many columns as rows.
    let shapes = match reader.settings.samples {
        Some((columns, rows)) => vec![(columns as usize, rows as usize)],
        None => vec![(count.isqrt(), count.isqrt()), (1801, 3601), (601, 1201)],
    };
    let fits = |&(columns, rows): &(usize, usize)| {
        columns.min(rows) > 1 && columns.saturating_mul(rows).saturating_mul(2) == bytes.len()
    };
    let Some((columns, rows)) = shapes.into_iter().find(fits) else {
        let message = format!("has {} bytes, which is not a whole SRTM tile", bytes.len());
        let cure = "check that the file is whole and unzipped, or give its `samples: (columns, rows)`";
        return Err(Problem::new(reader.path, message, cure));
    };
    reader.check_size(columns, rows)?;
    let mut cells = raw::Samples { bytes, kind: SampleType::I16, order: ByteOrder::Big }.to_cells(columns);
    // The outermost samples lie on the tile's edges.
    let cell = 1.0 / dvec2(columns as f64 - 1.0, rows as f64 - 1.0);
    let south = reader.path.file_name().and_then(|name| southern_edge(&name.to_string_lossy()));
    Crs::new(Horizontal::Angle(1.0)).set_cell_size(reader, &mut cells, cell, south.map(|south| south + 0.5));
    Ok(cells)
}

/// The latitude in a name that holds a corner such as `N45E006`.
fn southern_edge(name: &str) -> Option<f64> {
    name.to_ascii_uppercase().as_bytes().windows(7).find_map(|corner| {
        let &[side @ (b'N' | b'S'), tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'E' | b'W', b'0'..=b'9', ..] =
            corner
        else {
            return None;
        };
        let degrees = f64::from(10 * (tens - b'0') + (ones - b'0'));
        Some(if side == b'N' { degrees } else { -degrees })
    })
}
