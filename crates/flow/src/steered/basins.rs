//! Which body of water each wet texel belongs to, by union-find over the runs of wet texels in each block.

use super::blocks::{BLOCK, Blocks, NORTH, WEST};
use super::sets::{find_root, join, set_bits};

pub struct Basins {
    /// For each block: the number of its first run, and a bit for each texel that starts one.
    runs: Vec<(u32, u32)>,
    of_run: Vec<u32>,
    pub count: usize,
}

fn starts_of(mask: u32) -> u32 {
    mask & !(mask << 1)
}

impl Basins {
    pub fn of(blocks: &Blocks) -> Self {
        let (mut basins, mut roots) = (Self { runs: vec![], of_run: vec![], count: 0 }, Vec::new());
        for (number, block) in blocks.list.iter().enumerate() {
            let (first, starts) = (roots.len() as u32, starts_of(block.wet));
            basins.runs.push((first, starts));
            roots.extend(first..first + starts.count_ones());
            let [west, north] = [WEST, NORTH].map(|side| block.beside[side] as usize);
            if block.wet & blocks.list[west].wet >> (BLOCK - 1) != 0 {
                join(&mut roots, first as usize, basins.run_at(west * BLOCK + BLOCK - 1));
            }
            for offset in set_bits(starts_of(block.wet & blocks.list[north].wet)) {
                join(
                    &mut roots,
                    basins.run_at(number * BLOCK + offset),
                    basins.run_at(north * BLOCK + offset),
                );
            }
        }
        for run in 0..roots.len() {
            let root = find_root(&mut roots, run);
            basins.of_run.push(if root == run { basins.count as u32 } else { basins.of_run[root] });
            basins.count += usize::from(root == run);
        }
        basins
    }

    fn run_at(&self, slot: usize) -> usize {
        let (first, starts) = self.runs[slot / BLOCK];
        (first + (starts << (BLOCK - 1 - slot % BLOCK)).count_ones() - 1) as usize
    }

    /// The basin of a wet slot.
    pub fn at(&self, slot: usize) -> usize {
        self.of_run[self.run_at(slot)] as usize
    }

    /// Each slot of the basins that are `wanted`, with its basin.
    pub fn slots<'a>(
        &'a self,
        blocks: &'a Blocks,
        wanted: impl Fn(usize) -> bool + 'a,
    ) -> impl Iterator<Item = (usize, usize)> + 'a {
        let starts = self.runs.iter().enumerate();
        let starts =
            starts.flat_map(|(block, runs)| set_bits(runs.1).map(move |offset| block * BLOCK + offset));
        starts.zip(&self.of_run).filter(move |(_, basin)| wanted(**basin as usize)).flat_map(
            |(start, basin)| {
                let length = (blocks.list[start / BLOCK].wet >> (start % BLOCK)).trailing_ones() as usize;
                (start..start + length).map(|slot| (slot, *basin as usize))
            },
        )
    }
}
