use glam::{UVec2, Vec2, vec2};
use image::{Rgba, RgbaImage};
use rayon::prelude::*;
use thalweg_flow::internal::check;
use thalweg_flow::{Convention, Encoding, Invalid};

use crate::cell::{Cell, Motion, Plane};
use crate::fit::Interval;
use crate::shading;

/// The share of all vectors that the strength covers. The few beyond are shortened, so that they do not
/// cost the rest their precision.
const COVERED_SHARE: f64 = 0.9995;

/// How a flipbook is made from frames.
#[doc(alias = "settings")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Recipe {
    /// Frames 0, N, 2N and so on are kept.
    pub keep_every: usize,
    /// Whether the last frame leads back to the first.
    pub looping: bool,
    /// How many times smaller the motion cells are, each way. It starts as 2.
    pub motion_divisor: u32,
    /// Fakes the motion from the kept frames' own slopes, with no search and no fit.
    pub quick: bool,
}

impl Recipe {
    /// Keeps every `keep_every`th frame, and fits the motion to the rest.
    pub fn keeping_every(keep_every: usize) -> Self {
        Self { keep_every, looping: false, motion_divisor: 2, quick: false }
    }
}

/// How close the rebuilt dropped frames come: PSNR in dB, over premultiplied RGBA and all of them together.
#[doc(alias = "PSNR")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// With the stored vectors.
    pub with_motion: f64,
    /// With none.
    pub cross_fade: f64,
}

/// Frames, and the motion from each to the next.
#[derive(Debug, Clone, PartialEq)]
pub struct Flipbook {
    pub(crate) frames: Vec<RgbaImage>,
    motion: Vec<RgbaImage>,
    pub(crate) convention: Convention,
    pub(crate) strength: f32,
    looping: bool,
}

fn check_cells(setting: &str, cells: &[RgbaImage]) -> Result<(), Invalid> {
    check::range(setting, cells.len(), 1..=Flipbook::MAX_FRAMES)?;
    let size = |cell: &RgbaImage| format!("{} x {}", cell.width(), cell.height());
    check::each(setting, cells, |cell| match cell.dimensions() == cells[0].dimensions() && !cell.is_empty() {
        true => Ok(()),
        false => Err(Invalid::new(
            "",
            format!("is {} pixels", size(cell)),
            format!("make it the size of the first, {}, and not empty", size(&cells[0])),
        )),
    })
}

impl Flipbook {
    /// Most frames, before any are dropped.
    pub const MAX_FRAMES: usize = 4096;
    /// A motion pixel that stands for no motion.
    pub const STILL: Rgba<u8> = Rgba([128, 128, 0, 255]);

    /// Straight-alpha frames that only cross-fade.
    pub fn new(frames: Vec<RgbaImage>, looping: bool) -> Result<Self, Invalid> {
        check_cells("frames", &frames)?;
        let motion = vec![RgbaImage::from_pixel(1, 1, Self::STILL); frames.len()];
        Ok(Self { frames, motion, convention: Convention::default(), strength: 0.0, looping })
    }

    /// The same frames with a motion cell for each, of any size, that leads to the next frame.
    ///
    /// A full channel moves `strength` times the cell's width or height, the way that `convention` names.
    pub fn with_motion(
        self,
        motion: Vec<RgbaImage>,
        convention: Convention,
        strength: f32,
    ) -> Result<Self, Invalid> {
        check_cells("motion", &motion)?;
        check::range("motion", motion.len(), self.frames.len()..=self.frames.len())?;
        check::range("strength", strength, 0.0..=4.0)?;
        Ok(Self { motion, convention, strength, ..self })
    }

    /// Makes a flipbook of straight-alpha `frames`. There is a score if any were dropped between kept ones.
    pub fn make(frames: &[RgbaImage], recipe: &Recipe) -> Result<(Self, Option<Score>), Invalid> {
        check_cells("frames", frames)?;
        check::range("keep_every", recipe.keep_every, 1..=Self::MAX_FRAMES)?;
        check::range("motion_divisor", recipe.motion_divisor, 1..=64)?;
        let kept: Vec<usize> = (0..frames.len()).step_by(recipe.keep_every).collect();
        let book = Self::new(
            kept.par_iter().map(|&index| shading::padded(&frames[index])).collect(),
            recipe.looping,
        )?;
        let stretch = |index: usize| {
            let dropped = &frames[kept[index] + 1..(kept[index] + recipe.keep_every).min(frames.len())];
            Interval {
                from: Cell::of(&frames[kept[index]]),
                to: Cell::of(&frames[kept[book.after(index)]]),
                dropped: dropped.iter().map(Cell::of).collect(),
            }
        };
        let nodes = (UVec2::from(frames[0].dimensions()) + recipe.motion_divisor - 1) / recipe.motion_divisor;
        let find = |stretch: Interval| {
            if recipe.quick {
                shading::faked_motion(&stretch.from, &stretch.to, nodes)
            } else {
                stretch.motion(nodes)
            }
        };
        let mut motion: Vec<Motion> =
            (0..book.interval_count()).into_par_iter().with_max_len(1).map(stretch).map(find).collect();
        // Players that read the next frame's vectors too find the last motion carried on.
        motion.resize(
            kept.len(),
            motion.last().cloned().unwrap_or_else(|| Plane::from_fn(nodes, |_| Vec2::ZERO)),
        );

        let strength = strength_of(&motion);
        let coded = book.clone().with_motion(
            motion.iter().map(|motion| encode(motion, strength)).collect(),
            Convention::default(),
            strength,
        )?;
        let errors = |index: usize| {
            let (stretch, mut motion) = (stretch(index), coded.shares(index));
            motion.values.iter_mut().for_each(|share| *share *= strength);
            glam::dvec3(
                stretch.error(&motion),
                stretch.error(&book.shares(index)),
                (4 * stretch.dropped.len() * stretch.from.values.len()) as f64,
            )
        };
        let total: glam::DVec3 =
            (0..book.interval_count()).into_par_iter().map(errors).collect::<Vec<_>>().into_iter().sum();
        // Capped where 8 bits can tell no more.
        let decibels = |error: f64| (10.0 * (total.z / error).log10()).min(99.0);
        Ok((
            coded,
            (total.z > 0.0).then(|| Score { with_motion: decibels(total.x), cross_fade: decibels(total.y) }),
        ))
    }

    /// The frames, with straight alpha.
    pub fn frames(&self) -> &[RgbaImage] {
        &self.frames
    }

    /// For each frame, the motion to the next in red and green.
    pub fn motion(&self) -> &[RgbaImage] {
        &self.motion
    }

    /// The way that the motion points where red and green are high.
    pub fn convention(&self) -> Convention {
        self.convention
    }

    /// The share of a cell that a full channel moves.
    pub fn strength(&self) -> f32 {
        self.strength
    }

    /// Whether the last frame leads back to the first.
    pub fn is_looping(&self) -> bool {
        self.looping
    }

    /// Each frame with the normal in red and green (green up), heat in blue and opacity in alpha.
    pub fn packed_frames(&self) -> Vec<RgbaImage> {
        self.frames.par_iter().map(shading::packed).collect()
    }

    /// How many frames lead on to another.
    pub(crate) fn interval_count(&self) -> usize {
        self.frames.len() - usize::from(!self.looping)
    }

    pub(crate) fn after(&self, index: usize) -> usize {
        (index + 1) % self.frames.len()
    }

    /// A frame's red and green as shares of a full channel, from −1 to 1.
    pub(crate) fn shares(&self, index: usize) -> Motion {
        let (cell, encoding) = (&self.motion[index], Encoding::new(Convention::RightDown, 1.0));
        Plane {
            size: cell.dimensions().into(),
            values: cell
                .pixels()
                .map(|pixel| encoding.decode(vec2(pixel[0].into(), pixel[1].into()) / 255.0))
                .collect(),
        }
    }
}

fn strength_of(motion: &[Motion]) -> f32 {
    let mut sizes: Vec<f32> =
        motion.iter().flat_map(|motion| &motion.values).map(|share| share.abs().max_element()).collect();
    let rank = (sizes.len() as f64 * COVERED_SHARE) as usize;
    // Rounded, so that the number in the file is exactly the one in use.
    (sizes.select_nth_unstable_by(rank, f32::total_cmp).1.clamp(1e-3, 4.0) * 1e4).ceil() / 1e4
}

fn encode(motion: &Motion, strength: f32) -> RgbaImage {
    RgbaImage::from_fn(motion.size.x, motion.size.y, |x, y| {
        let share = motion.values[(y * motion.size.x + x) as usize] / strength;
        let codes = (128.0 + 127.0 * share / share.abs().max_element().max(1.0)).round();
        Rgba([codes.x as u8, codes.y as u8, 0, 255])
    })
}
