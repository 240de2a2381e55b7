//! Restriction and prolongation. Black residuals are zero after relaxing, so only red nodes take part.

use super::blocks::BLOCK;
use super::checkerboard::{Checkerboard, NODES};
use super::graph::Grouping;

pub struct Transfer {
    children: Vec<[u32; 4]>,
    parents: Vec<u32>,
    /// Red nodes whose parent is not the one that their place gives, that parent, and working space.
    exceptions: Vec<(usize, usize, f32)>,
}

impl Transfer {
    pub fn new(grouping: Grouping, fine: &Checkerboard, coarse: &Checkerboard) -> Self {
        let Grouping { children, parents, exceptions } = grouping;
        let nodes = exceptions.into_iter().map(|(slot, parent)| (fine.node(slot), coarse.node(parent), 0.0));
        Self { children, parents, exceptions: nodes.filter(|nodes| nodes.0 < fine.red_count()).collect() }
    }

    /// Sums the red nodes' `residual`, which it spoils, into the `coarse` level's `source`.
    pub fn restrict(&mut self, residual: &mut [f32], coarse: &Checkerboard, source: &mut [f32]) {
        self.exceptions.iter_mut().for_each(|(node, _, value)| *value = std::mem::take(&mut residual[*node]));
        let blocks = residual.as_chunks::<NODES>().0;
        coarse.fill(source, |block| {
            let mut sums = [0.0; BLOCK];
            if let Some(children) = self.children.get(block) {
                for (half, sums) in sums.as_chunks_mut::<NODES>().0.iter_mut().enumerate() {
                    let (upper, lower) =
                        (&blocks[children[half] as usize], &blocks[children[2 + half] as usize]);
                    (0..NODES).for_each(|i| sums[i] = upper[i] + lower[i]);
                }
            }
            sums
        });
        self.exceptions.iter().for_each(|&(_, parent, value)| source[parent] += value);
    }

    /// Adds the `coarse` level's `potential` to that of the `fine` level's `red` nodes.
    pub fn prolong(
        &mut self,
        coarse: &Checkerboard,
        potential: &[f32],
        fine: &Checkerboard,
        red: &mut [f32],
    ) {
        self.exceptions.iter_mut().for_each(|(node, parent, value)| *value = red[*node] + potential[*parent]);
        fine.for_tasks_of_colour(red, |first, blocks| {
            for (values, &parent) in blocks.iter_mut().zip(self.parents.iter().skip(first)) {
                let [even, odd] = coarse
                    .even_and_odd(potential, parent as usize / BLOCK)
                    .map(|all| &all[parent as usize % BLOCK / 2..][..NODES / 2]);
                let mut sums = *values;
                for i in 0..NODES / 2 {
                    sums[2 * i] += even[i];
                    sums[2 * i + 1] += odd[i];
                }
                *values = sums;
            }
            0.0
        });
        self.exceptions.iter().for_each(|&(node, _, value)| red[node] = value);
    }
}
