//! Conjugate gradients, preconditioned by a W-cycle of red-black multigrid. The work is linear in size.
//!
//! Everything is f32 but the potential itself, whose differences are the answer. Sums are taken over
//! fixed chunks in a fixed order, so the bits do not depend on the number of threads.

use glam::UVec2;
use multiversion::multiversion;
use rayon::prelude::*;

use super::checkerboard::Checkerboard;
use super::graph::{Graph, Transfer};

/// The residual that counts as solved, as a share of the sources, both by Euclidean length.
pub const TOLERANCE: f32 = 1e-5;
/// Nodes that one thread takes at a time.
pub const CHUNK: usize = 8192;
/// A solve takes about ten iterations; these limits only bound the work if something is badly scaled.
const MOST_ITERATIONS: usize = 100;
const MOST_RESTARTS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Red,
    Black,
}

/// A network whose links all join a red node to a black one. Red nodes are numbered first.
pub trait Level: Sync {
    fn red_count(&self) -> usize;
    /// Each node's links and tie, summed.
    fn diagonal(&self) -> &[f32];
    /// Each node's conductance to the outside.
    fn ties(&self) -> &[f32];
    /// Writes the potentials that balance one colour's nodes, given those of the other.
    fn relax(&self, colour: Colour, surplus: &[f32], other: &[f32], own: &mut [f32]);
    /// Visits each link's two nodes, each with its cell, and its conductance.
    fn for_each_link(&self, visit: impl FnMut([(usize, UVec2); 2], f32));
}

/// A coarse level with its working space.
struct Rung {
    transfer: Transfer,
    graph: Graph,
    surplus: Vec<f32>,
    potential: Vec<f32>,
    /// For the level above: what its red potentials would be after relaxing.
    relaxed: Vec<f32>,
}

fn ladder(board: &Checkerboard) -> Vec<Rung> {
    let mut rungs = Vec::new();
    let mut next = Graph::coarsen(board);
    while let Some((transfer, graph)) = next {
        next = Graph::coarsen(&graph);
        let zeros = || vec![0.0; graph.diagonal().len()];
        rungs.push(Rung {
            surplus: zeros(),
            potential: zeros(),
            relaxed: vec![0.0; transfer.parents.len()],
            transfer,
            graph,
        });
    }
    rungs
}

/// Runs `work` on each chunk of `values` and the index of its first, in parallel.
fn for_chunks(values: &mut [f32], work: impl Fn(usize, &mut [f32]) + Sync) {
    values.par_chunks_mut(CHUNK).enumerate().for_each(|(index, chunk)| work(index * CHUNK, chunk));
}

/// One symmetric cycle, from zero if `is_fresh` and else from where the last one ended.
fn cycle(level: &impl Level, rungs: &mut [Rung], surplus: &[f32], potential: &mut [f32], is_fresh: bool) {
    let (red, black) = potential.split_at_mut(level.red_count());
    let diagonal = level.diagonal();
    if is_fresh {
        for_chunks(red, |first, chunk| {
            chunk
                .iter_mut()
                .zip(&surplus[first..])
                .zip(&diagonal[first..])
                .for_each(|((value, surplus), diagonal)| *value = surplus / diagonal);
        });
    }
    level.relax(Colour::Black, surplus, red, black);
    if let [rung, deeper @ ..] = rungs {
        // Black nodes have just been balanced and will be again, so only red ones go down and come back.
        let Transfer { parents, child_starts, children } = &rung.transfer;
        level.relax(Colour::Red, surplus, black, &mut rung.relaxed);
        for_chunks(&mut rung.surplus, |first, chunk| {
            for (sum, span) in chunk.iter_mut().zip(child_starts[first..].windows(2)) {
                let unbalanced = |&child: &u32| {
                    (rung.relaxed[child as usize] - red[child as usize]) * diagonal[child as usize]
                };
                *sum = children[span[0] as usize..span[1] as usize].iter().map(unbalanced).sum();
            }
        });
        cycle(&rung.graph, deeper, &rung.surplus, &mut rung.potential, true);
        cycle(&rung.graph, deeper, &rung.surplus, &mut rung.potential, false);
        for_chunks(red, |first, chunk| {
            chunk
                .iter_mut()
                .zip(&parents[first..])
                .for_each(|(value, &parent)| *value += rung.potential.get(parent as usize).unwrap_or(&0.0));
        });
        level.relax(Colour::Black, surplus, red, black);
    }
    level.relax(Colour::Red, surplus, black, red);
}

#[multiversion(targets("x86_64+avx2"))]
pub fn dot_serial(a: &[f32], b: &[f32]) -> f64 {
    let ((whole_a, rest_a), (whole_b, rest_b)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut lanes = [0.0_f64; 16];
    for (a, b) in whole_a.iter().zip(whole_b) {
        for lane in 0..16 {
            lanes[lane] += f64::from(a[lane]) * f64::from(b[lane]);
        }
    }
    lanes.into_iter().chain(rest_a.iter().zip(rest_b).map(|(a, b)| f64::from(*a) * f64::from(*b))).sum()
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.par_chunks(CHUNK)
        .zip(b.par_chunks(CHUNK))
        .map(|(a, b)| dot_serial(a, b))
        .collect::<Vec<f64>>()
        .iter()
        .sum()
}

/// Moves `stride` along `direction`, and returns the squared length of the new remainder.
#[multiversion(targets("x86_64+avx2"))]
fn advance(
    stride: f32,
    direction: &[f32],
    outflow: &[f32],
    potential: &mut [f64],
    remainder: &mut [f32],
) -> f64 {
    potential
        .iter_mut()
        .zip(direction)
        .for_each(|(value, step)| *value += f64::from(stride) * f64::from(*step));
    remainder.iter_mut().zip(outflow).for_each(|(left, passed)| *left -= stride * passed);
    dot_serial(remainder, remainder)
}

/// The potential under which each node passes on its `surplus`, and the relative residual reached.
pub fn solve(board: &Checkerboard, surplus: &[f32]) -> (Vec<f64>, f32) {
    let mut potential = vec![0.0; surplus.len()];
    let initial = dot(surplus, surplus);
    if initial == 0.0 {
        return (potential, 0.0);
    }
    let goal = initial * f64::from(TOLERANCE).powi(2);
    let mut rungs = ladder(board);
    let mut remainder = surplus.to_vec();
    let [mut guess, mut direction, mut outflow] = [(); 3].map(|()| vec![0.0; surplus.len()]);
    let mut left = initial;
    // Inside the pool, small levels run at once and large ones hand out work cheaply.
    rayon::scope(|_| {
        for _ in 0..MOST_RESTARTS {
            let mut last_fit = f64::INFINITY;
            for _ in 0..MOST_ITERATIONS {
                cycle(board, &mut rungs, &remainder, &mut guess, true);
                let fit = dot(&remainder, &guess);
                let kept = (fit / std::mem::replace(&mut last_fit, fit)) as f32;
                for_chunks(&mut direction, |first, chunk| {
                    chunk.iter_mut().zip(&guess[first..]).for_each(|(old, new)| *old = new + kept * *old)
                });
                let stride = (fit / board.apply(&direction, &mut outflow)) as f32;
                if !stride.is_finite() {
                    break;
                }
                let chunks = (
                    direction.par_chunks(CHUNK),
                    outflow.par_chunks(CHUNK),
                    potential.par_chunks_mut(CHUNK),
                    remainder.par_chunks_mut(CHUNK),
                );
                let parts: Vec<f64> =
                    chunks.into_par_iter().map(|(a, b, c, d)| advance(stride, a, b, c, d)).collect();
                if parts.iter().sum::<f64>() <= 0.8 * goal {
                    break;
                }
            }
            // The running remainder gathers rounding, so the verdict rests on a fresh one.
            left = board.remainder(surplus, &potential, &mut remainder);
            if left <= goal {
                break;
            }
        }
    });
    (potential, (left / initial).sqrt() as f32)
}
