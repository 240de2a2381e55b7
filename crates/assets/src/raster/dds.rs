//! DDS files, plain or block-compressed. Only the largest mip level is read.

use std::path::Path;

use image::{DynamicImage, ImageBuffer, Rgba};
use image_dds::ddsfile::Dds;
use image_dds::{ImageFormat, Surface};
use thalweg_base::Problem;

use super::{check_size, undecodable};

/// An old, uncompressed file says which bits of a pixel hold each channel.
fn read_by_masks(dds: &Dds) -> Option<DynamicImage> {
    let (format, width, height) = (&dds.header.spf, dds.get_width(), dds.get_height());
    let (bytes, red) = (
        Some(format.rgb_bit_count? as usize / 8).filter(|bytes| (1..=4).contains(bytes))?,
        format.r_bit_mask?,
    );
    let masks = [
        red,
        format.g_bit_mask.unwrap_or(red),
        format.b_bit_mask.unwrap_or(red),
        format.a_bit_mask.unwrap_or(0),
    ];
    let data =
        dds.data.get(..bytes * width as usize * height as usize).filter(|_| format.fourcc.is_none())?;
    let deep = ImageBuffer::from_fn(width, height, |x, y| {
        let word = data[bytes * (y * width + x) as usize..][..bytes]
            .iter()
            .rev()
            .fold(0, |word, &byte| word << 8 | u32::from(byte));
        Rgba(masks.map(|mask| {
            if mask == 0 {
                u16::MAX
            } else {
                (65535.0 * f64::from(word & mask) / f64::from(mask)).round() as u16
            }
        }))
    });
    Some(if red.count_ones() > 8 { deep.into() } else { DynamicImage::from(deep).into_rgba8().into() })
}

pub fn read(path: &Path, bytes: &[u8]) -> Result<DynamicImage, Problem> {
    let dds = Dds::read(bytes).map_err(|error| undecodable(path, error))?;
    let (width, height) = (dds.get_width(), dds.get_height());
    check_size(path, width.into(), height.into())?;
    if let Some(picture) = read_by_masks(&dds) {
        return Ok(picture);
    }
    let image_format = image_dds::dds_image_format(&dds)
        .map_err(|_| undecodable(path, "its pixel format is not known, or it is cut short"))?;
    let surface = Surface { width, height, depth: 1, layers: 1, mipmaps: 1, image_format, data: &dds.data };
    let floats = || {
        surface
            .decode_rgbaf32()
            .map(|decoded| ImageBuffer::from_raw(width, height, decoded.data).map(DynamicImage::ImageRgba32F))
    };
    use ImageFormat::*;
    let picture = match image_format {
        R16Unorm | Rg16Unorm | Rgba16Unorm => {
            floats().map(|picture| picture.map(|picture| picture.into_rgba16().into()))
        }
        R16Float | Rg16Float | Rgba16Float | R32Float | Rg32Float | Rgb32Float | Rgba32Float
        | BC6hRgbUfloat | BC6hRgbSfloat => floats(),
        _ => surface
            .decode_rgba8()
            .map(|decoded| ImageBuffer::from_raw(width, height, decoded.data).map(DynamicImage::ImageRgba8)),
    };
    picture.map_err(|error| undecodable(path, error))?.ok_or_else(|| undecodable(path, "it is cut short"))
}
