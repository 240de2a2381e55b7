//! Flood fill, connected components and the distance transform on a grid.

use std::ops::IndexMut;

use crate::{Grid, Map};

impl Grid {
    /// Marks every texel that can be reached from `seeds` by steps that `passes(from, to)` allows.
    pub fn flood(
        &self,
        seeds: impl IntoIterator<Item = usize>,
        passes: impl Fn(usize, usize) -> bool,
    ) -> Vec<bool> {
        let mut reached = vec![false; self.texel_count()];
        self.spread(&mut reached, seeds, passes);
        reached
    }

    /// The same into `reached`, where no step enters a texel that is marked already.
    pub(crate) fn spread(
        &self,
        reached: &mut impl IndexMut<usize, Output = bool>,
        seeds: impl IntoIterator<Item = usize>,
        passes: impl Fn(usize, usize) -> bool,
    ) {
        let mut frontier = Vec::from_iter(seeds.into_iter().filter(|&seed| seed < self.texel_count()));
        frontier.iter().for_each(|&seed| reached[seed] = true);
        while let Some(from) = frontier.pop() {
            for to in self.neighbours(from) {
                if !reached[to] && passes(from, to) {
                    reached[to] = true;
                    frontier.push(to);
                }
            }
        }
    }

    /// Numbers the connected regions of texels that are `inside` from 1, and the rest 0. Also gives how
    /// many regions there are.
    #[doc(alias = "connected_components")]
    pub fn regions(&self, inside: impl Fn(usize) -> bool) -> (Vec<u32>, usize) {
        let columns = self.columns();
        let mut labels = vec![0; self.texel_count()];
        // For each provisional label, a lower one that it has been found to touch, or itself.
        let mut joined: Vec<u32> = vec![0];
        let lowest = |joined: &mut [u32], mut label: u32| {
            while joined[label as usize] != label {
                joined[label as usize] = joined[joined[label as usize] as usize];
                label = joined[label as usize];
            }
            label
        };
        for start in (0..labels.len()).step_by(columns) {
            let mut west = 0;
            for texel in start..start + columns {
                let north = if start > 0 { labels[texel - columns] } else { 0 };
                west = if !inside(texel) {
                    0
                } else if west == 0 && north == 0 {
                    joined.push(joined.len() as u32);
                    joined.len() as u32 - 1
                } else if west == 0 || north == 0 || west == north {
                    west.max(north)
                } else {
                    let (a, b) = (lowest(&mut joined, west), lowest(&mut joined, north));
                    joined[a.max(b) as usize] = a.min(b);
                    a.min(b)
                };
                labels[texel] = west;
            }
        }
        let mut count = 0;
        for label in 1..joined.len() {
            let is_lowest = joined[label] as usize == label;
            count += u32::from(is_lowest);
            joined[label] = if is_lowest { count } else { joined[joined[label] as usize] };
        }
        labels.iter_mut().for_each(|label| *label = joined[*label as usize]);
        (labels, count as usize)
    }

    /// Metres from each texel's centre to that of the nearest texel that `is_target`, within 8%, by two
    /// chamfer sweeps. Infinite if there is none.
    #[doc(alias = "distance_transform")]
    pub fn distances(&self, is_target: impl Fn(usize) -> bool + Sync) -> Map<f32> {
        let (columns, texel) = (self.columns(), self.texel_size());
        let diagonal = texel.length();
        let mut distances =
            Map::from_index_fn(*self, |index| if is_target(index) { 0.0 } else { f32::INFINITY });
        let least = |a: f32, b: f32| if a < b { a } else { b };
        for _ in 0..2 {
            let mut above = vec![f32::INFINITY; columns + 2];
            for row in distances.values_mut().chunks_mut(columns) {
                let mut before = f32::INFINITY;
                for (distance, over) in row.iter_mut().zip(above.windows(3)) {
                    let from_above = least(over[1] + texel.y, least(over[0], over[2]) + diagonal);
                    before = least(least(*distance, from_above), before + texel.x);
                    *distance = before;
                }
                above[1..=columns].copy_from_slice(row);
            }
            distances.values_mut().reverse();
        }
        distances
    }
}
