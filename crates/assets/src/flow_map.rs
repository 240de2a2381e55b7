//! Reading flow maps that other tools made.

use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use thalweg_flow::{Encoding, Grid, Map, Precision};

use crate::raster::{Raster, Unit};

/// One grey that fills this share of a map is taken to be its background.
const BACKGROUND_SHARE: f32 = 0.15;
/// Mid-grey with a gamma of 2.2 or sRGB baked in, or taken out.
const GAMMA_GREYS: [std::ops::RangeInclusive<u8>; 2] = [185..=189, 54..=56];

/// A flow map, decoded.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FlowMap {
    /// Velocity along x and z, on a grid of one metre a pixel.
    pub velocities: Map<Vec2>,
    /// A grey that looks like the map's still value although it is not being read as that.
    pub suspect_neutral: Option<u8>,
}

impl FlowMap {
    /// Reads PNG, JPEG, TGA, TIFF, EXR or DDS. The file sets the precision; blue and alpha are ignored.
    ///
    /// `neutral` is the 8-bit value that means still, for a map with a gamma baked in. A float map with
    /// negative values is taken to hold signed shares of the top speed.
    pub fn read(path: impl AsRef<Path>, encoding: Encoding, neutral: Option<u8>) -> Result<Self, Problem> {
        let path = path.as_ref();
        let raster = Raster::read(path)?;
        let (columns, rows) = (raster.columns, raster.rows());
        let (precision, mut shades) = to_shades(raster);
        let suspect_neutral = background(&shades).filter(|_| neutral.is_none());
        let encoding = encoding.with_precision(precision);
        match neutral
            .filter(|neutral| !(127..=128).contains(neutral))
            .map(|neutral| f32::from(neutral) / 255.0)
        {
            None => shades.iter_mut().for_each(|shade| *shade = encoding.decode(*shade)),
            Some(neutral) => {
                let gamma = 0.5_f32.ln() / neutral.ln();
                let restore =
                    |shade: f32| if (shade - neutral).abs() < 0.75 / 255.0 { 0.5 } else { shade.powf(gamma) };
                shades.iter_mut().for_each(|shade| {
                    *shade = encoding.with_precision(Precision::Float).decode(shade.map(restore))
                });
            }
        }
        let too_large = |fault: thalweg_flow::Invalid| {
            Problem::new(path, format!("is {columns} x {rows} pixels"), fault.cure)
        };
        let grid = Grid::new(columns, rows, vec2(columns as f32, rows as f32)).map_err(too_large)?;
        Ok(Self { velocities: Map::new(grid, shades).map_err(too_large)?, suspect_neutral })
    }
}

fn to_shades(Raster { mut values, unit, .. }: Raster) -> (Precision, Vec<Vec2>) {
    let precision = match unit {
        Unit::Shade(precision) => precision,
        Unit::Count(largest) => {
            values.iter_mut().for_each(|value| *value /= largest);
            if largest < 256.0 { Precision::Eight } else { Precision::Sixteen }
        }
        Unit::Real => {
            if values.iter().any(|value| value.min_element() < -1e-3) {
                values.iter_mut().for_each(|value| *value = 0.5 + 0.5 * *value);
            }
            Precision::Float
        }
    };
    // An 8-bit map that was only widened keeps its 8-bit still value, which is not the 16-bit one.
    let is_widened =
        || values.iter().all(|value| (*value * 65535.0).round().as_uvec2() % 257 == glam::UVec2::ZERO);
    (if precision == Precision::Sixteen && is_widened() { Precision::Eight } else { precision }, values)
}

/// The map's commonest grey, if it seems to be a still value that is not mid-grey.
fn background(shades: &[Vec2]) -> Option<u8> {
    let mut counts = [0_usize; 256];
    for code in
        shades.iter().map(|shade| (*shade * 255.0).round()).filter(|code| (code.x - code.y).abs() <= 1.0)
    {
        counts[usize::from(code.x as u8)] += 1;
    }
    let share = |greys: std::ops::RangeInclusive<u8>| {
        greys.map(|grey| counts[usize::from(grey)]).sum::<usize>() as f32 / shades.len() as f32
    };
    // Near black and white are full-strength diagonals.
    let grey = (16..=239).max_by_key(|&grey| counts[usize::from(grey)])?;
    let filled = share(grey - 1..=grey + 1);
    // A map of one colour is a steady diagonal flow, unless that colour gives a gamma away.
    let is_plausible = filled < 0.98 || GAMMA_GREYS.iter().any(|greys| greys.contains(&grey));
    (filled >= BACKGROUND_SHARE && share(127..=128) < filled / 4.0 && is_plausible).then_some(grey)
}
