//! TIFF files as data: signed and floating-point samples, with GDAL's no-data value and sparse blocks.
//!
//! The image is put together here, block by block, since the library knows neither sparse blocks nor LERC,
//! and reads ZSTD only through C.

#[cfg(feature = "more-formats")]
mod codecs;

use std::io::Cursor;
use std::path::Path;

use glam::{Vec2, vec2};
use thalweg_base::Problem;
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError, TiffUnsupportedError};

use super::{MAX_PIXELS, Raster, Unit, check_size, undecodable};

/// Most bytes that one strip or tile expands to.
const MAX_BLOCK_BYTES: u64 = 16 * MAX_PIXELS;
/// Values of the tag `Compression`.
const LERC: u16 = 34887;
const ZSTD: u16 = 50000;
/// A value of the tag `SampleFormat`.
const UNSIGNED: u16 = 1;

/// None if it is a picture of a kind that needs converting, such as CMYK.
pub fn read(path: &Path, bytes: &[u8]) -> Result<Option<Raster>, Problem> {
    Tiff::open(path, bytes)?.map(|mut tiff| tiff.raster()).transpose()
}

/// Whether `bytes` start as a TIFF or a BigTIFF does.
pub fn is_tiff(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

/// The first image of a TIFF file.
pub struct Tiff<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    decoder: Decoder<Cursor<&'a [u8]>>,
    pub columns: usize,
    pub rows: usize,
    /// Samples in a pixel, without any that follow RGB and are not alpha.
    pub channels: usize,
    bits: u8,
}

/// The samples of a strip or a tile, row by row.
struct Block {
    samples: Vec<f32>,
    columns: usize,
    channels: usize,
}

impl<'a> Tiff<'a> {
    /// None if it is a picture of a kind that needs converting, such as CMYK.
    pub fn open(path: &'a Path, bytes: &'a [u8]) -> Result<Option<Self>, Problem> {
        let refuse = |error| undecodable(path, error);
        let mut limits = Limits::default();
        limits.decoding_buffer_size = MAX_BLOCK_BYTES as usize;
        limits.intermediate_buffer_size = MAX_BLOCK_BYTES as usize;
        let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(refuse)?.with_limits(limits);
        let (width, height) = decoder.dimensions().map_err(refuse)?;
        check_size(path, width.into(), height.into())?;
        let (channels, bits) = match decoder.colortype().map_err(refuse)? {
            ColorType::Gray(bits @ 8..) => (1, bits),
            ColorType::RGB(bits @ 8..) => (3, bits),
            ColorType::RGBA(bits @ 8..) => (4, bits),
            ColorType::Multiband { bit_depth: bits @ 8.., num_samples } => (num_samples.into(), bits),
            _ => return Ok(None),
        };
        Ok(Some(Self {
            path,
            bytes,
            decoder,
            columns: width as usize,
            rows: height as usize,
            channels,
            bits,
        }))
    }

    /// A tag's whole numbers; empty if it is missing.
    pub fn shorts(&mut self, tag: Tag) -> Vec<u16> {
        self.decoder.find_tag_unsigned_vec(tag).ok().flatten().unwrap_or_default()
    }

    fn short(&mut self, tag: Tag) -> Option<u16> {
        self.shorts(tag).first().copied()
    }

    /// A tag's real numbers; empty if it is missing.
    pub fn doubles(&mut self, tag: Tag) -> Vec<f64> {
        self.decoder.get_tag_f64_vec(tag).unwrap_or_default()
    }

    /// A tag's text; empty if it is missing.
    pub fn text(&mut self, tag: Tag) -> String {
        self.decoder.get_tag_ascii_string(tag).unwrap_or_default()
    }

    /// Whether the next image in the file is a mask for this one.
    pub fn has_mask(mut self) -> bool {
        const MASK: u16 = 4;
        self.decoder.more_images()
            && self.decoder.next_image().is_ok()
            && self.short(Tag::NewSubfileType) == Some(MASK)
    }

    /// The first two channels.
    pub fn raster(&mut self) -> Result<Raster, Problem> {
        let values = self.read([0, usize::from(self.channels > 1)])?;
        let unit = match self.short(Tag::SampleFormat).unwrap_or(UNSIGNED) {
            UNSIGNED => Unit::Count((libm::exp2(self.bits.into()) - 1.0) as f32),
            _ => Unit::Real,
        };
        Ok(Raster { columns: self.columns, values, unit })
    }

    /// Two channels of each pixel, row by row; NaN where the first has no data.
    pub fn read(&mut self, wanted: [usize; 2]) -> Result<Vec<Vec2>, Problem> {
        let (offsets, lengths) = match self.decoder.get_chunk_type() {
            ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
            ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
        };
        let mut list = |tag| self.decoder.get_tag_u64_vec(tag).map_err(|error| undecodable(self.path, error));
        let places = Vec::from_iter(list(offsets)?.into_iter().zip(list(lengths)?));
        let is_planar = self.short(Tag::PlanarConfiguration) == Some(2);
        let stored = if is_planar { 1 } else { self.short(Tag::SamplesPerPixel).unwrap_or(1).into() };
        let [width, height] = self.block_size(stored, places.len())?;
        let (across, down) = (self.columns.div_ceil(width), self.rows.div_ceil(height));

        let no_data = self.text(Tag::GdalNodata).trim().parse::<f32>().ok();
        // A sparse file leaves out the blocks that hold only its no-data value, or only zero if it has none.
        let mut values = vec![Vec2::splat(no_data.unwrap_or(0.0)); self.columns * self.rows];
        for (index, &(offset, length)) in places.iter().enumerate() {
            let (plane, place) = (index / (across * down), index % (across * down));
            let channels =
                wanted.map(|channel| if is_planar { (channel == plane).then_some(0) } else { Some(channel) });
            if length == 0 || channels == [None; 2] {
                continue;
            }
            let (left, top) = (place % across * width, place / across * height);
            let (columns, rows) = (width.min(self.columns - left), height.min(self.rows - top));
            let data = self.bytes.get(offset as usize..).unwrap_or_default();
            let data = data.get(..length as usize).unwrap_or(data);
            let block = self.block(index, data, [width, height, stored])?;
            let row_length = block.columns * block.channels;
            if block.columns < columns || row_length == 0 || block.samples.len() < row_length * rows {
                return Err(undecodable(self.path, "its samples do not match its size"));
            }
            for (row, samples) in block.samples.chunks_exact(row_length).take(rows).enumerate() {
                let targets = &mut values[(top + row) * self.columns + left..][..columns];
                for (value, pixel) in targets.iter_mut().zip(samples.chunks_exact(block.channels)) {
                    // LERC stores alpha as its mask, not as a channel.
                    let take = |channel: usize| pixel.get(channel).copied().unwrap_or(1.0);
                    *value = vec2(channels[0].map_or(value.x, take), channels[1].map_or(value.y, take));
                }
            }
        }
        values.iter_mut().filter(|value| Some(value.x) == no_data).for_each(|value| *value = Vec2::NAN);
        Ok(values)
    }

    /// The columns and rows of a block, if `count` blocks of `channels` samples a pixel are within the limits.
    fn block_size(&self, channels: usize, count: usize) -> Result<[usize; 2], Problem> {
        let (width, mut height) = self.decoder.chunk_dimensions();
        if self.decoder.get_chunk_type() == ChunkType::Strip {
            height = height.min(self.rows as u32);
        }
        let pixel_bytes = channels as u64 * u64::from(self.bits.div_ceil(8));
        let bytes = (u64::from(width) * u64::from(height)).saturating_mul(pixel_bytes);
        if bytes > MAX_BLOCK_BYTES || bytes.saturating_mul(count as u64) > 4 * MAX_BLOCK_BYTES {
            let message = format!("has {count} blocks that each expand to {bytes} bytes, which is too much");
            return Err(Problem::new(self.path, message, "export it with fewer bands or smaller tiles"));
        }
        Ok([width as usize, height as usize])
    }

    /// Decodes the block at `index`, whose `shape` is its columns, rows and channels as they are stored.
    #[cfg_attr(not(feature = "more-formats"), allow(unused_variables))]
    fn block(&mut self, index: usize, data: &[u8], shape: [usize; 3]) -> Result<Block, Problem> {
        match self.short(Tag::Compression) {
            #[cfg(feature = "more-formats")]
            Some(ZSTD) => codecs::zstd(self, data, shape).map_err(|error| undecodable(self.path, error)),
            #[cfg(feature = "more-formats")]
            Some(LERC) => codecs::lerc(data, shape).map_err(|error| undecodable(self.path, error)),
            #[cfg(not(feature = "more-formats"))]
            Some(ZSTD | LERC) => Err(Problem::new(
                self.path,
                "is compressed with ZSTD or LERC, which this build cannot read",
                "turn on the feature `more-formats`, or export it with DEFLATE or LZW",
            )),
            _ => {
                let samples = self.decoder.read_chunk(index as u32).map_err(|error| match error {
                    TiffError::UnsupportedError(TiffUnsupportedError::UnsupportedCompressionMethod(_)) => {
                        let message = format!("cannot be decoded: {error}");
                        Problem::new(self.path, message, "export it with DEFLATE or LZW compression")
                    }
                    _ => undecodable(self.path, error),
                })?;
                let columns = self.decoder.chunk_data_dimensions(index as u32).0 as usize;
                Ok(Block { samples: to_floats(samples), columns, channels: shape[2].min(self.channels) })
            }
        }
    }
}

fn to_floats(samples: DecodingResult) -> Vec<f32> {
    match samples {
        DecodingResult::U8(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::U16(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::U32(samples) => samples.into_iter().map(|value| value as f32).collect(),
        DecodingResult::U64(samples) => samples.into_iter().map(|value| value as f32).collect(),
        DecodingResult::I8(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::I16(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::I32(samples) => samples.into_iter().map(|value| value as f32).collect(),
        DecodingResult::I64(samples) => samples.into_iter().map(|value| value as f32).collect(),
        DecodingResult::F16(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::F32(samples) => samples,
        DecodingResult::F64(samples) => samples.into_iter().map(|value| value as f32).collect(),
    }
}
