//! Conjugate gradients, preconditioned by a W-cycle of red-black multigrid. The work is linear in size.
//!
//! Everything is f32 but the potential itself, whose differences are the answer. Sums are taken over
//! fixed chunks in a fixed order, so the bits do not depend on the number of threads.

use multiversion::multiversion;
use rayon::prelude::*;

use super::checkerboard::Checkerboard;
use super::graph::{Graph, Transfer};
use super::level::{CHUNK, Colour, Level, dot_serial};

/// The residual that counts as solved, as a share of the sources, both by Euclidean length.
pub const TOLERANCE: f32 = 1e-5;
/// A solve takes about ten iterations; these limits only bound the work if something is badly scaled.
const MAX_ITERATIONS: usize = 100;
const MAX_RESTARTS: usize = 4;

/// A coarse level with its working space.
struct CoarseLevel {
    transfer: Transfer,
    graph: Graph,
    source: Vec<f32>,
    potential: Vec<f32>,
    /// For the level above: what its red potentials would be after relaxing.
    relaxed: Vec<f32>,
}

fn build_hierarchy(board: &Checkerboard) -> Vec<CoarseLevel> {
    let mut coarse_levels = Vec::new();
    let mut next = Graph::coarsen(board);
    while let Some((transfer, graph)) = next {
        next = Graph::coarsen(&graph);
        let zeros = || vec![0.0; graph.diagonal().len()];
        coarse_levels.push(CoarseLevel {
            source: zeros(),
            potential: zeros(),
            relaxed: vec![0.0; transfer.parents.len()],
            transfer,
            graph,
        });
    }
    coarse_levels
}

/// Runs `work` on each chunk of `values` and the index of its first, in parallel.
fn for_chunks(values: &mut [f32], work: impl Fn(usize, &mut [f32]) + Sync) {
    values.par_chunks_mut(CHUNK).enumerate().for_each(|(index, chunk)| work(index * CHUNK, chunk));
}

/// One symmetric cycle, from zero if `is_fresh` and else from where the last one ended.
fn cycle(
    level: &impl Level,
    coarse_levels: &mut [CoarseLevel],
    source: &[f32],
    potential: &mut [f32],
    is_fresh: bool,
) {
    let (red, black) = potential.split_at_mut(level.red_count());
    let diagonal = level.diagonal();
    if is_fresh {
        for_chunks(red, |first, chunk| {
            chunk
                .iter_mut()
                .zip(&source[first..])
                .zip(&diagonal[first..])
                .for_each(|((value, source), diagonal)| *value = source / diagonal);
        });
    }
    level.relax(Colour::Black, source, red, black);
    if let [coarse, deeper @ ..] = coarse_levels {
        // Black residuals are zero after relaxing, so only red nodes are restricted and prolongated.
        let Transfer { parents, child_starts, children } = &coarse.transfer;
        level.relax(Colour::Red, source, black, &mut coarse.relaxed);
        for_chunks(&mut coarse.source, |first, chunk| {
            for (sum, span) in chunk.iter_mut().zip(child_starts[first..].windows(2)) {
                let unbalanced = |&child: &u32| {
                    (coarse.relaxed[child as usize] - red[child as usize]) * diagonal[child as usize]
                };
                *sum = children[span[0] as usize..span[1] as usize].iter().map(unbalanced).sum();
            }
        });
        cycle(&coarse.graph, deeper, &coarse.source, &mut coarse.potential, true);
        cycle(&coarse.graph, deeper, &coarse.source, &mut coarse.potential, false);
        for_chunks(red, |first, chunk| {
            chunk
                .iter_mut()
                .zip(&parents[first..])
                .for_each(|(value, &parent)| *value += coarse.potential.get(parent as usize).unwrap_or(&0.0));
        });
        level.relax(Colour::Black, source, red, black);
    }
    level.relax(Colour::Red, source, black, red);
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.par_chunks(CHUNK)
        .zip(b.par_chunks(CHUNK))
        .map(|(a, b)| dot_serial(a, b))
        .collect::<Vec<f64>>()
        .iter()
        .sum()
}

/// Moves by `alpha` along `direction`, and returns the squared length of the new residual.
#[multiversion(targets("x86_64+avx2"))]
fn advance(
    alpha: f32,
    direction: &[f32],
    outflow: &[f32],
    potential: &mut [f64],
    residual: &mut [f32],
) -> f64 {
    potential
        .iter_mut()
        .zip(direction)
        .for_each(|(value, step)| *value += f64::from(alpha) * f64::from(*step));
    residual.iter_mut().zip(outflow).for_each(|(left, passed)| *left -= alpha * passed);
    dot_serial(residual, residual)
}

/// The potential under which each node passes on its `source`, and the relative residual reached.
pub fn solve(board: &Checkerboard, source: &[f32]) -> (Vec<f64>, f32) {
    let mut potential = vec![0.0; source.len()];
    let initial = dot(source, source);
    if initial == 0.0 {
        return (potential, 0.0);
    }
    let goal = initial * f64::from(TOLERANCE).powi(2);
    let mut coarse_levels = build_hierarchy(board);
    let mut residual = source.to_vec();
    let [mut preconditioned, mut direction, mut outflow] = [(); 3].map(|()| vec![0.0; source.len()]);
    let mut left = initial;
    // Inside the pool, small levels run at once and large ones hand out work cheaply.
    rayon::scope(|_| {
        for _ in 0..MAX_RESTARTS {
            let mut last_rho = f64::INFINITY;
            for _ in 0..MAX_ITERATIONS {
                cycle(board, &mut coarse_levels, &residual, &mut preconditioned, true);
                let rho = dot(&residual, &preconditioned);
                let beta = (rho / std::mem::replace(&mut last_rho, rho)) as f32;
                for_chunks(&mut direction, |first, chunk| {
                    chunk
                        .iter_mut()
                        .zip(&preconditioned[first..])
                        .for_each(|(old, new)| *old = new + beta * *old)
                });
                let alpha = (rho / board.apply(&direction, &mut outflow)) as f32;
                if !alpha.is_finite() {
                    break;
                }
                let chunks = (
                    direction.par_chunks(CHUNK),
                    outflow.par_chunks(CHUNK),
                    potential.par_chunks_mut(CHUNK),
                    residual.par_chunks_mut(CHUNK),
                );
                let parts: Vec<f64> =
                    chunks.into_par_iter().map(|(a, b, c, d)| advance(alpha, a, b, c, d)).collect();
                if parts.iter().sum::<f64>() <= 0.8 * goal {
                    break;
                }
            }
            // The updated residual accumulates rounding error, so convergence is tested on a recomputed one.
            left = board.residual(source, &potential, &mut residual);
            if left <= goal {
                break;
            }
        }
    });
    (potential, (left / initial).sqrt() as f32)
}
