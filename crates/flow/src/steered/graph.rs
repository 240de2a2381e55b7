//! The solver's coarse levels.
//!
//! A coarser grid would lose thin walls and join the water on their two sides. So each 2 × 2 block becomes
//! one node for every piece of it that is connected within the block, and a coarse level is a graph.
//! Links join only neighbouring blocks, so it can still be coloured as a checkerboard.

use glam::UVec2;
use rayon::prelude::*;

use super::level::{CHUNK, Colour, Level};

/// Marks a fine node that has no coarse one: it has no links, so relaxing solves it outright.
pub const NO_PARENT: u32 = u32::MAX;
/// Treating a block as flat makes it up to twice as stiff as the water that it stands for. This undoes
/// most of that; all of it would risk a cycle that is not positive definite.
const COARSE_WEIGHT_SCALE: f32 = 1.0 / 1.85;

/// A node's links: nearly always four at most, one to each side.
#[derive(Clone, Copy, Default)]
struct Links {
    /// Counted from the first node of the other colour.
    nodes: [u32; 4],
    weights: [f32; 4],
}

pub struct Graph {
    red_count: usize,
    cells: Vec<UVec2>,
    links: Vec<Links>,
    /// Links that did not fit, as (node, neighbour, weight), sorted by node.
    overflow_links: Vec<(u32, u32, f32)>,
    boundary_weights: Vec<f32>,
    diagonal: Vec<f32>,
}

/// How a level's red nodes map onto the next coarser level.
pub struct Transfer {
    pub parents: Vec<u32>,
    /// Coarse node n has the red children from `child_starts[n]` up to `child_starts[n + 1]`.
    pub child_starts: Vec<u32>,
    pub children: Vec<u32>,
}

/// Union-find with path halving: the lowest node of the connected component that holds `node`.
fn find_root(roots: &mut [u32], mut node: usize) -> usize {
    while roots[node] as usize != node {
        roots[node] = roots[roots[node] as usize];
        node = roots[node] as usize;
    }
    node
}

impl Graph {
    /// The next level under `fine`; none if nothing there is linked.
    pub fn coarsen(fine: &impl Level) -> Option<(Transfer, Self)> {
        let (mut parents, cells, red_count) = Self::group(fine);
        if cells.is_empty() {
            return None;
        }
        let count = cells.len();
        let mut graph = Self {
            red_count,
            cells,
            links: vec![Links::default(); count],
            overflow_links: vec![],
            boundary_weights: vec![0.0; count],
            diagonal: vec![],
        };
        fine.for_each_link(|[(a, _), (b, _)], weight| {
            if parents[a] != parents[b] {
                graph.link(parents[a], parents[b], weight * COARSE_WEIGHT_SCALE);
                graph.link(parents[b], parents[a], weight * COARSE_WEIGHT_SCALE);
            }
        });
        for (&parent, boundary_weight) in parents
            .iter()
            .zip(fine.boundary_weights())
            .filter(|(parent, boundary_weight)| **boundary_weight > 0.0 && **parent != NO_PARENT)
        {
            graph.boundary_weights[parent as usize] += boundary_weight * COARSE_WEIGHT_SCALE;
        }
        graph.overflow_links.sort_by_key(|link| link.0);
        graph.diagonal = graph
            .links
            .iter()
            .zip(&graph.boundary_weights)
            .map(|(links, boundary_weight)| links.weights.iter().sum::<f32>() + boundary_weight)
            .collect();
        graph.overflow_links.iter().for_each(|&(node, _, weight)| graph.diagonal[node as usize] += weight);

        parents.truncate(fine.red_count());
        parents.shrink_to_fit();
        Some((Transfer::new(parents, count), graph))
    }

    /// Gives each fine node's parent, each parent's block, and how many parents are red.
    fn group(fine: &impl Level) -> (Vec<u32>, Vec<UVec2>, usize) {
        let count = fine.diagonal().len();
        let mut roots: Vec<u32> = (0..count as u32).collect();
        let mut blocks = vec![None; count];
        fine.for_each_link(|[(a, cell_a), (b, cell_b)], _| {
            (blocks[a], blocks[b]) = (Some(cell_a / 2), Some(cell_b / 2));
            if cell_a / 2 == cell_b / 2 {
                let (a, b) = (find_root(&mut roots, a), find_root(&mut roots, b));
                roots[a.max(b)] = a.min(b) as u32;
            }
        });
        let colour = |block: UVec2| block.element_sum() as usize % 2;
        let pieces =
            || (0..count).filter(|&node| roots[node] as usize == node).filter_map(|node| blocks[node]);
        let (red_count, total) =
            pieces().fold((0, 0), |(red, total), block| (red + 1 - colour(block), total + 1));
        let (mut cells, mut next) = (vec![UVec2::ZERO; total], [0, red_count]);
        // A node's entry never points to a later node, so one pass in order turns roots into parents.
        for node in 0..count {
            roots[node] = match blocks[node] {
                None => NO_PARENT,
                Some(block) if roots[node] as usize == node => {
                    let parent = &mut next[colour(block)];
                    cells[*parent] = block;
                    *parent += 1;
                    *parent as u32 - 1
                }
                Some(_) => roots[roots[node] as usize],
            };
        }
        (roots, cells, red_count)
    }

    fn link(&mut self, from: u32, to: u32, weight: f32) {
        let to = if to as usize >= self.red_count { to - self.red_count as u32 } else { to };
        let Links { nodes, weights } = &mut self.links[from as usize];
        match (0..4).find(|&slot| nodes[slot] == to || weights[slot] == 0.0) {
            Some(slot) => (nodes[slot], weights[slot]) = (to, weights[slot] + weight),
            None => self.overflow_links.push((from, to, weight)),
        }
    }
}

impl Transfer {
    fn new(parents: Vec<u32>, parent_count: usize) -> Self {
        let placed = || (0..parents.len() as u32).zip(&parents).filter(|(_, parent)| **parent != NO_PARENT);
        let mut child_starts = vec![0; parent_count + 1];
        placed().for_each(|(_, &parent)| child_starts[parent as usize] += 1);
        let total = child_starts.iter_mut().fold(0, |before, end| {
            *end += before;
            *end
        });
        let mut children = vec![0; total as usize];
        for (child, &parent) in placed() {
            child_starts[parent as usize] -= 1;
            children[child_starts[parent as usize] as usize] = child;
        }
        Self { parents, child_starts, children }
    }
}

impl Level for Graph {
    fn red_count(&self) -> usize {
        self.red_count
    }

    fn diagonal(&self) -> &[f32] {
        &self.diagonal
    }

    fn boundary_weights(&self) -> &[f32] {
        &self.boundary_weights
    }

    fn relax(&self, colour: Colour, source: &[f32], other: &[f32], own: &mut [f32]) {
        let (origin, count) = (if colour == Colour::Red { 0 } else { self.red_count }, own.len());
        // Unused slots point at node 0 with no weight, which must exist.
        let other = if other.is_empty() { &[0.0] } else { other };
        own.par_chunks_mut(CHUNK).enumerate().for_each(|(index, chunk)| {
            let first = origin + index * CHUNK;
            let inputs = self.links[first..].iter().zip(&source[first..]).zip(&self.diagonal[first..]);
            for (value, ((links, source), diagonal)) in chunk.iter_mut().zip(inputs) {
                let pull = |slot: usize| links.weights[slot] * other[links.nodes[slot] as usize];
                *value = (source + (pull(0) + pull(1)) + (pull(2) + pull(3))) / diagonal;
            }
        });
        for &(node, neighbour, weight) in
            self.overflow_links.iter().filter(|link| (origin..origin + count).contains(&(link.0 as usize)))
        {
            own[node as usize - origin] += weight * other[neighbour as usize] / self.diagonal[node as usize];
        }
    }

    fn for_each_link(&self, mut visit: impl FnMut([(usize, UVec2); 2], f32)) {
        let mut link = |red: usize, neighbour: u32, weight: f32| {
            if weight > 0.0 && red < self.red_count {
                let black = self.red_count + neighbour as usize;
                visit([(red, self.cells[red]), (black, self.cells[black])], weight);
            }
        };
        for (red, links) in self.links[..self.red_count].iter().enumerate() {
            (0..4).for_each(|slot| link(red, links.nodes[slot], links.weights[slot]));
        }
        self.overflow_links
            .iter()
            .for_each(|&(node, neighbour, weight)| link(node as usize, neighbour, weight));
    }
}
