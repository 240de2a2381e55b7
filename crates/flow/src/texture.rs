//! Flow maps: velocity as red and green, in and out.

use glam::{Vec2, vec2};
use image::{DynamicImage, ImageBuffer, Rgb};
use serde::{Deserialize, Serialize};

use crate::field::FieldTilesExt;
use crate::tiles::Tiled;
use crate::{FlowField, Grid, Map};

/// The way that water moves, in the upright image, where red and green are high.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Convention {
    /// East and South, as in three.js.
    #[default]
    RightDown,
    /// East and North, as in the usual Unity shader and in Houdini.
    RightUp,
    /// West and North, as in Valve's Source.
    LeftUp,
    /// West and South.
    LeftDown,
}

impl Convention {
    /// Every convention, with its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[
        ("right-down", Self::RightDown),
        ("right-up", Self::RightUp),
        ("left-up", Self::LeftUp),
        ("left-down", Self::LeftDown),
    ];

    /// What a velocity along x and z is multiplied by to give red and green, and back.
    pub fn signs(self) -> Vec2 {
        match self {
            Self::RightDown => vec2(1.0, 1.0),
            Self::RightUp => vec2(1.0, -1.0),
            Self::LeftUp => vec2(-1.0, -1.0),
            Self::LeftDown => vec2(-1.0, 1.0),
        }
    }
}

/// How finely a picture stores each channel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// `128 + round(127 s)`, for a share s of the top speed. On reading, 127 is still too.
    #[default]
    Eight,
    /// `32768 + round(32767 s)`. On reading, 32767 is still too.
    Sixteen,
    /// `0.5 + 0.5 s`.
    Float,
}

impl Precision {
    /// The code for still water, if codes are whole numbers.
    fn middle(self) -> Option<f32> {
        match self {
            Self::Eight => Some(128.0),
            Self::Sixteen => Some(32768.0),
            Self::Float => None,
        }
    }

    fn code(self, share: f32) -> f32 {
        self.middle().map_or(0.5 + 0.5 * share, |middle| middle + ((middle - 1.0) * share).round())
    }

    fn share(self, channel: f32) -> f32 {
        let Some(middle) = self.middle() else { return 2.0 * channel - 1.0 };
        let steps = (channel * (2.0 * middle - 1.0)).round() - middle;
        if steps == -1.0 { 0.0 } else { (steps / (middle - 1.0)).max(-1.0) }
    }
}

/// How velocities map to a picture's red and green. The values are data: no colour space applies.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Encoding {
    /// Which way is positive.
    pub convention: Convention,
    /// The speed of a full channel, in m/s.
    pub max_speed: f32,
    /// How finely it is stored.
    pub precision: Precision,
}

impl Encoding {
    /// Eight bits, where a full channel stands for `max_speed` m/s the way that `convention` names.
    pub fn new(convention: Convention, max_speed: f32) -> Self {
        Self { convention, max_speed, precision: Precision::Eight }
    }

    /// The same with another precision.
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// An RGB picture, a texel a pixel, with blue at zero. Water that is too fast keeps its direction.
    pub fn encode(&self, velocities: &Map<Vec2>) -> DynamicImage {
        self.encode_runs(velocities.grid(), [(0, velocities.values())].into_iter())
    }

    /// The same from stretches of texels, each with the index of its first. All other water is still.
    fn encode_runs<'a>(&self, grid: Grid, runs: impl Iterator<Item = (usize, &'a [Vec2])>) -> DynamicImage {
        fn picture<'a, T: image::Primitive>(
            grid: Grid,
            runs: impl Iterator<Item = (usize, &'a [Vec2])>,
            pixel: impl Fn(Vec2) -> [T; 3],
        ) -> ImageBuffer<Rgb<T>, Vec<T>>
        where
            Rgb<T>: image::Pixel<Subpixel = T>,
        {
            let mut pixels = vec![pixel(Vec2::ZERO); grid.texel_count()];
            for (first, velocities) in runs {
                pixels[first..]
                    .iter_mut()
                    .zip(velocities)
                    .for_each(|(own, velocity)| *own = pixel(*velocity));
            }
            ImageBuffer::from_raw(grid.columns() as u32, grid.rows() as u32, pixels.into_flattened())
                .expect("there is a pixel for each texel")
        }
        let codes = |velocity: Vec2| {
            let share = velocity * self.convention.signs() / self.max_speed;
            (share / share.abs().max_element().max(1.0))
                .map(|share| self.precision.code(share))
                .extend(0.0)
                .to_array()
        };
        match self.precision {
            Precision::Eight => picture(grid, runs, |own| codes(own).map(|code| code as u8)).into(),
            Precision::Sixteen => picture(grid, runs, |own| codes(own).map(|code| code as u16)).into(),
            Precision::Float => picture(grid, runs, codes).into(),
        }
    }

    /// The velocity that red and green stand for, each given from 0 to 1.
    pub fn decode(&self, channels: Vec2) -> Vec2 {
        let velocity =
            channels.map(|channel| self.precision.share(channel)) * self.convention.signs() * self.max_speed;
        // Adding zero turns a negative zero into a plain one.
        if velocity.is_finite() { velocity + 0.0 } else { Vec2::ZERO }
    }
}

impl FlowField {
    /// One value for each texel, with the water's values carried `padding` texels past the banks.
    ///
    /// A texture filter then blends water with more of the same at the shore, and shows no fringe.
    /// `value_of` gets each texel's index.
    pub fn padded<T>(&self, padding: u32, value_of: impl Fn(usize) -> T + Sync) -> Map<T>
    where
        T: Copy + Send + std::iter::Sum + std::ops::Div<f32, Output = T>,
    {
        let mut map = Map::from_index_fn(self.grid(), value_of);
        self.pad(padding, map.values_mut());
        map
    }

    /// Carries `values` from the wet texels to the `padding` rings round them.
    fn pad<T, V>(&self, padding: u32, values: &mut V)
    where
        T: Copy + std::iter::Sum + std::ops::Div<f32, Output = T>,
        V: std::ops::IndexMut<usize, Output = T> + ?Sized,
    {
        let (grid, mut is_known) = (self.grid(), Tiled::new(self.grid()));
        let mut ring = Vec::from_iter(self.wet_texels().map(|wet| wet.0));
        ring.iter().for_each(|&texel| is_known[texel] = true);
        for _ in 0..padding {
            ring = ring
                .iter()
                .flat_map(|&texel| grid.surrounding(texel))
                .filter(|&texel| !is_known[texel])
                .collect();
            if ring.is_empty() {
                break;
            }
            ring.sort_unstable();
            ring.dedup();
            for &texel in &ring {
                let known = || grid.surrounding(texel).filter(|&other| is_known[other]);
                values[texel] = known().map(|other| values[other]).sum::<T>() / known().count() as f32;
            }
            ring.iter().for_each(|&texel| is_known[texel] = true);
        }
    }
}

/// The velocities of `field`, as [`FlowField::padded`] gives them, at a cost that follows the water.
pub fn padded_velocities(field: &FlowField, padding: u32) -> Tiled<Vec2> {
    let water = field.tiles();
    let mut velocities = Tiled::from_index_fn(field.grid(), water.stored(), |texel| water[texel].velocity);
    field.pad(padding, &mut velocities);
    velocities
}

/// As [`Encoding::encode`], from the tiles of `grid`.
pub fn encode_tiles(encoding: &Encoding, grid: Grid, velocities: &Tiled<Vec2>) -> DynamicImage {
    encoding.encode_runs(grid, velocities.runs())
}
