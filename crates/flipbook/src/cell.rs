//! One frame as premultiplied floats, and the blend that a player makes of two.

use glam::{UVec2, Vec2, Vec4, uvec2};
use image::RgbaImage;

/// A small image of any kind of vector. Positions are in its pixels, with centres at halves.
#[derive(Debug, Clone)]
pub struct Plane<T> {
    pub size: UVec2,
    pub values: Vec<T>,
}

/// Premultiplied RGBA from 0 to 1: one SIMD vector a pixel.
pub type Cell = Plane<Vec4>;
/// Motion from one kept frame to the next, as a share of the cell, right and down.
pub type Motion = Plane<Vec2>;

/// The four pixels round a position, clamped to the image so that nothing beyond it is ever read.
#[derive(Clone, Copy)]
pub struct Taps {
    pub indices: [usize; 4],
    pub share: Vec2,
}

impl Taps {
    #[inline(always)]
    pub fn at(size: UVec2, position: Vec2) -> Self {
        let split = |place: f32, count: u32| {
            let whole = (place as i32).min(count as i32 - 1).max(0);
            let is_inside = place > 0.0 && whole + 1 < count as i32;
            (whole as usize, usize::from(is_inside), if is_inside { place - whole as f32 } else { 0.0 })
        };
        let ((x, right, across), (y, down, along)) =
            (split(position.x - 0.5, size.x), split(position.y - 0.5, size.y));
        let (first, below) = (y * size.x as usize + x, down * size.x as usize);
        Self {
            indices: [first, first + right, first + below, first + below + right],
            share: Vec2::new(across, along),
        }
    }

    #[inline(always)]
    pub fn weights(&self) -> [f32; 4] {
        let (far, near) = (self.share, 1.0 - self.share);
        [near.x * near.y, far.x * near.y, near.x * far.y, far.x * far.y]
    }
}

impl<T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f32, Output = T>> Plane<T> {
    pub fn from_fn(size: UVec2, value_at: impl FnMut(Vec2) -> T) -> Self {
        Self { size, values: centres(size).map(value_at).collect() }
    }

    #[inline(always)]
    pub fn sample(&self, position: Vec2) -> T {
        let taps = Taps::at(self.size, position);
        let ([a, b, c, d], weights) = (taps.indices, taps.weights());
        (self.values[a] * weights[0] + self.values[b] * weights[1])
            + (self.values[c] * weights[2] + self.values[d] * weights[3])
    }

    pub fn resized(&self, size: UVec2) -> Self {
        let scale = self.size.as_vec2() / size.as_vec2();
        Self::from_fn(size, |position| self.sample(position * scale))
    }

    /// Blurred by about `reach` pixels each way.
    pub fn blurred(&self, reach: f32) -> Self {
        let along = |source: &Self, step: Vec2| {
            Self::from_fn(self.size, |at| {
                (source.sample(at - step) + source.sample(at + step)) * 0.3 + source.sample(at) * 0.4
            })
        };
        along(&along(self, Vec2::X * reach), Vec2::Y * reach)
    }

    /// Half the size, without aliasing.
    pub fn halved(&self) -> Self {
        let size = (self.size + 1) / 2;
        let scale = self.size.as_vec2() / size.as_vec2();
        let corners =
            [Vec2::new(-0.75, -0.75), Vec2::new(0.75, -0.75), Vec2::new(-0.75, 0.75), Vec2::splat(0.75)];
        Self::from_fn(size, |at| {
            let [a, b, c, d] = corners;
            let tap = |corner: Vec2| self.sample(at * scale + corner);
            ((tap(a) + tap(b)) + (tap(c) + tap(d))) * 0.25
        })
    }
}

/// Every pixel's centre, row by row.
pub fn centres(size: UVec2) -> impl Iterator<Item = Vec2> {
    (0..size.y).flat_map(move |y| (0..size.x).map(move |x| uvec2(x, y).as_vec2() + 0.5))
}

/// A cell's value at some position, and its change for each pixel right and down.
#[derive(Clone, Copy)]
pub struct Gradient {
    pub value: Vec4,
    pub right: Vec4,
    pub down: Vec4,
}

impl Cell {
    pub fn of(picture: &RgbaImage) -> Self {
        let premultiplied = |pixel: &image::Rgba<u8>| {
            let straight =
                Vec4::new(pixel[0].into(), pixel[1].into(), pixel[2].into(), pixel[3].into()) / 255.0;
            (straight * straight.w).with_w(straight.w)
        };
        Self { size: picture.dimensions().into(), values: picture.pixels().map(premultiplied).collect() }
    }

    #[inline(always)]
    pub fn slopes(&self, position: Vec2) -> Gradient {
        let Taps { indices: [a, b, c, d], share } = Taps::at(self.size, position);
        let (a, b, c, d) = (self.values[a], self.values[b], self.values[c], self.values[d]);
        let (upper, lower) = (a + (b - a) * share.x, c + (d - c) * share.x);
        Gradient {
            value: upper + (lower - upper) * share.y,
            right: (b - a).lerp(d - c, share.y),
            down: lower - upper,
        }
    }
}

/// The summed squared difference between `truth` and what a player shows at `fraction` between two cells.
pub fn blend_error(from: &Cell, to: &Cell, motion: &Motion, fraction: f32, truth: &Cell) -> f64 {
    let (size, scale) = (from.size.as_vec2(), motion.size.as_vec2() / from.size.as_vec2());
    let error = |(position, wanted): (Vec2, &Vec4)| {
        let shift = motion.sample(position * scale) * size;
        let shown = from
            .sample(position - shift * fraction)
            .lerp(to.sample(position + shift * (1.0 - fraction)), fraction);
        f64::from(shown.distance_squared(*wanted))
    };
    centres(from.size).zip(&truth.values).map(error).sum()
}
