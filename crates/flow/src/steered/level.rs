//! What the fine and coarse multigrid levels have in common.

use glam::UVec2;
use multiversion::multiversion;

/// Nodes that one thread takes at a time.
pub const CHUNK: usize = 8192;

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Red,
    Black,
}

/// A network whose links all join a red node to a black one. Red nodes are numbered first.
pub trait Level: Sync {
    fn red_count(&self) -> usize;
    /// The matrix diagonal: each node's conductances to its neighbours and to the outside, summed.
    fn diagonal(&self) -> &[f32];
    /// Each node's conductance to the outside.
    fn boundary_weights(&self) -> &[f32];
    /// Writes the potentials that balance one colour's nodes, given those of the other.
    fn relax(&self, colour: Colour, source: &[f32], other: &[f32], own: &mut [f32]);
    /// Visits each link's two nodes, each with its cell, and its conductance.
    fn for_each_link(&self, visit: impl FnMut([(usize, UVec2); 2], f32));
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
