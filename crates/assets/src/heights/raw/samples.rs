//! One way to read a raw file's bytes, and how rough the ground is when they are read that way.

use std::fmt;

use thalweg_flow::Precision;
use thalweg_flow::internal::check::MAX_LENGTH;

use crate::heights::Cells;
use crate::raster::Unit;

/// Roughness is measured at no more places than this.
const MOST_PLACES: usize = 20_000;

/// The kind of number in a raw file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SampleType {
    /// 8-bit shades.
    U8,
    /// 16-bit shades.
    U16,
    /// Signed 16-bit metres, with −32,768 for no data.
    I16,
    /// 32-bit floats: shades if they all lie within 0 to 1, or else metres.
    F32,
}

/// Which end of a number comes first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ByteOrder {
    /// The low byte.
    Little,
    /// The high byte.
    Big,
}

impl SampleType {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::F32 => 4,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub bytes: &'a [u8],
    pub kind: SampleType,
    pub order: ByteOrder,
}

/// As a scene's `encoding` names it.
impl fmt::Display for Samples<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?}{}", self.kind, if self.order == ByteOrder::Big { "BigEndian" } else { "" })
    }
}

/// Mean differences between samples, as shares of the samples' mean deviation.
#[derive(Clone, Copy)]
pub struct Roughness {
    /// First differences.
    pub slope: f64,
    /// Second differences.
    pub curvature: f64,
}

impl Roughness {
    /// About 3.6 for noise, and near zero for smooth ground.
    pub fn total(self) -> f64 {
        self.slope + self.curvature
    }
}

impl Samples<'_> {
    pub fn count(self) -> usize {
        self.bytes.len() / self.kind.bytes()
    }

    fn stored(self, index: usize) -> f32 {
        let bytes = self.bytes[index * self.kind.bytes()..][..self.kind.bytes()].iter();
        let append = |code: u32, &byte: &u8| code << 8 | u32::from(byte);
        let code = if self.order == ByteOrder::Big { bytes.fold(0, append) } else { bytes.rfold(0, append) };
        match self.kind {
            SampleType::U8 => code as f32 / 255.0,
            SampleType::U16 => code as f32 / 65535.0,
            SampleType::I16 if code == 0x8000 => f32::NAN,
            SampleType::I16 => (code as i16).into(),
            SampleType::F32 => f32::from_bits(code),
        }
    }

    /// NaN where there is no data.
    pub fn get(self, index: usize) -> f32 {
        Some(self.stored(index)).filter(|value| value.abs() <= MAX_LENGTH).unwrap_or(f32::NAN)
    }

    pub fn to_cells(self, columns: usize) -> Cells {
        let values = Vec::from_iter((0..self.count()).map(|index| self.get(index)));
        let unit = match self.kind {
            SampleType::U8 => Unit::Shade(Precision::Eight),
            SampleType::U16 => Unit::Shade(Precision::Sixteen),
            SampleType::F32 if !values.iter().any(|&value| (value - 0.5).abs() > 0.5) => {
                Unit::Shade(Precision::Float)
            }
            SampleType::I16 | SampleType::F32 => Unit::Real,
        };
        Cells { columns, values, unit, cell_size: None }
    }

    /// Other bytes, read as floats, are mostly huge or tiny. White is a NaN with every bit set.
    pub fn is_plausible(self) -> bool {
        let is_odd = |size: f32| {
            (size > 0.0 && size < 1e-20)
                || (size > MAX_LENGTH && size < 1e38)
                || size.to_bits() == u32::MAX >> 1
        };
        let odd = places(self.count()).map(|index| f64::from(is_odd(self.stored(index).abs())));
        mean(odd) < 0.05
    }

    /// The mean distance of the samples from their mean.
    pub fn deviation(self) -> f64 {
        let values = || places(self.count()).map(|index| f64::from(self.get(index)));
        let middle = mean(values());
        mean(values().map(|value| (value - middle).abs()))
    }

    /// The mean step from the last sample of a row of `columns` to the first of the next.
    pub fn jump(self, columns: usize) -> f64 {
        let starts = places((self.count() / columns).saturating_sub(1)).map(|row| (row + 1) * columns);
        mean(starts.map(|start| f64::from((self.get(start) - self.get(start - 1)).abs())))
    }

    /// Between samples that are `stride` apart, within runs of `run` samples. Infinite if all are equal.
    pub fn roughness(self, stride: usize, run: usize) -> Roughness {
        let triples = || {
            places(self.count().saturating_sub(2 * stride))
                .filter(move |index| index % run + 2 * stride < run)
                .map(move |index| [0, 1, 2].map(|step| f64::from(self.get(index + step * stride))))
        };
        let deviation = self.deviation();
        let share = |difference: f64| if deviation > 1e-12 { difference / deviation } else { f64::INFINITY };
        Roughness {
            slope: share(mean(triples().map(|[a, b, _]| (b - a).abs()))),
            curvature: share(mean(triples().map(|[a, b, c]| (a - 2.0 * b + c).abs()))),
        }
    }
}

/// Every index below `count`, or an even scatter of them that keeps step with no row length.
fn places(count: usize) -> impl Iterator<Item = usize> {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    (0..count.min(MOST_PLACES)).map(move |index| match count {
        ..=MOST_PLACES => index,
        _ => ((index as f64 * GOLDEN_RATIO).fract() * count as f64) as usize,
    })
}

/// Of the values that are not NaN; zero if there are none.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0_f64), |(sum, count), value| (sum + value, count + 1.0));
    sum / count.max(1.0)
}
