//! A bed that costs nothing where nobody looks at it.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use glam::Vec2;

use crate::map::{blend, blend_heights};
use crate::tiles::Tiled;
use crate::{Grid, Map};

/// A height for each texel of a grid. Each is worked out when it is read, but for the tiles that have been edited.
#[derive(Clone)]
pub struct Heights {
    grid: Grid,
    base: Arc<dyn Fn(usize) -> f32 + Send + Sync + RefUnwindSafe>,
    edited: Tiled<f32>,
}

impl Heights {
    /// The heights that `height_at` gives for each texel's index.
    pub fn from_index_fn(
        grid: Grid,
        height_at: impl Fn(usize) -> f32 + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { grid, base: Arc::new(height_at), edited: Tiled::new(grid) }
    }

    /// What [`Map::resampled`] gives.
    pub fn of_map(map: Arc<Map<f32>>, grid: Grid) -> Self {
        Self::resampling(map.grid(), grid, move |texel| map.values()[texel])
    }

    /// The same surface on another grid.
    pub fn resampled(&self, grid: Grid) -> Self {
        let own = self.clone();
        Self::resampling(self.grid, grid, move |texel| own.at(texel))
    }

    fn resampling(
        from: Grid,
        to: Grid,
        height_at: impl Fn(usize) -> f32 + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        if from == to {
            return Self::from_index_fn(to, height_at);
        }
        if from.texel_count() == 1 {
            let height = height_at(0);
            return Self::from_index_fn(to, move |_| height + 0.0);
        }
        let (own, placed) = (from.local(), to.moved_to(to.origin() - from.origin()));
        Self::from_index_fn(to, move |texel| blend_heights(own.bilinear(placed.centre(texel)), &height_at))
    }

    /// The grid that the heights lie on.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The same heights with their grid's North-West corner at `origin`.
    #[must_use]
    pub fn moved_to(self, origin: Vec2) -> Self {
        Self { grid: self.grid.moved_to(origin), ..self }
    }

    /// One texel's height.
    #[inline]
    pub fn at(&self, texel: usize) -> f32 {
        self.edited.get(texel).copied().unwrap_or_else(|| (self.base)(texel))
    }

    /// Changes one texel's height.
    pub fn set(&mut self, texel: usize, height: f32) {
        let (tile, place) = self.edited.tiling().locate(texel);
        self.edited.tile_mut(tile, &*self.base)[place] = height;
    }

    /// Lifts a texel to `height`, if it is lower.
    pub fn raise(&mut self, texel: usize, height: f32) {
        if height > self.at(texel) {
            self.set(texel, height);
        }
    }

    /// Every texel of the tiles that have been edited, and its height.
    pub fn edited(&self) -> impl Iterator<Item = (usize, f32)> {
        self.edited.runs().flat_map(|(first, heights)| (first..).zip(heights.iter().copied()))
    }

    /// The tiles that may differ from those of `other`, which lies on the same grid.
    pub fn differing(&self, other: &Self) -> Vec<usize> {
        match Arc::ptr_eq(&self.base, &other.base) {
            true => self.edited.differing(&other.edited).collect(),
            false => (0..self.edited.tiling().count()).collect(),
        }
    }

    /// As [`Map::sample`].
    pub fn sample(&self, point: Vec2) -> f32 {
        blend(self.grid.bilinear(point), |texel| self.at(texel))
    }

    /// All the heights. This costs as much as the whole grid.
    pub fn to_map(&self) -> Map<f32> {
        let mut map = Map::from_index_fn(self.grid, &*self.base);
        for (first, heights) in self.edited.runs() {
            map.values_mut()[first..][..heights.len()].copy_from_slice(heights);
        }
        map
    }
}

impl From<Map<f32>> for Heights {
    fn from(map: Map<f32>) -> Self {
        Self::from_index_fn(map.grid(), move |texel| map.values()[texel])
    }
}

impl PartialEq for Heights {
    fn eq(&self, other: &Self) -> bool {
        let is_same = |tile| self.edited.tiling().texels(tile).all(|(at, _)| self.at(at) == other.at(at));
        self.grid == other.grid && self.differing(other).into_iter().all(is_same)
    }
}

impl std::fmt::Debug for Heights {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Heights").field("grid", &self.grid).finish_non_exhaustive()
    }
}
