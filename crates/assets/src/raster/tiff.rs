//! TIFF files as data: signed and floating-point samples, and GeoTIFF's cell size and no-data value.

use std::io::Cursor;
use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::{Raster, Unit, check_size, pairs, undecodable};

/// The GeoTIFF key for the kind of coordinates, and its value for degrees of latitude and longitude.
const MODEL_TYPE_KEY: u16 = 1024;
const GEOGRAPHIC: u16 = 2;

/// None if it is a picture of a kind that needs converting, such as CMYK.
pub fn read(path: &Path, bytes: &[u8]) -> Result<Option<Raster>, Problem> {
    let refuse = |error| undecodable(path, error);
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 16 * super::MAX_PIXELS as usize;
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(refuse)?.with_limits(limits);
    let (width, height) = decoder.dimensions().map_err(refuse)?;
    check_size(path, width.into(), height.into())?;
    let (channels, second) = match decoder.colortype().map_err(refuse)? {
        ColorType::Gray(8..) => (1, 0),
        ColorType::GrayA(8..) => (2, 0),
        ColorType::RGB(8..) => (3, 1),
        ColorType::RGBA(8..) => (4, 1),
        ColorType::Multiband { bit_depth: 8.., num_samples } => {
            (usize::from(num_samples), usize::from(num_samples > 1))
        }
        _ => return Ok(None),
    };
    let mut samples = DecodingResult::U8(Vec::new());
    let planes = decoder.read_image_to_buffer(&mut samples).map_err(refuse)?.planes;
    let pixels = width as usize * height as usize;
    macro_rules! take {
        ($samples:expr, $convert:expr) => {
            if planes > 1 {
                let (first, other) = ($samples.iter().take(pixels), $samples.iter().skip(second * pixels));
                first.zip(other).map(|(&x, &y)| vec2($convert(x), $convert(y))).collect()
            } else {
                pairs(&$samples, channels, second, $convert)
            }
        };
    }
    let (unit, mut values): (Unit, Vec<Vec2>) = match samples {
        DecodingResult::U8(samples) => (Unit::Count(255.0), take!(samples, f32::from)),
        DecodingResult::U16(samples) => (Unit::Count(65535.0), take!(samples, f32::from)),
        DecodingResult::U32(samples) => (Unit::Count(u32::MAX as f32), take!(samples, |code| code as f32)),
        DecodingResult::U64(samples) => (Unit::Count(u64::MAX as f32), take!(samples, |code| code as f32)),
        DecodingResult::I8(samples) => (Unit::Real, take!(samples, f32::from)),
        DecodingResult::I16(samples) => (Unit::Real, take!(samples, f32::from)),
        DecodingResult::I32(samples) => (Unit::Real, take!(samples, |value| value as f32)),
        DecodingResult::I64(samples) => (Unit::Real, take!(samples, |value| value as f32)),
        DecodingResult::F16(samples) => (Unit::Real, take!(samples, f32::from)),
        DecodingResult::F32(samples) => (Unit::Real, take!(samples, |value| value)),
        DecodingResult::F64(samples) => (Unit::Real, take!(samples, |value| value as f32)),
    };
    if values.len() != pixels {
        return Err(undecodable(path, "its samples do not match its size"));
    }
    let no_data =
        decoder.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|text| text.trim().parse::<f32>().ok());
    values.iter_mut().filter(|value| Some(value.x) == no_data).for_each(|value| *value = Vec2::NAN);

    let keys = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let is_in_degrees = keys.chunks_exact(4).any(|key| key[0] == MODEL_TYPE_KEY && key[3] == GEOGRAPHIC);
    let cell_size = match decoder.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap_or_default()[..] {
        [x, z, ..] if !is_in_degrees => Some(vec2(x as f32, z as f32).abs()),
        _ => None,
    };
    Ok(Some(Raster { columns: width as usize, values, unit, cell_size }))
}
