//! Expanding a buffer view of `EXT_meshopt_compression` or `KHR_meshopt_compression`.
//!
//! The library is C++ and trusts its arguments, so each rule that the extension sets on them is checked here.

use bytemuck::{cast_slice, cast_slice_mut};

use super::json::Meshopt;

/// The limit on a file that is not compressed.
const MAX_VIEW_BYTES: usize = 1 << 30;

pub fn expand(view: &Meshopt, bytes: &[u8]) -> Result<Vec<u8>, String> {
    let &Meshopt { count, byte_stride: stride, .. } = view;
    if count.saturating_mul(stride) > MAX_VIEW_BYTES {
        return Err(format!("meshopt data expands to over the limit of {} GiB", MAX_VIEW_BYTES >> 30));
    }
    let damaged = |_| "the meshopt data is damaged".to_owned();
    let indices = match (view.mode.as_str(), stride) {
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => {
            let mut words = attributes(bytes, count, stride / 4).map_err(damaged)?;
            unfilter(view.filter.as_deref().unwrap_or("NONE"), stride, &mut words)?;
            return Ok(cast_slice(&words).to_vec());
        }
        ("TRIANGLES", 2 | 4) if count % 3 == 0 => meshopt::decode_index_buffer::<u32>(bytes, count),
        ("INDICES", 2 | 4) => meshopt::decode_index_sequence::<u32>(bytes, count),
        (mode, _) => {
            return Err(format!("meshopt has no mode \"{mode}\" for {count} elements of {stride} bytes"));
        }
    };
    Ok(indices
        .map_err(damaged)?
        .into_iter()
        .flat_map(|index| index.to_le_bytes().into_iter().take(stride))
        .collect())
}

/// The library takes an element's size from its type, so there is a type for each size.
#[derive(Clone)]
#[repr(transparent)]
struct Element<const WORDS: usize>([u32; WORDS]);

impl<const WORDS: usize> Default for Element<WORDS> {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

/// `words` is the size of an element, from 1 to 64.
fn attributes(bytes: &[u8], count: usize, words: usize) -> meshopt::Result<Vec<u32>> {
    type Decoder = fn(&[u8], usize) -> meshopt::Result<Vec<u32>>;
    fn decode<const WORDS: usize>(bytes: &[u8], count: usize) -> meshopt::Result<Vec<u32>> {
        let elements = meshopt::decode_vertex_buffer::<Element<WORDS>>(bytes, count)?;
        Ok(Vec::from_iter(elements.into_iter().map(|element| element.0)).into_flattened())
    }
    macro_rules! decoders {
        ($($words:literal)*) => { [$(decode::<$words>),*] };
    }
    const DECODERS: [Decoder; 64] = decoders!(
        1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
        33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64
    );
    DECODERS[words - 1](bytes, count)
}

fn unfilter(filter: &str, stride: usize, words: &mut [u32]) -> Result<(), String> {
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(words)),
        ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(words)),
        ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(words)),
        ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(words)),
        ("COLOR", 4) => meshopt::decode_filter_color::<u8>(cast_slice_mut(words)),
        ("COLOR", 8) => meshopt::decode_filter_color::<u16>(cast_slice_mut(words)),
        _ => return Err(format!("meshopt has no filter \"{filter}\" for elements of {stride} bytes")),
    }
    Ok(())
}
