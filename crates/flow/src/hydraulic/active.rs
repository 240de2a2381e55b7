//! The cells worth stepping: the water and a margin round it.
//!
//! Water moves at most one cell a step, so the set stays right until water reaches its outermost cells.
//! Only those are watched, and skipping changes no result.

use std::ops::Range;

use super::lattice::{LANES, Lattice, Rows};
use super::state::{FILM, State};

/// Cells of margin. Wider costs more each step; narrower is rebuilt more often during a flood.
pub const MARGIN: usize = 3;
/// Steps after which the set is rebuilt anyway, to let go of ground that has dried.
const STEPS_BETWEEN_REBUILDS: u32 = 512;
/// Longest span, in cells: all that a kernel reads for it then fits the first-level cache.
const LONGEST_SPAN: usize = 512;
/// Fewest cells that repay handing work to another thread.
const CELLS_PER_THREAD: usize = 3000;

/// A stretch of one row.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub rows: Rows,
    /// The share of a step that passes in it.
    pub pace: f32,
    length: usize,
    /// Cells in all earlier spans.
    before: usize,
}

impl Span {
    fn cells(&self) -> Range<usize> {
        self.rows.own..self.rows.own + self.length
    }
}

#[derive(Debug, Clone, Default)]
pub struct ActiveCells {
    /// One flag for each vector of cells.
    blocks: Vec<bool>,
    spans: Vec<Span>,
    fringe: Vec<usize>,
    /// The lattice's tiles that have any, in order.
    tiles: Vec<usize>,
    age: u32,
}

impl ActiveCells {
    /// All of the lattice's core.
    pub fn everywhere(state: &State) -> Self {
        let lattice = &state.lattice;
        let is_core = |cell: usize| Lattice::is_real(cell) && lattice.is_core(lattice.tile_of(cell));
        let blocks = (0..lattice.len()).step_by(LANES).map(is_core).collect();
        let mut all = Self { blocks, age: STEPS_BETWEEN_REBUILDS, ..Self::default() };
        all.trace(state);
        all
    }

    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.spans.iter().map(Span::cells)
    }

    pub fn tiles(&self) -> &[usize] {
        &self.tiles
    }

    pub fn count(&self) -> usize {
        self.spans.last().map_or(0, |span| span.before + span.length)
    }

    pub fn contains(&self, cell: usize) -> bool {
        self.blocks[cell / LANES]
    }

    /// Counts a step, and says whether the set must be rebuilt before the next.
    pub fn is_stale(&mut self, depth: &[f32]) -> bool {
        self.age += 1;
        self.age > STEPS_BETWEEN_REBUILDS || self.fringe.iter().any(|&cell| depth[cell] > FILM)
    }

    /// Fits the set round the water and round `ports`, which all lie in the core. Returns the cells that it lets go.
    pub fn rebuild(&mut self, state: &State, ports: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
        let (lattice, mut blocks) = (&state.lattice, vec![false; self.blocks.len()]);
        let mut surround = |first: usize, length: usize| {
            let mut row = (0..MARGIN).fold(first, |cell, _| lattice.behind(1, cell));
            for _ in 0..=2 * MARGIN {
                if Lattice::is_real(row) {
                    blocks[(row - MARGIN) / LANES..=(row + length - 1 + MARGIN) / LANES].fill(true);
                }
                row = lattice.ahead(1, row);
            }
        };
        ports.for_each(|cell| surround(cell, 1));
        for span in self.spans() {
            let mut start = span.start;
            for run in state.depth[span].chunk_by(|a, b| (*a > FILM) == (*b > FILM)) {
                if run[0] > FILM {
                    surround(start, run.len());
                }
                start += run.len();
            }
        }
        let retired = (0..blocks.len()).filter(|&block| self.blocks[block] && !blocks[block]);
        let retired = retired.map(|block| block * LANES..(block + 1) * LANES).collect();
        (self.blocks, self.age) = (blocks, 0);
        self.trace(state);
        retired
    }

    /// Derives the spans, the fringe and the tiles from the blocks. Call it too when the paces have changed.
    pub fn trace(&mut self, state: &State) {
        let lattice = &state.lattice;
        self.spans.clear();
        self.fringe.clear();
        let (mut before, mut is_used) = (0, vec![false; lattice.tile_count()]);
        for block in (0..self.blocks.len()).filter(|&block| self.blocks[block] && lattice.is_writable(block))
        {
            let (start, end) = (block * LANES, (block + 1) * LANES);
            let (rows, tile) = (lattice.rows(start), lattice.tile_of(start));
            let pace = state.paces[tile];
            match self.spans.last_mut() {
                Some(span)
                    if span.cells().end == start && span.length < LONGEST_SPAN && span.pace == pace =>
                {
                    span.length += LANES
                }
                _ => self.spans.push(Span { rows, pace, length: LANES, before }),
            }
            (before, is_used[tile]) = (before + LANES, true);
            if self.contains(rows.north) && self.contains(rows.south) {
                self.fringe.extend((!self.blocks[block - 1]).then_some(start));
                self.fringe.extend((!self.blocks[block + 1]).then_some(end - 1));
            } else {
                self.fringe.extend(start..end);
            }
        }
        self.tiles = (0..is_used.len()).filter(|&tile| is_used[tile]).collect();
    }

    /// Runs `kernel` on each span and its part of `outputs`; returns the largest result.
    pub fn run<const N: usize>(
        &self,
        outputs: [&mut Vec<f32>; N],
        kernel: impl Fn(&Span, [&mut [f32]; N]) -> f32 + Sync,
    ) -> f32 {
        let threads = rayon::current_num_threads().min(self.count() / CELLS_PER_THREAD);
        share_out(&self.spans, 0, outputs.map(Vec::as_mut_slice), threads, &kernel)
    }
}

/// `outputs` begin at cell `origin`.
fn share_out<const N: usize>(
    spans: &[Span],
    origin: usize,
    mut outputs: [&mut [f32]; N],
    threads: usize,
    kernel: &(impl Fn(&Span, [&mut [f32]; N]) -> f32 + Sync),
) -> f32 {
    if threads < 2 || spans.len() < 2 {
        return spans.iter().fold(0.0, |largest, span| {
            let parts = outputs.each_mut().map(|output| &mut output[span.rows.own - origin..][..span.length]);
            kernel(span, parts).max(largest)
        });
    }
    let (first, last) = (spans[0].before, spans[spans.len() - 1].before);
    let boundary = first + (last - first) * (threads / 2) / threads;
    let (north, south) = spans.split_at(spans.partition_point(|span| span.before <= boundary));
    let cut = south[0].rows.own;
    let south_outputs =
        outputs.each_mut().map(|output| output.split_off_mut(cut - origin..).unwrap_or_default());
    let (a, b) = rayon::join(
        || share_out(north, origin, outputs, threads / 2, kernel),
        || share_out(south, cut, south_outputs, threads - threads / 2, kernel),
    );
    a.max(b)
}
