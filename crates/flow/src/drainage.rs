//! Where rain would run: priority-flood (Barnes, Lehman and Mulla 2014, doi:10.1016/j.cageo.2013.04.024).
//!
//! Following the steepest slope down stops in the first hollow. So the ground is flooded from its outlets instead,
//! lowest texel first, and each texel drains to the one that the flood reached it from. That fills every hollow to
//! its spill point, and gives flat ground a direction too.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Map;

/// The way from each texel to an outlet, by steps between texels that share a side.
#[derive(Debug, Clone)]
pub struct Drainage {
    filled: Map<f32>,
    receivers: Vec<Option<u32>>,
    order: Vec<u32>,
}

impl Drainage {
    /// Drains `bed` to the texels `outlets`. Other edges are walls, and so is a height that is NaN.
    pub fn new(bed: &Map<f32>, outlets: impl IntoIterator<Item = usize>) -> Self {
        let (grid, floors) = (bed.grid(), bed.values());
        let mut filled = Map::filled(grid, f32::NAN);
        let levels = filled.values_mut();
        let (mut receivers, mut order) = (vec![None; floors.len()], Vec::with_capacity(floors.len()));
        // Of equal levels the earliest comes first, so that the way across a lake is a shortest one.
        let (mut queue, mut arrivals) = (BinaryHeap::new(), 0_u32..);
        for outlet in outlets {
            if levels[outlet].is_nan() && !floors[outlet].is_nan() {
                levels[outlet] = floors[outlet];
                queue.push(Reverse((sort_key(levels[outlet]), arrivals.next(), outlet as u32)));
            }
        }
        while let Some(Reverse((_, _, texel))) = queue.pop() {
            order.push(texel);
            for next in grid.neighbours(texel as usize) {
                if levels[next].is_nan() && !floors[next].is_nan() {
                    levels[next] = floors[next].max(levels[texel as usize]);
                    receivers[next] = Some(texel);
                    queue.push(Reverse((sort_key(levels[next]), arrivals.next(), next as u32)));
                }
            }
        }
        Self { filled, receivers, order }
    }

    /// The bed with each hollow filled until it spills. NaN where there is no way to an outlet.
    pub fn filled(&self) -> &Map<f32> {
        &self.filled
    }

    /// The texel that this one drains to. None for an outlet, and where there is no way to one.
    pub fn receiver(&self, texel: usize) -> Option<usize> {
        self.receivers[texel].map(|receiver| receiver as usize)
    }

    /// Every texel that drains, each after its receiver.
    pub fn upstream_order(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.order.iter().map(|&texel| texel as usize)
    }

    /// The texels from `texel` down to its outlet, both included.
    pub fn course(&self, texel: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(texel), |&texel| self.receiver(texel))
    }

    /// Flow accumulation: for each texel, the sum of `supply` over itself and all that drain through it.
    pub fn accumulate(&self, supply: impl Fn(usize) -> f32 + Sync) -> Map<f32> {
        let mut totals = Map::from_index_fn(self.filled.grid(), supply);
        for texel in self.upstream_order().rev() {
            if let Some(receiver) = self.receiver(texel) {
                totals.values_mut()[receiver] += totals.values()[texel];
            }
        }
        totals
    }
}

/// An integer that sorts as `height` does.
pub(crate) fn sort_key(height: f32) -> i32 {
    let magnitude = height.abs().to_bits() as i32;
    if height < 0.0 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Grid;

    #[test]
    fn hollows_fill_to_their_lowest_pass_and_all_rain_arrives() {
        let wall = f32::NAN;
        let heights = [[-3.0, 4.0, -5.0, 6.0, wall, 0.0], [-2.0, -1.0, -4.0, -6.0, wall, 0.0]];
        let bed = Map::new(Grid::new(6, 2, glam::vec2(6.0, 2.0)).unwrap(), heights.concat()).unwrap();
        let drainage = Drainage::new(&bed, [0]);
        let filled = drainage.filled().values();
        assert_eq!(filled[..4], [-3.0, 4.0, -1.0, 6.0]);
        assert_eq!(filled[6..10], [-2.0, -1.0, -1.0, -1.0]);
        assert!(filled[5].is_nan() && drainage.receiver(5).is_none());
        assert_eq!(Vec::from_iter(drainage.course(2)), [2, 8, 7, 6, 0]);
        let catchments = drainage.accumulate(|_| 1.0);
        assert_eq!((catchments.values()[0], catchments.values()[8]), (8.0, 4.0));
    }
}
