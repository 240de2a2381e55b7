use std::ops::{Add, Mul};

use glam::Vec2;
use rayon::prelude::*;

use crate::{Grid, Invalid};

/// One value for each texel of a [`Grid`].
#[derive(Debug, Clone, PartialEq)]
pub struct Map<T> {
    grid: Grid,
    values: Vec<T>,
}

impl<T> Map<T> {
    /// Wraps values stored row by row from the North-West corner.
    pub fn new(grid: Grid, values: Vec<T>) -> Result<Self, Invalid> {
        if values.len() != grid.texel_count() {
            let cure = format!("give one for each of the grid's {} texels", grid.texel_count());
            return Err(Invalid::new("values", format!("has {} items", values.len()), cure));
        }
        Ok(Self { grid, values })
    }

    /// The same value everywhere.
    pub fn filled(grid: Grid, value: T) -> Self
    where
        T: Clone,
    {
        Self { grid, values: vec![value; grid.texel_count()] }
    }

    /// Evaluates `value_at` at each texel's centre, in parallel.
    pub fn from_fn(grid: Grid, value_at: impl Fn(Vec2) -> T + Sync) -> Self
    where
        T: Send,
    {
        Self::from_index_fn(grid, |index| value_at(grid.centre(index)))
    }

    /// Evaluates `value_at` for each texel's index, in parallel.
    pub fn from_index_fn(grid: Grid, value_at: impl Fn(usize) -> T + Sync) -> Self
    where
        T: Send,
    {
        let values = (0..grid.texel_count()).into_par_iter().with_min_len(4096).map(&value_at).collect();
        Self { grid, values }
    }

    /// The grid that the values lie on.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The same values with their grid's North-West corner at `origin`.
    #[must_use]
    pub fn moved_to(self, origin: Vec2) -> Self {
        Self { grid: self.grid.moved_to(origin), ..self }
    }

    /// All values, row by row from the North-West corner.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// All values, to change.
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// The values, without the grid.
    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}

impl<T: Copy + Send + Sync + Add<Output = T> + Mul<f32, Output = T>> Map<T> {
    /// Bilinear interpolation between texel centres; beyond the outer ones, the edge's value.
    #[inline]
    pub fn sample(&self, point: Vec2) -> T {
        self.blend(self.grid.bilinear(point))
    }

    /// As [`sample`](Self::sample), for a point measured from the grid's origin.
    #[inline]
    fn sample_local(&self, point: Vec2) -> T {
        self.blend(self.grid.local().bilinear(point))
    }

    #[inline]
    fn blend(&self, corners: [(usize, f32); 4]) -> T {
        blend(corners, |texel| self.values[texel])
    }

    /// The map stretched over another grid. Where that is coarser, each texel averages what it covers.
    pub fn averaged_onto(&self, grid: Grid) -> Self {
        if (grid.columns(), grid.rows()) == (self.grid.columns(), self.grid.rows()) {
            return Self { grid, values: self.values.clone() };
        }
        let stretch = self.grid.size() / grid.size();
        let footprint = grid.texel_size() * stretch;
        let taps = (footprint / self.grid.texel_size()).ceil().max(Vec2::ONE);
        let (across, count) = (taps.x as u32, taps.element_product() as u32);
        Self::from_fn(grid.local(), |point| {
            let tap = |tap: u32| {
                let offset = (Vec2::new((tap % across) as f32, (tap / across) as f32) + 0.5) / taps - 0.5;
                self.sample_local(point * stretch + offset * footprint)
            };
            (1..count).fold(tap(0), |sum, index| sum + tap(index)) * (count as f32).recip()
        })
        .moved_to(grid.origin())
    }

    /// A nearly Gaussian blur that reaches about `radius` metres.
    pub fn blurred(&self, radius: f32) -> Self {
        let grid = self.grid.local();
        let mut map = self.clone().moved_to(Vec2::ZERO);
        // Three-tap passes at doubling distances, so the cost grows with the radius's logarithm.
        for axis in Vec2::AXES {
            let mut reach = radius.min(grid.size().max_element());
            while reach > 0.5 * grid.texel_size().dot(axis) {
                let step = axis * reach;
                map = Self::from_fn(grid, |point| {
                    (map.sample(point - step) + map.sample(point + step)) * 0.25 + map.sample(point) * 0.5
                });
                reach /= 2.0;
            }
        }
        map.moved_to(self.grid.origin())
    }
}

impl Map<f32> {
    /// The lowest and the highest value.
    pub fn range(&self) -> (f32, f32) {
        let widen = |(low, high): (f32, f32), &value: &f32| (low.min(value), high.max(value));
        self.values.iter().fold((f32::INFINITY, f32::NEG_INFINITY), widen)
    }

    /// The same surface on another grid. Level ground stays exactly level.
    pub fn resampled(&self, grid: Grid) -> Self {
        if grid == self.grid {
            return self.clone();
        }
        let (own, offset) = (self.grid.local(), grid.origin() - self.grid.origin());
        let height_at = |point| blend_heights(own.bilinear(point), |texel| self.values[texel]);
        Self::from_fn(grid.moved_to(offset), height_at).moved_to(grid.origin())
    }
}

/// The weighted sum of four texels.
#[inline]
pub(crate) fn blend<T: Add<Output = T> + Mul<f32, Output = T>>(
    [a, b, c, d]: [(usize, f32); 4],
    value_at: impl Fn(usize) -> T,
) -> T {
    (value_at(a.0) * a.1 + value_at(b.0) * b.1) + (value_at(c.0) * c.1 + value_at(d.0) * d.1)
}

/// The same as offsets from the first, so that level ground stays exactly level.
#[inline]
pub(crate) fn blend_heights(corners: [(usize, f32); 4], height_at: impl Fn(usize) -> f32) -> f32 {
    let heights = corners.map(|(texel, _)| height_at(texel));
    heights[0] + (0..4).map(|corner| (heights[corner] - heights[0]) * corners[corner].1).sum::<f32>()
}
