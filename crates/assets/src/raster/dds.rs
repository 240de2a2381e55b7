//! DDS files, plain or block-compressed. Only the largest mip level is read.

use std::path::Path;

use image::{DynamicImage, ImageBuffer, Rgba};
use image_dds::ddsfile::{Dds, DxgiFormat};
use image_dds::{ImageFormat, Surface};
use thalweg_base::Problem;

use super::{check_size, undecodable};

/// Flags of the header's pixel format.
const HAS_ALPHA: u32 = 0x1;
const ALPHA_ONLY: u32 = 0x2;
const HAS_FOURCC: u32 = 0x4;
const RGB: u32 = 0x40;
const LUMINANCE: u32 = 0x2_0000;
const SIGNED: u32 = 0x8_0000;

/// A plain format of up to 32 bits a pixel.
struct Packing {
    bits: u32,
    /// The bits of red, green, blue and alpha.
    masks: [u32; 4],
    is_signed: bool,
}

impl Packing {
    /// The library drops the masks of all but RGB files, so they are read from the header's `bytes`.
    fn of(dds: &Dds, bytes: &[u8]) -> Option<Self> {
        let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
        let (flags, [red, green, blue, alpha]) = (word(80)?, [word(92)?, word(96)?, word(100)?, word(104)?]);
        let (bits, masks) = if flags & HAS_FOURCC != 0 {
            use DxgiFormat::*;
            match dds.header10.as_ref()?.dxgi_format {
                A8_UNorm => (8, [0xFF, 0xFF, 0xFF, 0]),
                B5G6R5_UNorm => (16, [0xF800, 0x7E0, 0x1F, 0]),
                B8G8R8X8_UNorm | B8G8R8X8_UNorm_sRGB => (32, [0xFF_0000, 0xFF00, 0xFF, 0]),
                R10G10B10A2_UNorm => (32, [0x3FF, 0xF_FC00, 0x3FF0_0000, 0xC000_0000]),
                R8_UInt => (8, [0xFF, 0xFF, 0xFF, 0]),
                R16_UInt => (16, [0xFFFF, 0xFFFF, 0xFFFF, 0]),
                _ => return None,
            }
        } else if flags & LUMINANCE != 0 || flags & RGB != 0 && green | blue == 0 {
            (word(88)?, [red, red, red, if flags & HAS_ALPHA != 0 { alpha } else { 0 }])
        } else if flags & (RGB | SIGNED) != 0 {
            (word(88)?, [red, green, blue, if flags & HAS_ALPHA != 0 { alpha } else { 0 }])
        } else if flags & ALPHA_ONLY != 0 {
            (word(88)?, [alpha, alpha, alpha, 0])
        } else {
            return None;
        };
        (matches!(bits, 8 | 16 | 24 | 32) && masks[0] != 0).then_some(Self {
            bits,
            masks,
            is_signed: flags & SIGNED != 0,
        })
    }

    /// None if the file is cut short.
    fn unpack(&self, dds: &Dds) -> Option<DynamicImage> {
        let (width, height, bytes) = (dds.get_width(), dds.get_height(), self.bits as usize / 8);
        // Some writers pad each row to four bytes, and say so in the pitch.
        let (row, pitch) = (bytes * width as usize, dds.header.pitch.unwrap_or(0) as usize);
        let is_padded = pitch == row.next_multiple_of(4) && dds.data.len() >= pitch * height as usize;
        let pitch = if is_padded { pitch } else { row };
        let data = dds.data.get(..pitch * height as usize)?;
        let deep = ImageBuffer::from_fn(width, height, |x, y| {
            let pixel = &data[pitch * y as usize + bytes * x as usize..][..bytes];
            let word = pixel.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
            Rgba(std::array::from_fn(|channel| match self.masks[channel] {
                0 if channel == 3 => u16::MAX,
                0 => 0,
                mask => {
                    // Flipping the sign bit puts zero in the middle of the range.
                    let code = if self.is_signed { word ^ (1 << mask.ilog2()) } else { word } & mask;
                    (65535.0 * f64::from(code) / f64::from(mask)).round() as u16
                }
            }))
        });
        Some(if self.masks[0].count_ones() > 8 {
            deep.into()
        } else {
            DynamicImage::from(deep).into_rgba8().into()
        })
    }
}

/// The formats that old files name by a number in place of four letters, and that the library does not know.
fn numbered_format(dds: &Dds) -> Option<ImageFormat> {
    match dds.header.spf.fourcc.as_ref()?.0 {
        110 => Some(ImageFormat::Rgba16Snorm),
        111 => Some(ImageFormat::R16Float),
        114 => Some(ImageFormat::R32Float),
        number if number == u32::from_le_bytes(*b"ATI1") => Some(ImageFormat::BC4RUnorm),
        _ => None,
    }
}

pub fn read(path: &Path, bytes: &[u8]) -> Result<DynamicImage, Problem> {
    let dds = Dds::read(bytes).map_err(|error| undecodable(path, error))?;
    let (width, height) = (dds.get_width(), dds.get_height());
    check_size(path, width.into(), height.into())?;
    if let Some(packing) = Packing::of(&dds, bytes) {
        return packing.unpack(&dds).ok_or_else(|| undecodable(path, "it is cut short"));
    }
    let image_format = image_dds::dds_image_format(&dds).ok().or_else(|| numbered_format(&dds));
    let image_format = image_format.ok_or_else(|| undecodable(path, "its pixel format is not known"))?;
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
