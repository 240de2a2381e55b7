//! Heightmaps with no header: 16-bit or 8-bit shades, row by row.

use std::path::Path;

use glam::Vec2;
use thalweg_base::Problem;
use thalweg_base::internal::files;
use thalweg_flow::Precision;

use crate::raster::{Raster, Unit};

/// The other byte order is taken if it makes the ground this many times smoother.
const SMOOTHER: u64 = 8;

pub fn parse(path: &Path, bytes: &[u8], samples: Option<(u32, u32)>) -> Result<Raster, Problem> {
    let columns_if = |width: usize| {
        let count = bytes.len() / width;
        let (columns, rows) = samples
            .map_or((count.isqrt(), count.isqrt()), |(columns, rows)| (columns as usize, rows as usize));
        (count > 0 && columns.saturating_mul(rows).saturating_mul(width) == bytes.len()).then_some(columns)
    };
    let extension = files::extension(path);
    let (columns, precision, values) = if let Some(columns) = columns_if(2).filter(|_| extension != "r8") {
        let pairs = bytes.as_chunks::<2>().0;
        let roughness = |read: fn([u8; 2]) -> u16| {
            pairs.windows(2).map(|two| u64::from(read(two[0]).abs_diff(read(two[1])))).sum::<u64>()
        };
        let is_big_endian =
            pairs.len() >= 64 && roughness(u16::from_be_bytes) * SMOOTHER < roughness(u16::from_le_bytes);
        let read = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        (
            columns,
            Precision::Sixteen,
            pairs.iter().map(|&pair| Vec2::splat(f32::from(read(pair)) / 65535.0)).collect(),
        )
    } else if let Some(columns) = columns_if(1).filter(|_| extension != "r16") {
        (columns, Precision::Eight, bytes.iter().map(|&code| Vec2::splat(f32::from(code) / 255.0)).collect())
    } else {
        let shape = samples.map_or("a square".to_owned(), |(columns, rows)| format!("{columns} x {rows}"));
        let message = format!("has {} bytes, which is not {shape} of 16-bit samples", bytes.len());
        return Err(Problem::new(path, message, "give its `samples: (columns, rows)`"));
    };
    Ok(Raster { columns, values, unit: Unit::Shade(precision), cell_size: None })
}
