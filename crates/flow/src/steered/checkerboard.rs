//! One level of the solver: cells coloured as a checkerboard, each colour stored on its own.
//!
//! A texel's four neighbours all have the other colour, and lie side by side in its array. So one colour
//! is updated with whole vectors, by any number of threads, with the same result.

use multiversion::multiversion;
use rayon::prelude::*;

use super::blocks::{BLOCK, BLOCKS_PER_TASK, Block, NORTH, SOUTH, Values};
use super::graph::Graph;
use super::multigrid::dot_serial;

/// Nodes of one colour in a block.
pub const NODES: usize = BLOCK / 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Red,
    Black,
}

/// Where a block lies.
#[derive(Clone, Copy, Default)]
struct Place {
    row: u32,
    north: u32,
    south: u32,
}

#[derive(Default)]
pub struct Checkerboard {
    /// The graph's blocks, then those that hold its extra nodes, then a dry one.
    places: Vec<Place>,
    /// Nodes of one colour. Red ones come first.
    half: usize,
    /// For each node, the conductance to the East and to the South, and the sum of all that it has.
    east: Vec<f32>,
    south: Vec<f32>,
    diagonal: Vec<f32>,
    /// Further links, by their red and their black node, each counted within its colour.
    links: Vec<([u32; 2], f32)>,
    outlets: Vec<(u32, f32)>,
}

/// The conductances round a block's nodes of one colour, and their neighbours' values: West, East, North, South.
struct Stencil<'a, T> {
    weights: [&'a [f32; NODES]; 4],
    values: [&'a [T; NODES]; 4],
}

#[inline(always)]
fn from<T>(values: &[T], first: usize) -> &[T; NODES] {
    values[first..first + NODES].try_into().expect("it has that length")
}

impl Checkerboard {
    pub fn new(graph: &Graph<'_>) -> Self {
        let place =
            |block: &Block| Place { row: block.row, north: block.beside[NORTH], south: block.beside[SOUTH] };
        let mut places = Vec::from_iter(graph.blocks.list.iter().map(place));
        places.resize(places.len() + graph.extras.len().div_ceil(BLOCK) + 1, Place::default());
        let half = places.len() * NODES;
        let mut board = Self { places, half, ..Self::default() };
        (board.east, board.south) = (board.scatter(&graph.east), board.scatter(&graph.south));
        let ends = |[a, b]: [usize; 2]| [a.min(b) as u32, (a.max(b) - half) as u32];
        board.links =
            graph.links.iter().map(|link| (ends(link.0.map(|slot| board.node(slot))), link.1)).collect();
        board.outlets =
            graph.outlets.iter().map(|&(slot, weight)| (board.node(slot) as u32, weight)).collect();

        let mut diagonal = vec![0.0; 2 * half];
        board.for_tasks(&mut diagonal, |colour, first, sums| {
            for (block, sums) in (first..).zip(sums) {
                let [west, east, north, south] = board.stencil(colour, block, &board.east[..half]).weights;
                (0..NODES).for_each(|i| sums[i] = west[i] + east[i] + north[i] + south[i]);
            }
            0.0
        });
        board.outlets.iter().for_each(|&(node, weight)| diagonal[node as usize] += weight);
        for &([red, black], weight) in &board.links {
            diagonal[red as usize] += weight;
            diagonal[half + black as usize] += weight;
        }
        // Nothing reads a dry node's potential, but it must stay finite.
        diagonal.iter_mut().for_each(|sum| *sum = if *sum > 0.0 { *sum } else { 1.0 });
        Self { diagonal, ..board }
    }

    pub fn red_count(&self) -> usize {
        self.half
    }

    pub fn diagonal(&self) -> &[f32] {
        &self.diagonal
    }

    /// The first node of a colour.
    #[inline(always)]
    fn origin(&self, colour: Colour) -> usize {
        colour as usize * self.half
    }

    /// The offset of a block's first texel of a colour.
    #[inline(always)]
    fn parity(&self, colour: Colour, block: usize) -> usize {
        (self.places[block].row as usize + colour as usize) % 2
    }

    pub fn node(&self, slot: usize) -> usize {
        (slot + self.parity(Colour::Red, slot / BLOCK)) % 2 * self.half + slot / 2
    }

    /// Runs `work` on parts of one colour's `values`, each with the number of its first block. Sums the results in
    /// a fixed order.
    pub fn for_tasks_of_colour(
        &self,
        values: &mut [f32],
        work: impl Fn(usize, &mut [[f32; NODES]]) -> f64 + Sync,
    ) -> f64 {
        let blocks = values[NODES..self.half - NODES].as_chunks_mut().0;
        if blocks.len() <= BLOCKS_PER_TASK {
            return work(1, blocks);
        }
        let tasks = blocks.par_chunks_mut(BLOCKS_PER_TASK).enumerate();
        tasks.map(|(task, part)| work(1 + task * BLOCKS_PER_TASK, part)).collect::<Vec<f64>>().iter().sum()
    }

    /// The same for both colours.
    fn for_tasks(
        &self,
        values: &mut [f32],
        work: impl Fn(Colour, usize, &mut [[f32; NODES]]) -> f64 + Sync,
    ) -> f64 {
        let (red, black) = values.split_at_mut(self.half);
        self.for_tasks_of_colour(red, |first, part| work(Colour::Red, first, part))
            + self.for_tasks_of_colour(black, |first, part| work(Colour::Black, first, part))
    }

    /// Sets all `nodes` from the values of each block's slots.
    pub fn fill(&self, nodes: &mut [f32], of_block: impl Fn(usize) -> [f32; BLOCK] + Sync) {
        type Blocks = [[f32; NODES]];
        let work = |(task, (reds, blacks)): (usize, (&mut Blocks, &mut Blocks))| {
            for (block, (red, black)) in (task * BLOCKS_PER_TASK..).zip(reds.iter_mut().zip(blacks)) {
                let values = of_block(block);
                let (even, odd) =
                    if self.parity(Colour::Red, block) == 0 { (red, black) } else { (black, red) };
                (0..NODES).for_each(|i| even[i] = values[2 * i]);
                (0..NODES).for_each(|i| odd[i] = values[2 * i + 1]);
            }
        };
        let (reds, blacks) = nodes.as_chunks_mut::<NODES>().0.split_at_mut(self.places.len());
        if reds.len() <= BLOCKS_PER_TASK {
            return work((0, (reds, blacks)));
        }
        reds.par_chunks_mut(BLOCKS_PER_TASK)
            .zip(blacks.par_chunks_mut(BLOCKS_PER_TASK))
            .enumerate()
            .for_each(work);
    }

    /// From a value for each slot to one for each node.
    pub fn scatter(&self, values: &[[f32; BLOCK]]) -> Vec<f32> {
        let mut nodes = vec![0.0; 2 * self.half];
        self.fill(&mut nodes, |block| values.get(block).copied().unwrap_or_default());
        nodes
    }

    /// Of `nodes`, those at a block's even offsets and those at its odd ones.
    #[inline(always)]
    pub fn even_and_odd<'b, T>(&self, nodes: &'b [T], block: usize) -> [&'b [T; NODES]; 2] {
        let even = self.parity(Colour::Red, block) * self.half;
        [from(nodes, even + block * NODES), from(nodes, self.half - even + block * NODES)]
    }

    pub fn gather(&self, nodes: Vec<f64>) -> Values<f64> {
        let of_block = |block| {
            let ([even, odd], mut values) = (self.even_and_odd(&nodes, block), [0.0; BLOCK]);
            (0..NODES).for_each(|i| (values[2 * i], values[2 * i + 1]) = (even[i], odd[i]));
            values
        };
        (0..self.places.len()).into_par_iter().with_min_len(BLOCKS_PER_TASK).map(of_block).collect()
    }

    /// `other` holds the values of the other colour. The blocks before and after this one in storage serve as West and
    /// East; if they lie elsewhere, no water passes.
    #[inline(always)]
    fn stencil<'b, T>(&'b self, colour: Colour, block: usize, other: &'b [T]) -> Stencil<'b, T> {
        let (own, others) = (self.origin(colour) + block * NODES, self.half - self.origin(colour));
        let (place, east) = (self.places[block], block * NODES + self.parity(colour, block));
        let (west, north, south) = (east - 1, place.north as usize * NODES, place.south as usize * NODES);
        Stencil {
            weights: [
                from(&self.east, others + west),
                from(&self.east, own),
                from(&self.south, others + north),
                from(&self.south, own),
            ],
            values: [from(other, west), from(other, east), from(other, north), from(other, south)],
        }
    }

    /// The values of that colour, and those of the other.
    fn split<'b, T>(&self, colour: Colour, nodes: &'b [T]) -> (&'b [T], &'b [T]) {
        let (red, black) = nodes.split_at(self.half);
        if colour == Colour::Red { (red, black) } else { (black, red) }
    }

    /// Writes the potentials that balance one colour's nodes, given those of the other.
    pub fn relax(&self, colour: Colour, source: &[f32], other: &[f32], own: &mut [f32]) {
        self.for_tasks_of_colour(own, |first, part| {
            relax_blocks(self, colour, first, source, other, part);
            0.0
        });
        let diagonal = &self.diagonal[self.origin(colour)..];
        for (ends, weight) in &self.links {
            let (node, neighbour) = (ends[colour as usize] as usize, ends[1 - colour as usize] as usize);
            own[node] += weight * other[neighbour] / diagonal[node];
        }
    }

    /// Writes what is left of each red node's `source` under these potentials.
    pub fn red_residual(&self, source: &[f32], red: &[f32], black: &[f32], residual: &mut [f32]) {
        self.for_tasks_of_colour(residual, |first, part| {
            red_residual_blocks(self, first, source, red, black, part);
            0.0
        });
        for &([node, neighbour], weight) in &self.links {
            residual[node as usize] += weight * black[neighbour as usize];
        }
    }

    /// Writes what flows out of each node under `potential`, and returns the dot product of the two.
    /// This and [`residual`](Self::residual) are for the finest level, which has no further links.
    pub fn apply(&self, potential: &[f32], outflow: &mut [f32]) -> f64 {
        let mut product = self.for_tasks(outflow, |colour, first, part| {
            let (own, other) = self.split(colour, potential);
            apply_blocks(self, colour, first, own, other, part);
            dot_serial(part.as_flattened(), &own[first * NODES..][..part.len() * NODES])
        });
        for &(node, weight) in &self.outlets {
            let own = potential[node as usize];
            outflow[node as usize] += weight * own;
            product += f64::from(weight * own) * f64::from(own);
        }
        product
    }

    /// Writes `source` less the outflow under `potential`, computed in f64.
    pub fn residual(&self, source: &[f32], potential: &[f64], residual: &mut [f32]) {
        self.for_tasks(residual, |colour, first, part| {
            let ((own, other), source) = (self.split(colour, potential), self.split(colour, source).0);
            for (block, left) in (first..).zip(part) {
                let Stencil { weights, values } = self.stencil(colour, block, other);
                let (own, source) = (from(own, block * NODES), from(source, block * NODES));
                let mut sums = source.map(f64::from);
                for (weights, values) in weights.into_iter().zip(values) {
                    (0..NODES).for_each(|i| sums[i] -= f64::from(weights[i]) * (own[i] - values[i]));
                }
                (0..NODES).for_each(|i| left[i] = sums[i] as f32);
            }
            0.0
        });
        for &(node, weight) in &self.outlets {
            residual[node as usize] -= (f64::from(weight) * potential[node as usize]) as f32;
        }
    }
}

/// Taken as differences: potentials are large and nearly equal, so a weighted sum would be mostly rounding.
#[multiversion(targets("x86_64+avx2"))]
fn apply_blocks(
    board: &Checkerboard,
    colour: Colour,
    first: usize,
    own: &[f32],
    other: &[f32],
    outflows: &mut [[f32; NODES]],
) {
    for (block, outflow) in (first..).zip(outflows) {
        let Stencil { weights: [a, b, c, d], values: [west, east, north, south] } =
            board.stencil(colour, block, other);
        let (own, mut sums) = (from(own, block * NODES), [0.0; NODES]);
        for i in 0..NODES {
            let lengthwise = a[i] * (own[i] - west[i]) + b[i] * (own[i] - east[i]);
            sums[i] = lengthwise + (c[i] * (own[i] - north[i]) + d[i] * (own[i] - south[i]));
        }
        *outflow = sums;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn relax_blocks(
    board: &Checkerboard,
    colour: Colour,
    first: usize,
    source: &[f32],
    other: &[f32],
    potentials: &mut [[f32; NODES]],
) {
    for (block, potential) in (first..).zip(potentials) {
        let Stencil { weights: [a, b, c, d], values: [west, east, north, south] } =
            board.stencil(colour, block, other);
        let node = board.origin(colour) + block * NODES;
        let (source, diagonal, mut balanced) =
            (from(source, node), from(&board.diagonal, node), [0.0; NODES]);
        for i in 0..NODES {
            let supplied =
                source[i] + (a[i] * west[i] + b[i] * east[i]) + (c[i] * north[i] + d[i] * south[i]);
            balanced[i] = supplied / diagonal[i];
        }
        *potential = balanced;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn red_residual_blocks(
    board: &Checkerboard,
    first: usize,
    source: &[f32],
    red: &[f32],
    black: &[f32],
    residuals: &mut [[f32; NODES]],
) {
    for (block, residual) in (first..).zip(residuals) {
        let Stencil { weights: [a, b, c, d], values: [west, east, north, south] } =
            board.stencil(Colour::Red, block, black);
        let (node, mut left) = (block * NODES, [0.0; NODES]);
        let (source, diagonal, own) = (from(source, node), from(&board.diagonal, node), from(red, node));
        for i in 0..NODES {
            let supplied =
                source[i] + (a[i] * west[i] + b[i] * east[i]) + (c[i] * north[i] + d[i] * south[i]);
            left[i] = supplied - diagonal[i] * own[i];
        }
        *residual = left;
    }
}
