//! DDS files, plain or block-compressed. Only the largest mip level is read.

use std::io::Cursor;
use std::path::Path;

use dds::{ColorFormat, Decoder, ImageViewMut, Precision};
use image::{DynamicImage, ImageBuffer};

use super::{check_size, undecodable};
use crate::Problem;

pub fn read(path: &Path, bytes: &[u8]) -> Result<DynamicImage, Problem> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(|error| undecodable(path, error))?;
    let size = decoder.main_size();
    check_size(path, size.width.into(), size.height.into())?;
    let precision = decoder.native_color().precision;
    let mut fill = |samples: &mut [u8], colour| {
        let view =
            ImageViewMut::new(samples, size, colour).ok_or_else(|| undecodable(path, "it is too large"))?;
        decoder.read_surface(view).map_err(|error| undecodable(path, error))
    };
    Ok(match precision {
        Precision::U8 => {
            let mut picture = ImageBuffer::new(size.width, size.height);
            fill(&mut picture, ColorFormat::RGBA_U8)?;
            DynamicImage::ImageRgba8(picture)
        }
        Precision::U16 => {
            let mut picture = ImageBuffer::new(size.width, size.height);
            fill(bytemuck::cast_slice_mut::<u16, u8>(&mut picture), ColorFormat::RGBA_U16)?;
            DynamicImage::ImageRgba16(picture)
        }
        Precision::F32 => {
            let mut picture = ImageBuffer::new(size.width, size.height);
            fill(bytemuck::cast_slice_mut::<f32, u8>(&mut picture), ColorFormat::RGBA_F32)?;
            DynamicImage::ImageRgba32F(picture)
        }
    })
}
