//! Reading image files, as pictures or as data. Colour profiles are never applied, and EXIF orientation always is.

mod dds;
mod exr;
pub mod tiff;
mod webp;

use std::fmt::Display;
use std::io::Cursor;
use std::path::Path;

use glam::Vec2;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};
use thalweg_base::Problem;
use thalweg_base::internal::{Store, files, guard_decoder};
use thalweg_flow::Precision;

/// Most pixels in an image that is read: 8192 × 8192, and the odd row that heightmaps add to that.
pub const MAX_PIXELS: u64 = 8193 * 8193;

/// What the numbers in a file mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    /// Shares of the largest code, from 0 to 1.
    Shade(Precision),
    /// Whole numbers, which are shades of this largest code or may be metres.
    Count(f32),
    /// Plain numbers.
    Real,
}

/// The first two channels of an image, row by row from the top. Grey fills both; no data is NaN.
pub struct Raster {
    pub columns: usize,
    pub values: Vec<Vec2>,
    pub unit: Unit,
}

impl Raster {
    pub fn read(path: &Path) -> Result<Self, Problem> {
        if Store::value::<RgbaImage>(path).is_some() {
            return read_image(path).map(Self::of_picture);
        }
        let bytes = files::read(path)?;
        match format_of(path, &bytes)? {
            ImageFormat::OpenExr => exr::read(path, &bytes),
            ImageFormat::Tiff => {
                tiff::read(path, &bytes)?.map_or_else(|| decode(path, &bytes).map(Self::of_picture), Ok)
            }
            _ => decode(path, &bytes).map(Self::of_picture),
        }
    }

    fn of_picture(picture: DynamicImage) -> Self {
        let (columns, colour) = (picture.width() as usize, picture.color());
        let second = usize::from(colour.has_color());
        let channels = usize::from(colour.channel_count());
        let (unit, values) = if let Some(samples) = picture.as_flat_samples_u8() {
            (
                Unit::Shade(Precision::Eight),
                pairs(samples.samples, channels, second, |code| f32::from(code) / 255.0),
            )
        } else if let Some(samples) = picture.as_flat_samples_u16() {
            (
                Unit::Shade(Precision::Sixteen),
                pairs(samples.samples, channels, second, |code| f32::from(code) / 65535.0),
            )
        } else {
            (Unit::Real, pairs(&picture.to_rgb32f(), 3, 1, |value| value))
        };
        Self { columns, values, unit }
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.columns.max(1)
    }
}

/// Takes the first channel and the one at `second` from pixels of `channels` samples.
fn pairs<T: Copy>(samples: &[T], channels: usize, second: usize, convert: impl Fn(T) -> f32) -> Vec<Vec2> {
    samples.chunks_exact(channels).map(|pixel| Vec2::new(convert(pixel[0]), convert(pixel[second]))).collect()
}

fn undecodable(path: &Path, error: impl Display) -> Problem {
    Problem::new(
        path,
        format!("cannot be decoded: {error}"),
        "check that the file is whole, or export it again as a PNG",
    )
}

fn check_size(path: &Path, width: u64, height: u64) -> Result<(), Problem> {
    if !(1..=MAX_PIXELS).contains(&width.saturating_mul(height)) {
        return Err(Problem::new(
            path,
            format!("is {width} x {height} pixels"),
            format!("resize it: the limit is 1 to {MAX_PIXELS} pixels"),
        ));
    }
    Ok(())
}

/// By the content where that tells, since files get renamed; a TGA has no signature.
fn format_of(path: &Path, bytes: &[u8]) -> Result<ImageFormat, Problem> {
    use ImageFormat::{Dds, Jpeg, OpenExr, Png, Tga, Tiff, WebP};
    let guessed = image::guess_format(bytes)
        .ok()
        .filter(|format| [Png, Jpeg, Tiff, OpenExr, Dds, WebP].contains(format));
    let named =
        ImageFormat::from_extension(files::extension(path)).filter(|format| [Tga, Tiff].contains(format));
    // TGA has no signature, and a picture inside a mesh file has no extension.
    let has_tga_header = matches!(
        (bytes.get(1..3), bytes.get(16)),
        (Some([0 | 1, 1..=3 | 9..=11]), Some(8 | 15 | 16 | 24 | 32))
    );
    let unnamed = (has_tga_header && path.extension().is_none()).then_some(Tga);
    guessed.or(named).or(unnamed).ok_or_else(|| {
        Problem::new(
            path,
            "is not an image that can be read",
            "save it as PNG, JPEG, TGA, TIFF, EXR, DDS or WebP",
        )
    })
}

/// Whether a JPEG's image data lacks its end marker. The decoder would fill the rest with grey: still water.
fn jpeg_is_cut_short(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xDA;
    const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];
    // Headers are stepped over, since a thumbnail in one has an end marker of its own.
    let mut rest = bytes.get(2..).unwrap_or_default();
    while let &[0xFF, marker, high, low, ..] = rest {
        let length = match marker {
            START_OF_SCAN => break,
            0xFF => 1,
            _ => 2 + usize::from(u16::from_be_bytes([high, low])),
        };
        rest = rest.get(length..).unwrap_or_default();
    }
    !rest.windows(2).any(|pair| pair == END_OF_IMAGE)
}

fn decode(path: &Path, bytes: &[u8]) -> Result<DynamicImage, Problem> {
    if let Some(picture) = Store::value::<RgbaImage>(path) {
        check_size(path, picture.width().into(), picture.height().into())?;
        return Ok(RgbaImage::clone(&picture).into());
    }
    guard_decoder(path, || match format_of(path, bytes)? {
        ImageFormat::Dds => dds::read(path, bytes),
        ImageFormat::WebP => webp::read(path, bytes),
        format => decode_as(format, path, bytes),
    })
}

fn decode_as(format: ImageFormat, path: &Path, bytes: &[u8]) -> Result<DynamicImage, Problem> {
    if format == ImageFormat::Jpeg && jpeg_is_cut_short(bytes) {
        return Err(undecodable(path, "it ends before its picture does"));
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(|error| undecodable(path, error))?;
    check_size(path, decoder.dimensions().0.into(), decoder.dimensions().1.into())?;
    let orientation = decoder.orientation();
    let mut picture = DynamicImage::from_decoder(decoder).map_err(|error| undecodable(path, error))?;
    orientation.into_iter().for_each(|orientation| picture.apply_orientation(orientation));
    Ok(picture)
}

/// Decodes the `bytes` of a picture. `path` names it in messages.
pub fn decode_picture(path: &Path, bytes: &[u8]) -> Result<RgbaImage, Problem> {
    Ok(decode(path, bytes)?.into_rgba8())
}

/// Reads a picture at its own depth.
pub fn read_image(path: &Path) -> Result<DynamicImage, Problem> {
    decode(path, &files::read(path)?)
}

/// Reads a picture as 8-bit RGBA, with its values as they are stored.
pub fn read_picture(path: &Path) -> Result<RgbaImage, Problem> {
    Ok(read_image(path)?.into_rgba8())
}

/// The alpha of each pixel, from 0 to 1, and whether the colours have been multiplied by it. None if it has none.
pub fn read_alpha(path: &Path) -> Option<(Vec<f32>, bool)> {
    let picture = read_image(path).ok().filter(|picture| picture.color().has_alpha())?;
    let alphas = picture.to_luma_alpha16().pixels().map(|pixel| f32::from(pixel[1]) / 65535.0).collect();
    Some((alphas, files::extension(path) == "exr"))
}
