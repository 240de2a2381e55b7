//! Conjugate gradients, preconditioned by a W-cycle of red-black multigrid. The work is linear in size.
//!
//! Everything is f32 but the potential itself, whose differences are the answer. Sums are taken over
//! fixed chunks in a fixed order, so the bits do not depend on the number of threads.

use multiversion::multiversion;
use rayon::prelude::*;

use super::checkerboard::{Checkerboard, Colour};
use super::graph::Graph;
use super::transfer::Transfer;

/// Nodes that one thread takes at a time.
const CHUNK: usize = 8192;
/// The residual that counts as solved, as a share of the sources, both by Euclidean length.
pub const TOLERANCE: f32 = 1e-5;
/// A solve takes about ten iterations; these limits only bound the work if something is badly scaled.
const MAX_ITERATIONS: usize = 100;
const MAX_RESTARTS: usize = 4;

/// A coarse level with its working space.
struct CoarseLevel {
    transfer: Transfer,
    board: Checkerboard,
    source: Vec<f32>,
    potential: Vec<f32>,
    /// That of the red nodes of the level above.
    residual: Vec<f32>,
}

/// The levels under `finest`, which is `graph`'s.
fn build_hierarchy(mut graph: Graph<'_>, finest: &Checkerboard) -> Vec<CoarseLevel> {
    let mut levels: Vec<CoarseLevel> = Vec::new();
    while let Some((grouping, coarse)) = graph.coarsen() {
        let (above, board) = (levels.last().map_or(finest, |level| &level.board), Checkerboard::new(&coarse));
        let zeros = || vec![0.0; board.diagonal().len()];
        levels.push(CoarseLevel {
            transfer: Transfer::new(grouping, above, &board),
            source: zeros(),
            potential: zeros(),
            residual: vec![0.0; above.red_count()],
            board,
        });
        graph = coarse;
    }
    levels
}

/// Runs `work` on each chunk of `values` and the index of its first, in parallel.
fn for_chunks(values: &mut [f32], work: impl Fn(usize, &mut [f32]) + Sync) {
    if values.len() <= CHUNK {
        return work(0, values);
    }
    values.par_chunks_mut(CHUNK).enumerate().for_each(|(index, chunk)| work(index * CHUNK, chunk));
}

/// One symmetric cycle, from zero if `is_fresh` and else from where the last one ended.
fn cycle(
    board: &Checkerboard,
    coarse_levels: &mut [CoarseLevel],
    source: &[f32],
    potential: &mut [f32],
    is_fresh: bool,
) {
    let (red, black) = potential.split_at_mut(board.red_count());
    if is_fresh {
        for_chunks(red, |first, chunk| {
            let inputs = source[first..].iter().zip(&board.diagonal()[first..]);
            chunk.iter_mut().zip(inputs).for_each(|(value, (source, diagonal))| *value = source / diagonal);
        });
    }
    board.relax(Colour::Black, source, red, black);
    if let [coarse, deeper @ ..] = coarse_levels {
        board.red_residual(source, red, black, &mut coarse.residual);
        coarse.transfer.restrict(&mut coarse.residual, &coarse.board, &mut coarse.source);
        cycle(&coarse.board, deeper, &coarse.source, &mut coarse.potential, true);
        cycle(&coarse.board, deeper, &coarse.source, &mut coarse.potential, false);
        coarse.transfer.prolong(&coarse.board, &coarse.potential, board, red);
        board.relax(Colour::Black, source, red, black);
    }
    board.relax(Colour::Red, source, black, red);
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

/// `board` is `graph`'s. Gives the potential under which each node passes on its `source`, and the relative residual reached.
pub fn solve(graph: Graph<'_>, board: &Checkerboard, source: Vec<f32>) -> (Vec<f64>, f32) {
    let mut potential = vec![0.0; source.len()];
    let initial = dot(&source, &source);
    if initial == 0.0 {
        return (potential, 0.0);
    }
    let goal = initial * f64::from(TOLERANCE * TOLERANCE);
    let mut coarse_levels = build_hierarchy(graph, board);
    let mut residual = source.to_vec();
    let [mut preconditioned, mut direction] = [(); 2].map(|()| vec![0.0; source.len()]);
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
                let outflow = &mut preconditioned;
                let alpha = (rho / board.apply(&direction, outflow)) as f32;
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
            board.residual(&source, &potential, &mut residual);
            left = dot(&residual, &residual);
            if left <= goal {
                break;
            }
        }
    });
    (potential, (left / initial).sqrt() as f32)
}
