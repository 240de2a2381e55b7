//! Heights from a picture: its red channel, or metres that are packed into red, green and blue.

use glam::Vec2;
use thalweg_base::Problem;
use thalweg_flow::Precision;

use super::{Cells, Reader};
use crate::raster::{Raster, Unit};

/// Terrain-RGB's red goes no higher on Earth.
const TERRAIN_RGB_REDS: std::ops::RangeInclusive<f32> = 0.0..=2.0;
/// Terrarium's red from the deepest sea to the highest peak.
const TERRARIUM_REDS: std::ops::RangeInclusive<f32> = 85.0..=162.0;

/// How a picture's channels make a height.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Packing {
    /// Red alone.
    Red,
    /// Mapbox's 24 bits, in steps of 0.1 m from −10,000 m.
    TerrainRgb,
    /// Mapzen's 24 bits, in steps of 1/256 m from −32,768 m.
    Terrarium,
}

/// `read_blue` gives the picture's blue codes, with NaN where it is transparent. Few pictures need it.
pub(super) fn to_cells(
    reader: &mut Reader,
    raster: Raster,
    read_blue: impl FnOnce() -> Result<Vec<f32>, Problem>,
) -> Result<Cells, Problem> {
    let cells = |values, unit| Cells { columns: raster.columns, values, unit, cell_size: None };
    let red_alone = || Ok(cells(raster.values.iter().map(|pair| pair.x).collect(), raster.unit));
    let given = reader.settings.packing;
    let to_code = match raster.unit {
        _ if given == Some(Packing::Red) => return red_alone(),
        Unit::Shade(Precision::Eight) => 255.0,
        Unit::Count(255.0) => 1.0,
        _ if given.is_none() => return red_alone(),
        _ => {
            let message = "is not 8-bit RGB, so it cannot hold packed heights";
            return Err(Problem::new(reader.path, message, "leave out `encoding`"));
        }
    };
    let codes = Vec::from_iter(raster.values.iter().map(|pair| (*pair * to_code).round()));
    let Some((packing, is_clear)) =
        given.map(|packing| (packing, true)).or_else(|| detect(&codes, raster.columns))
    else {
        return red_alone();
    };
    let (step, lowest) = match packing {
        Packing::TerrainRgb => (0.1, -10_000.0),
        Packing::Terrarium => (1.0 / 256.0, -32_768.0),
        Packing::Red => {
            let message = "may hold packed heights, but only its red channel was read";
            reader.report(false, message, "add `encoding: Red`, `TerrainRgb` or `Terrarium` to say which");
            return red_alone();
        }
    };
    let blue = read_blue()?;
    let metres = |(pair, &blue): (&Vec2, &f32)| match f64::from(65536.0 * pair.x + 256.0 * pair.y + blue) {
        0.0 => f32::NAN,
        code => (lowest + step * code) as f32,
    };
    let cells = cells(codes.iter().zip(&blue).map(metres).collect(), Unit::Real);
    if given.is_none() {
        // With no blue, it could as well be a 16-bit shade in red and green.
        let could_be_shades = packing == Packing::Terrarium
            && reader.settings.heights.is_some()
            && blue.windows(2).all(|pair| pair[0] == pair[1]);
        let (low, high) = cells.black_and_white();
        let stretch = if reader.settings.heights.is_some() { ", which `heights` stretches" } else { "" };
        let message = format!("was read as {packing:?}: heights from {low:.1} to {high:.1} m{stretch}");
        let cure = format!("add `encoding: {packing:?}` to confirm it, or `encoding: Red` for red alone");
        reader.report(is_clear && !could_be_shades, message, cure);
    }
    Ok(cells)
}

/// The likely packing of these red and green codes, and whether it is clear. None for an ordinary heightmap.
fn detect(codes: &[Vec2], columns: usize) -> Option<(Packing, bool)> {
    // Black is no data in both packings.
    let is_known = |pair: Vec2| pair != Vec2::ZERO && !pair.is_nan();
    let known = || codes.iter().copied().filter(|&pair| is_known(pair));
    let (low, high) = (known().reduce(Vec2::min)?, known().reduce(Vec2::max)?);
    let has_reds = |reds: std::ops::RangeInclusive<f32>| reds.contains(&low.x) && reds.contains(&high.x);
    if known().all(|pair| pair.x == pair.y) {
        return None;
    }
    if has_reds(TERRAIN_RGB_REDS) && high.y > *TERRAIN_RGB_REDS.end() {
        // With no red at all, it would be a sea bed more than 3,400 m down.
        return Some(if high.x > 0.0 { (Packing::TerrainRgb, true) } else { (Packing::Red, false) });
    }
    if !has_reds(TERRARIUM_REDS) {
        return None;
    }
    if low.x == high.x {
        return (low.y < high.y).then_some((Packing::Terrarium, false));
    }
    // Where packed red steps up, green wraps round, so the two together step less than red alone does.
    let (mut alone, mut together) = (0.0, 0.0);
    let along_rows = codes.chunks(columns).flat_map(|row| row.iter().zip(&row[1..]));
    for (&from, &to) in along_rows.chain(codes.iter().zip(&codes[columns..])) {
        if is_known(from) && is_known(to) && from.x != to.x {
            let step = (to - from).as_dvec2();
            let (red, both) = (256.0 * step.x, 256.0 * step.x + step.y);
            alone += red * red;
            together += both * both;
        }
    }
    match together / alone {
        ..0.6 => Some((Packing::Terrarium, true)),
        ..0.95 => Some((Packing::Red, false)),
        _ => None,
    }
}
