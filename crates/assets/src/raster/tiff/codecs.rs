//! Strips and tiles that are compressed with ZSTD or LERC.

use std::error::Error;
use std::io::Read;

use exr::prelude::f16;
use flate2::read::ZlibDecoder;
use ruzstd::decoding::StreamingDecoder;
use tiff::tags::Tag;

use super::{Block, Tiff, UNSIGNED};

/// Values of the tag `SampleFormat`.
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;
/// Values of the tag `Predictor`.
const HORIZONTAL: u16 = 2;
const FLOATING_POINT: u16 = 3;
const ZSTD_SIGNATURE: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];

type Decoded<T> = Result<T, Box<dyn Error>>;

fn expand(stream: impl Read, most_bytes: usize) -> Decoded<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(most_bytes as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn zstd(tiff: &mut Tiff, data: &[u8], [columns, rows, channels]: [usize; 3]) -> Decoded<Block> {
    let format = tiff.short(Tag::SampleFormat).unwrap_or(UNSIGNED);
    let convert: fn(u64) -> f32 = match (format, tiff.bits) {
        (UNSIGNED, 8 | 16 | 32 | 64) => |code| code as f32,
        (SIGNED, 8) => |code| (code as i8).into(),
        (SIGNED, 16) => |code| (code as i16).into(),
        (SIGNED, 32) => |code| code as i32 as f32,
        (SIGNED, 64) => |code| code as i64 as f32,
        (FLOAT, 16) => |code| f16::from_bits(code as u16).into(),
        (FLOAT, 32) => |code| f32::from_bits(code as u32),
        (FLOAT, 64) => |code| f64::from_bits(code) as f32,
        (_, bits) => return Err(format!("{bits}-bit samples of format {format} are not supported").into()),
    };
    let (predictor, is_big_endian) = (tiff.short(Tag::Predictor), tiff.bytes.starts_with(b"MM"));
    let (count, width) = (columns * channels, usize::from(tiff.bits / 8));
    let mut bytes = expand(StreamingDecoder::new(data)?, count * width * rows)?;

    let mut samples = Vec::with_capacity(bytes.len() / width);
    let mut codes = vec![0_u64; count];
    for row in bytes.chunks_exact_mut(count * width) {
        // Adobe's TIFF Technical Note 3: bytes are differenced, and grouped from the most significant down.
        if predictor == Some(FLOATING_POINT) {
            (channels..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - channels]));
        }
        for index in 0..count {
            let byte = |rank: usize| match predictor {
                Some(FLOATING_POINT) => row[rank * count + index],
                _ if is_big_endian => row[index * width + rank],
                _ => row[index * width + width - 1 - rank],
            };
            codes[index] = (0..width).fold(0, |code, rank| code << 8 | u64::from(byte(rank)));
            if predictor == Some(HORIZONTAL) && index >= channels {
                codes[index] =
                    codes[index].wrapping_add(codes[index - channels]) & (u64::MAX >> (64 - tiff.bits));
            }
        }
        samples.extend(codes.iter().copied().map(convert));
    }
    Ok(Block { samples, columns, channels })
}

/// The LERC data may itself be compressed, with ZSTD or DEFLATE.
pub fn lerc(data: &[u8], [columns, rows, channels]: [usize; 3]) -> Decoded<Block> {
    // At worst LERC stores doubles as they are, with a mask and a header.
    let most_bytes = 9 * columns * rows * channels + 4096;
    let most_bytes = most_bytes.min(super::MAX_BLOCK_BYTES as usize);
    let blob = if data.starts_with(b"Lerc2") || data.starts_with(b"CntZImage") {
        data.to_vec()
    } else if data.starts_with(&ZSTD_SIGNATURE) {
        expand(StreamingDecoder::new(data)?, most_bytes)?
    } else {
        expand(ZlibDecoder::new(data), most_bytes)?
    };
    // Only Lerc2 can be measured without being expanded, and TIFF uses no other.
    let field = |index: usize| Some(u32::from_le_bytes(*blob.get(6 + 4 * index..)?.first_chunk()?) as usize);
    let version = field(0).filter(|_| blob.starts_with(b"Lerc2 ")).ok_or("a block is not Lerc2")?;
    let first = if version >= 3 { 2 } else { 1 };
    let depth = if version >= 4 { field(first + 2) } else { Some(1) };
    let sides = [(field(first), rows), (field(first + 1), columns), (depth, channels)];
    if !sides.iter().all(|&(side, most)| side.is_some_and(|side| (1..=most).contains(&side))) {
        return Err("a LERC block is not the size that the file's header says".into());
    }

    let decoded = lerc_reader::decode_first_to_f64(&blob)?;
    let channels = decoded.info.depth as usize;
    let mut samples = Vec::from_iter(decoded.pixels.iter().map(|&value| value as f32));
    for (pixel, &is_valid) in samples.chunks_exact_mut(channels).zip(decoded.mask.iter().flatten()) {
        if is_valid == 0 {
            pixel.fill(f32::NAN);
        }
    }
    Ok(Block { samples, columns: decoded.info.width as usize, channels })
}
