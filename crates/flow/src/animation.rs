//! Any picture, flowing in a seamless loop (after Zhang, GDC 2018).
//!
//! Two copies of the picture take turns, as the water's colour does, each undistorted when it is most
//! visible. There are no jumps, so one period is one loop.

use glam::{Vec2, Vec4, vec2};
use image::RgbaImage;
use rayon::prelude::*;

use crate::noise::fractal;
use crate::{Grid, Invalid, Map};

/// A picture is blurred by this share of its longer side before its slope or channels are read.
const BLUR: f32 = 0.012;
/// The edge of a keep-still mask is softened over this share of the longer side.
const FEATHER: f32 = 0.01;
/// Patches of phase noise across the longer side.
const NOISE_PATCHES: f32 = 7.0;

/// A way to make a flow from the picture itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derivation {
    /// Along lines of equal brightness: suits clouds, galaxies and brushwork.
    #[default]
    Contours,
    /// From bright to dark: suits lava and fire.
    Slope,
    /// Blurred red and green, about their means, as East and South.
    Channels,
}

/// A picture and the flow that moves it. Positions are in pixels.
///
/// ```
/// use thalweg_flow::{Animation, Derivation, image::{Rgba, RgbaImage}};
///
/// let picture = RgbaImage::from_fn(64, 64, |x, y| Rgba([(x * y) as u8, 4 * x as u8, 0, 255]));
/// let animation = Animation::derived(&picture, Derivation::Contours)?.with_travel(6.0);
/// assert_eq!(animation.frame(0.0), animation.frame(1.0));
/// assert_ne!(animation.frame(0.0), animation.frame(0.25));
/// # Ok::<(), thalweg_flow::Invalid>(())
/// ```
#[derive(Debug, Clone)]
pub struct Animation {
    /// Premultiplied, from 0 to 1.
    picture: Map<Vec4>,
    /// Right and down, where 1 is full strength.
    flow: Map<Vec2>,
    phase_noise: Map<f32>,
    travel: f32,
}

fn pixel_map(picture: &RgbaImage) -> Result<Map<Vec4>, Invalid> {
    let (width, height) = picture.dimensions();
    let grid = Grid::new(width as usize, height as usize, vec2(width as f32, height as f32))
        .map_err(|fault| Invalid::new("picture", format!("is {width} x {height} pixels"), fault.cure))?;
    Ok(Map::from_index_fn(grid, |index| {
        let straight =
            Vec4::from_array(std::array::from_fn(|channel| f32::from(picture.as_raw()[4 * index + channel])))
                / 255.0;
        (straight.truncate() * straight.w).extend(straight.w)
    }))
}

fn brightness(colour: Vec4) -> f32 {
    colour.dot(Vec4::new(0.2126, 0.7152, 0.0722, 0.0))
}

impl Animation {
    /// Moves `picture` by a flow of any size, stretched over it: right and down, where 1 is full strength.
    pub fn new(picture: &RgbaImage, flow: &Map<Vec2>) -> Result<Self, Invalid> {
        let picture = pixel_map(picture)?;
        let flow = flow.averaged_onto(picture.grid());
        Ok(Self::of(picture, flow))
    }

    /// Moves `picture` by a flow that is made from it.
    pub fn derived(picture: &RgbaImage, derivation: Derivation) -> Result<Self, Invalid> {
        let picture = pixel_map(picture)?;
        let grid = picture.grid();
        let radius = BLUR * grid.size().max_element();
        let blurred = picture.blurred(radius);
        let mean = (blurred.values().iter().map(|colour| colour.as_dvec4()).sum::<glam::DVec4>()
            / grid.texel_count() as f64)
            .as_vec4();
        let raw = Map::from_fn(grid, |point| {
            let rise = |step: Vec2| brightness(blurred.sample(point + step) - blurred.sample(point - step));
            match derivation {
                Derivation::Contours => vec2(rise(Vec2::Y), -rise(Vec2::X)),
                Derivation::Slope => -vec2(rise(Vec2::X), rise(Vec2::Y)),
                Derivation::Channels => (blurred.sample(point) - mean).truncate().truncate(),
            }
        });
        // Evened out, so that faint detail moves too and a hard edge does not tear.
        let typical = (raw.values().iter().map(|flow| f64::from(flow.length())).sum::<f64>()
            / grid.texel_count() as f64) as f32;
        let evened = Map::from_index_fn(grid, |index| {
            raw.values()[index] / libm::hypotf(raw.values()[index].length(), typical.max(1e-4))
        });
        Ok(Self::of(picture, evened.blurred(radius / 2.0)))
    }

    fn of(picture: Map<Vec4>, flow: Map<Vec2>) -> Self {
        let longer = picture.grid().size().max_element();
        let phase_noise =
            Map::from_fn(picture.grid(), |point| 0.45 * fractal(0, point * NOISE_PATCHES / longer, 1));
        Self { picture, flow, phase_noise, travel: 0.05 * longer }
    }

    /// Replaces the flow, with one as [`new`](Self::new) takes.
    pub fn set_flow(&mut self, flow: &Map<Vec2>) {
        self.flow = flow.averaged_onto(self.picture.grid());
    }

    /// Sets the pixels that full-strength flow covers in one loop. It starts as 5% of the longer side.
    pub fn with_travel(self, pixels: f32) -> Self {
        Self { travel: pixels, ..self }
    }

    /// Holds the picture still where `mask`, stretched over it, is white and opaque.
    pub fn keeping_still(mut self, mask: &RgbaImage) -> Result<Self, Invalid> {
        let (grid, mask) = (self.picture.grid(), pixel_map(mask)?);
        let held =
            Map::from_index_fn(mask.grid(), |index| brightness(mask.values()[index])).averaged_onto(grid);
        let soft = held.blurred(FEATHER * grid.size().max_element());
        for ((flow, held), soft) in self.flow.values_mut().iter_mut().zip(held.values()).zip(soft.values()) {
            // The softening lies wholly outside the mask, so what is white stays exactly as it was.
            let free = 1.0 - held.max(2.0 * (soft - held));
            *flow *= if free > 1e-3 { free } else { 0.0 };
        }
        Ok(self)
    }

    /// The flow in use, right and down, where 1 is full strength.
    pub fn flow(&self) -> &Map<Vec2> {
        &self.flow
    }

    /// The picture at `phase` loops; 0 and 1 are the same.
    pub fn frame(&self, phase: f32) -> RgbaImage {
        let grid = self.picture.grid();
        let mut frame = RgbaImage::new(grid.columns() as u32, grid.rows() as u32);
        let phase = phase.rem_euclid(1.0);
        frame.par_chunks_mut(4).enumerate().with_min_len(4096).for_each(|(index, pixel)| {
            let (travel, noise) = (self.flow.values()[index] * self.travel, self.phase_noise.values()[index]);
            let layer = |lead: f32| {
                let age = (phase + noise + lead).rem_euclid(1.0) - 0.5;
                self.picture.sample(grid.centre(index) - travel * age) * (1.0 - 2.0 * age.abs())
            };
            let colour = layer(0.0) + layer(0.5);
            let straight = (colour.truncate() / colour.w.max(1e-6)).extend(colour.w);
            pixel.copy_from_slice(&straight.to_array().map(|channel| (255.0 * channel + 0.5) as u8));
        });
        frame
    }
}
