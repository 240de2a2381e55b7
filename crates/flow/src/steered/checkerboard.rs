//! The finest level of the solver: texels coloured as a checkerboard, each colour stored on its own.
//!
//! A texel's four neighbours all have the other colour, and lie side by side in its array. So one colour
//! is updated with whole vectors, by any number of threads, with the same result.

use glam::{UVec2, uvec2};
use multiversion::multiversion;
use rayon::prelude::*;

use super::level::{CHUNK, Colour, Level, dot_serial};
use crate::{Grid, Map};

pub struct Checkerboard {
    grid: Grid,
    /// Nodes in a row of one colour, with padding at each end.
    stride: usize,
    /// Nodes of one colour, with a row of padding above and below. Red ones come first.
    half: usize,
    /// For each node, the conductance to the East, to the South and to the outside, and their sum with
    /// West and North.
    east: Vec<f32>,
    south: Vec<f32>,
    boundary_weight: Vec<f32>,
    diagonal: Vec<f32>,
}

/// The conductances round one row's nodes, and their neighbours' values: West, East, North, South.
struct Stencil<'a, T> {
    weights: [&'a [f32]; 4],
    values: [&'a [T]; 4],
}

impl Checkerboard {
    pub fn new(conductivity: &Map<f32>, boundary_weights: &[(usize, f32)]) -> Self {
        let grid = conductivity.grid();
        let stride = grid.columns().div_ceil(2) + 2;
        let half = (grid.rows() + 2) * stride;
        let mut board = Self {
            grid,
            stride,
            half,
            east: vec![],
            south: vec![],
            boundary_weight: vec![0.0; 2 * half],
            diagonal: vec![],
        };
        let (conductivity, aspect) = (conductivity.values(), grid.texel_size().y / grid.texel_size().x);
        let face = |texel: usize, other: usize| conductivity[texel].min(conductivity[other]);
        board.east =
            board.nodes_from(
                |column, texel| {
                    if column + 1 < grid.columns() { face(texel, texel + 1) * aspect } else { 0.0 }
                },
            );
        board.south = board.nodes_from(|_, texel| {
            if texel + grid.columns() < conductivity.len() {
                face(texel, texel + grid.columns()) / aspect
            } else {
                0.0
            }
        });
        for &(texel, conductance) in boundary_weights {
            let node = board.node(texel);
            board.boundary_weight[node] += conductance;
        }
        let mut diagonal = vec![1.0; 2 * half];
        board.for_rows(0, &mut diagonal, |first, row| {
            let [west, east, north, south] = board.stencil(first, &board.boundary_weight[..half]).weights;
            for (i, sum) in row.iter_mut().enumerate() {
                *sum = (west[i] + east[i] + north[i] + south[i] + board.boundary_weight[first + i])
                    .max(f32::MIN_POSITIVE);
            }
            0.0
        });
        Self { diagonal, ..board }
    }

    fn node(&self, texel: usize) -> usize {
        let (column, row) = self.grid.column_and_row(texel);
        (column + row) % 2 * self.half + (row + 1) * self.stride + column / 2 + 1
    }

    /// The row that starts at node `first`, and the column of that node.
    fn row_and_column(&self, first: usize) -> (usize, usize) {
        let row = first % self.half / self.stride - 1;
        (row, (row + first / self.half) % 2)
    }

    /// Runs `work` on each row's first node and its part of `values`, which start at node `origin`.
    /// Sums the results in a fixed order.
    fn for_rows<T: Send>(
        &self,
        origin: usize,
        values: &mut [T],
        work: impl Fn(usize, &mut [T]) -> f64 + Sync,
    ) -> f64 {
        let band = CHUNK.next_multiple_of(self.stride);
        let work_band = |(index, rows): (usize, &mut [T])| {
            let starts = (origin + index * band..).step_by(self.stride);
            let inside = starts
                .zip(rows.chunks_mut(self.stride))
                .filter(|(start, _)| (self.stride..self.half - self.stride).contains(&(start % self.half)));
            inside.map(|(start, row)| work(start + 1, &mut row[1..self.stride - 1])).sum::<f64>()
        };
        values.par_chunks_mut(band).enumerate().map(work_band).collect::<Vec<f64>>().iter().sum()
    }

    fn nodes_from(&self, value_at: impl Fn(usize, usize) -> f32 + Sync) -> Vec<f32> {
        let mut nodes = vec![0.0; 2 * self.half];
        self.for_rows(0, &mut nodes, |first, nodes| {
            let (row, start) = self.row_and_column(first);
            for (node, column) in nodes.iter_mut().zip((start..self.grid.columns()).step_by(2)) {
                *node = value_at(column, self.grid.index(column, row));
            }
            0.0
        });
        nodes
    }

    /// From a value for each texel to one for each node.
    pub fn scatter(&self, texels: &[f32]) -> Vec<f32> {
        self.nodes_from(|_, texel| texels[texel])
    }

    pub fn gather(&self, nodes: &[f64]) -> Vec<f64> {
        Map::from_index_fn(self.grid, |texel| nodes[self.node(texel)]).into_values()
    }

    /// `other` holds the values of the colour that the row at `first` is not.
    #[inline]
    fn stencil<'a, T>(&'a self, first: usize, other: &'a [T]) -> Stencil<'a, T> {
        let (count, place) = (self.stride - 2, first % self.half);
        let other_origin = if first < self.half { self.half } else { 0 };
        let (west, north) = (place - 1 + self.row_and_column(first).1, place - self.stride);
        Stencil {
            weights: [
                &self.east[other_origin + west..],
                &self.east[first..],
                &self.south[other_origin + north..],
                &self.south[first..],
            ]
            .map(|weights| &weights[..count]),
            values: [west, west + 1, north, place + self.stride].map(|start| &other[start..][..count]),
        }
    }

    fn other_colour<'a, T>(&self, first: usize, nodes: &'a [T]) -> &'a [T] {
        if first < self.half { &nodes[self.half..] } else { &nodes[..self.half] }
    }

    /// Writes what flows out of each node under `potential`, and returns the dot product of the two.
    pub fn apply(&self, potential: &[f32], outflow: &mut [f32]) -> f64 {
        self.for_rows(0, outflow, |first, row| {
            apply_row(
                self.stencil(first, self.other_colour(first, potential)),
                &potential[first..],
                &self.boundary_weight[first..],
                row,
            );
            dot_serial(row, &potential[first..first + row.len()])
        })
    }

    /// Writes `source` less the outflow under `potential`, computed in f64. Returns its squared length.
    pub fn residual(&self, source: &[f32], potential: &[f64], residual: &mut [f32]) -> f64 {
        self.for_rows(0, residual, |first, row| {
            let Stencil { weights, values } = self.stencil(first, self.other_colour(first, potential));
            for (i, left) in row.iter_mut().enumerate() {
                let own = potential[first + i];
                let passed: f64 =
                    (0..4).map(|side| f64::from(weights[side][i]) * (own - values[side][i])).sum();
                *left = (f64::from(source[first + i])
                    - passed
                    - f64::from(self.boundary_weight[first + i]) * own) as f32;
            }
            dot_serial(row, row)
        })
    }
}

/// Taken as differences: potentials are large and nearly equal, so a weighted sum would be mostly rounding.
#[multiversion(targets("x86_64+avx2"))]
fn apply_row(stencil: Stencil<'_, f32>, own: &[f32], boundary_weight: &[f32], outflow: &mut [f32]) {
    let count = outflow.len();
    let [a, b, c, d] = stencil.weights.map(|weights| &weights[..count]);
    let [west, east, north, south] = stencil.values.map(|values| &values[..count]);
    let (own, boundary_weight) = (&own[..count], &boundary_weight[..count]);
    for i in 0..count {
        let lengthwise = a[i] * (own[i] - west[i]) + b[i] * (own[i] - east[i]);
        outflow[i] = lengthwise
            + (c[i] * (own[i] - north[i]) + d[i] * (own[i] - south[i]))
            + boundary_weight[i] * own[i];
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn relax_row(stencil: Stencil<'_, f32>, source: &[f32], diagonal: &[f32], potential: &mut [f32]) {
    let count = potential.len();
    let [a, b, c, d] = stencil.weights.map(|weights| &weights[..count]);
    let [west, east, north, south] = stencil.values.map(|values| &values[..count]);
    let (source, diagonal) = (&source[..count], &diagonal[..count]);
    for i in 0..count {
        potential[i] = (source[i] + (a[i] * west[i] + b[i] * east[i]) + (c[i] * north[i] + d[i] * south[i]))
            / diagonal[i];
    }
}

impl Level for Checkerboard {
    fn red_count(&self) -> usize {
        self.half
    }

    fn diagonal(&self) -> &[f32] {
        &self.diagonal
    }

    fn boundary_weights(&self) -> &[f32] {
        &self.boundary_weight
    }

    fn relax(&self, colour: Colour, source: &[f32], other: &[f32], own: &mut [f32]) {
        self.for_rows(if colour == Colour::Red { 0 } else { self.half }, own, |first, row| {
            relax_row(self.stencil(first, other), &source[first..], &self.diagonal[first..], row);
            0.0
        });
    }

    fn for_each_link(&self, mut visit: impl FnMut([(usize, UVec2); 2], f32)) {
        for row in 0..self.grid.rows() {
            let first = (row + 1) * self.stride + 1;
            let (weights, start) = (self.stencil(first, &self.boundary_weight[self.half..]).weights, row % 2);
            for (i, column) in (start..self.grid.columns()).step_by(2).enumerate() {
                let (red, black, cell) = (first + i, self.half + first + i, uvec2(column as u32, row as u32));
                let mut link = |side: usize, black: usize, beside: UVec2| {
                    if weights[side][i] > 0.0 {
                        visit([(red, cell), (black, beside)], weights[side][i]);
                    }
                };
                link(0, black + start - 1, cell.wrapping_sub(UVec2::X));
                link(1, black + start, cell + UVec2::X);
                link(2, black - self.stride, cell.wrapping_sub(UVec2::Y));
                link(3, black + self.stride, cell + UVec2::Y);
            }
        }
    }
}
