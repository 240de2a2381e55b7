//! Heightmaps with no header. Their sample type, byte order and shape are those that make the ground smoothest.
//!
//! The usual reading is a square with the low byte first. It is given up only if it looks like noise and
//! another does not.

mod samples;
mod shape;

use thalweg_base::Problem;
use thalweg_base::internal::files;

use super::{Cells, Reader};
pub(super) use samples::Samples;
pub use samples::{ByteOrder, SampleType};

/// Fewer samples than this are no evidence.
const FEWEST_SAMPLES: usize = 64;
/// Ground that is smoother than this was not misread.
const NOISY: f64 = 0.15;

/// A way to read the samples, and another if the evidence against that is weak.
type Choice<'a> = (Samples<'a>, Option<Samples<'a>>);

pub(super) fn parse(reader: &mut Reader, bytes: &[u8]) -> Result<Cells, Problem> {
    let (path, settings) = (reader.path, reader.settings);
    let given = settings.samples.map(|(columns, rows)| (columns as usize, rows as usize));
    let shapeless = || {
        let message = match given {
            Some((columns, rows)) => {
                format!("has {} bytes, which is not {columns} x {rows} samples", bytes.len())
            }
            None => format!("has {} bytes, which is not a square, and its shape is not clear", bytes.len()),
        };
        Problem::new(path, message, "give its `samples: (columns, rows)`")
    };
    let mut kinds = match (settings.raw, files::extension(path).as_str()) {
        (Some((kind, _)), _) => vec![kind],
        (_, "r8") => vec![SampleType::U8],
        (_, "r16") => vec![SampleType::U16],
        (_, "r32" | "f32") => vec![SampleType::F32],
        _ => vec![SampleType::U16, SampleType::U8, SampleType::F32],
    };
    kinds.retain(|kind| {
        let count = bytes.len() / kind.bytes();
        let has_shape = match given {
            Some((columns, rows)) => columns.saturating_mul(rows) == count,
            None => shape::square_side(count).or(shape::row_lengths(count).next()).is_some(),
        };
        count > 0 && bytes.len().is_multiple_of(kind.bytes()) && has_shape
    });
    if kinds.is_empty() {
        return Err(shapeless());
    }
    let (samples, rival) = match settings.raw {
        Some((kind, order)) => (Samples { bytes, kind, order }, None),
        None => choose_type(bytes, &kinds).ok_or_else(|| {
            let message = "does not hold heights as 32-bit floats, in either byte order";
            Problem::new(path, message, "export it as 32-bit floats or 16-bit integers")
        })?,
    };
    let (columns, is_shape_clear) = match given {
        Some((columns, _)) => (columns, true),
        None => shape::find_columns(samples, settings.size).ok_or_else(shapeless)?,
    };
    let rows = samples.count() / columns;
    reader.check_size(columns, rows)?;

    let rival = rival.or_else(|| signed_reading(samples).filter(|_| settings.raw.is_none()));
    let is_usual = settings.raw.is_some()
        || (samples.order == ByteOrder::Little && (kinds.len() == 1 || samples.kind != SampleType::F32));
    let is_clear = rival.is_none() && is_shape_clear;
    if !is_clear || !is_usual || (given.is_none() && columns != rows) {
        let doubt = match rival {
            Some(rival) => format!(", but it may be {rival}"),
            None if !is_shape_clear => ", but it may have another shape".to_owned(),
            None => String::new(),
        };
        let message = format!("was read as {columns} x {rows} samples of {samples}{doubt}");
        let cure = format!("state `samples: ({columns}, {rows}), encoding: {samples}`, or what is right");
        reader.report(is_clear, message, cure);
    }
    Ok(samples.to_cells(columns))
}

/// From one sample to the next, which does not depend on the shape.
fn roughness(samples: Samples) -> f64 {
    samples.roughness(1, samples.count()).total()
}

/// `usual`, unless it looks like noise and `other` is much smoother.
fn prefer<'a>(usual: Samples<'a>, other: Samples<'a>) -> Choice<'a> {
    if other.count().min(usual.count()) < FEWEST_SAMPLES
        || !(NOISY..f64::INFINITY).contains(&roughness(usual))
    {
        return (usual, None);
    }
    match roughness(usual) / roughness(other) {
        2.0.. => (other, None),
        1.5.. => (other, Some(usual)),
        1.2.. => (usual, Some(other)),
        _ => (usual, None),
    }
}

/// None if floats are implausible in both orders.
fn choose_order(bytes: &[u8], kind: SampleType) -> Option<Choice<'_>> {
    let [little, big] = [ByteOrder::Little, ByteOrder::Big].map(|order| Samples { bytes, kind, order });
    // Small numbers that are read in the wrong order keep their shape, but their steps are 256 times as high.
    let step = |samples: Samples| samples.roughness(1, samples.count()).slope * samples.deviation();
    // On an even slope, either byte may rise smoothly, but the low one wraps round somewhere in the row.
    let bends_less = |samples: Samples, other: Samples| {
        let curvature = |samples: Samples| {
            samples.roughness(1, shape::square_side(samples.count()).unwrap_or(usize::MAX)).curvature
        };
        samples.count() >= FEWEST_SAMPLES && 8.0 * curvature(samples) < curvature(other)
    };
    match kind {
        SampleType::U8 => Some((little, None)),
        SampleType::F32 => match (little.is_plausible(), big.is_plausible()) {
            (true, true) => Some(prefer(little, big)),
            (true, false) => Some((little, None)),
            (false, is_plausible) => is_plausible.then_some((big, None)),
        },
        _ if bends_less(little, big) => Some((little, None)),
        _ if bends_less(big, little) => Some((big, None)),
        _ if big.count() >= FEWEST_SAMPLES && 8.0 * step(big) < step(little) => {
            Some((big, (roughness(big) > 0.99 * roughness(little)).then_some(little)))
        }
        _ => Some(prefer(little, big)),
    }
}

fn choose_type<'a>(bytes: &'a [u8], kinds: &[SampleType]) -> Option<Choice<'a>> {
    let mut choices = Vec::from_iter(kinds.iter().filter_map(|&kind| choose_order(bytes, kind)));
    let is_square = |choice: &Choice| shape::square_side(choice.0.count()).is_some();
    let usual = choices.iter().position(is_square).map(|index| choices.remove(index));
    // Shades that were widened from 8 bits repeat each byte, and so seem twice as smooth as bytes.
    if usual.is_some() && bytes.as_chunks().0.iter().all(|[low, high]| low == high) {
        return usual;
    }
    choices.sort_by(|a, b| roughness(a.0).total_cmp(&roughness(b.0)));
    let Some(&best) = choices.first() else { return usual };
    let Some(usual) = usual else {
        let close =
            choices.get(1).map(|next| next.0).filter(|&next| roughness(next) < 1.2 * roughness(best.0));
        return Some((best.0, best.1.or(close)));
    };
    let (chosen, rival) = prefer(usual.0, best.0);
    Some((chosen, rival.or(if chosen.kind == usual.0.kind { usual.1 } else { best.1 })))
}

/// The same samples as signed numbers, if the ground wraps round from black to white and would not then.
fn signed_reading(samples: Samples) -> Option<Samples> {
    let signed = Samples { kind: SampleType::I16, ..samples };
    if samples.kind != SampleType::U16 {
        return None;
    }
    // White itself, which is −1, is an ordinary wall.
    let wraps = |&index: &usize| {
        let (a, b) = (signed.get(index - 1), signed.get(index));
        a.min(b) < -1.0 && a.max(b) >= 0.0 && (a - b).abs() < 1000.0
    };
    let is_metres = || !(0..signed.count()).any(|index| signed.get(index).abs() > 11_000.0);
    ((1..signed.count()).find(wraps).is_some() && is_metres()).then_some(signed)
}
