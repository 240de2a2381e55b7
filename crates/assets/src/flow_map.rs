//! Reading flow maps that other tools made.

use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use thalweg_base::internal::guard_decoder;
use thalweg_flow::{Encoding, Grid, Map, Precision};

use crate::raster::{Raster, Unit, read_alpha};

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
    /// How its transparency was read, if much of it is transparent.
    pub note: Option<Problem>,
}

impl FlowMap {
    /// Reads PNG, JPEG, TGA, TIFF, EXR, DDS or WebP. The file sets the precision. Blue is ignored, and so is alpha,
    /// unless the map is strokes on an empty layer: the water there is as still as the layer is clear.
    ///
    /// `neutral` is the 8-bit value that means still, for a map with a gamma baked in. A float map with
    /// negative values is taken to hold signed shares of the top speed.
    pub fn read(path: impl AsRef<Path>, encoding: Encoding, neutral: Option<u8>) -> Result<Self, Problem> {
        let path = path.as_ref();
        let raster = guard_decoder(path, || Raster::read(path))?;
        let (columns, rows) = (raster.columns, raster.rows());
        let (precision, mut shades) = to_shades(raster);
        let (alphas, is_premultiplied) =
            read_alpha(path).filter(|(alphas, _)| alphas.len() == shades.len()).unwrap_or_default();
        let alpha = Alpha::of(&alphas, &shades);
        if alpha == Alpha::Coverage && is_premultiplied {
            shades.iter_mut().zip(&alphas).for_each(|(shade, alpha)| *shade /= alpha.max(1e-6));
        }
        let suspect_neutral = background(&shades).filter(|_| neutral.is_none() && alpha != Alpha::Coverage);
        let encoding = encoding.with_precision(precision);
        match neutral
            .filter(|neutral| !(127..=128).contains(neutral))
            .map(|neutral| f32::from(neutral) / 255.0)
        {
            None => shades.iter_mut().for_each(|shade| *shade = encoding.decode(*shade)),
            Some(neutral) => {
                let gamma = -std::f32::consts::LN_2 / libm::logf(neutral);
                let restore = |shade: f32| {
                    if (shade - neutral).abs() < 0.75 / 255.0 { 0.5 } else { libm::powf(shade, gamma) }
                };
                shades.iter_mut().for_each(|shade| {
                    *shade = encoding.with_precision(Precision::Float).decode(shade.map(restore))
                });
            }
        }
        if alpha == Alpha::Coverage {
            shades.iter_mut().zip(&alphas).for_each(|(velocity, alpha)| *velocity = *velocity * *alpha + 0.0);
        }
        let too_large = |fault: thalweg_flow::Invalid| {
            Problem::new(path, format!("is {columns} x {rows} pixels"), fault.cure)
        };
        let grid = Grid::new(columns, rows, vec2(columns as f32, rows as f32)).map_err(too_large)?;
        Ok(Self {
            velocities: Map::new(grid, shades).map_err(too_large)?,
            suspect_neutral,
            note: alpha.note(path),
        })
    }
}

/// What a map's alpha seems to be.
#[derive(Clone, Copy, PartialEq)]
enum Alpha {
    /// None, or data such as noise or speed. Where it is clear, the map says what it means.
    Data,
    /// The opacity of strokes on an empty layer.
    Coverage,
    /// Much is clear, yet has flow in it.
    Doubtful,
}

impl Alpha {
    /// An empty layer is one colour that is not the still grey, and that the opaque strokes hardly use.
    fn of(alphas: &[f32], shades: &[Vec2]) -> Self {
        let pixels = |is_chosen: fn(f32) -> bool| {
            alphas.iter().zip(shades).filter(move |(alpha, _)| is_chosen(**alpha)).map(|(_, shade)| *shade)
        };
        let share_like = |is_chosen: fn(f32) -> bool, colour: Vec2| {
            let alike = pixels(is_chosen).filter(|shade| shade.abs_diff_eq(colour, 2.5 / 255.0));
            alike.count() as f32 / pixels(is_chosen).count().max(1) as f32
        };
        let is_clear = |alpha: f32| alpha == 0.0;
        let clear_share = pixels(is_clear).count() as f32 / shades.len() as f32;
        // Editors leave black or white there, though colour may bleed a little way out of a stroke.
        let is_empty_layer = |colour: Vec2| {
            share_like(is_clear, colour) > 0.6 && share_like(|alpha| alpha > 0.0, colour) < 0.9
        };
        match () {
            _ if clear_share > 0.002 && [Vec2::ZERO, Vec2::ONE].into_iter().any(is_empty_layer) => {
                Self::Coverage
            }
            _ if clear_share > BACKGROUND_SHARE && share_like(is_clear, Vec2::splat(0.5)) < 0.6 => {
                Self::Doubtful
            }
            _ => Self::Data,
        }
    }

    fn note(self, path: &Path) -> Option<Problem> {
        let message = match self {
            Self::Data => return None,
            Self::Coverage => "has a transparent background, which was read as still water",
            Self::Doubtful => "has flow in its transparent parts, so its alpha was ignored",
        };
        Some(Problem::new(
            path,
            message,
            "save it without alpha, over (128, 128, 0) where the water is still, to leave no doubt",
        ))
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
