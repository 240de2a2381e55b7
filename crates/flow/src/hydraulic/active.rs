//! The cells worth stepping: the water and a margin round it.
//!
//! Water moves at most one cell a step, so the set stays right until water reaches its outermost cells.
//! Only those are watched, and skipping changes no result.

use std::ops::Range;

use super::lattice::{FILM, LANES, Lattice};

/// Cells of margin. Wider costs more each step; narrower is rebuilt more often during a flood.
const MARGIN: usize = 3;
/// Steps after which the set is rebuilt anyway, to let go of ground that has dried.
const STEPS_BETWEEN_REBUILDS: u32 = 512;
/// Longest span, in cells: all that a kernel reads for it then fits the first-level cache.
const LONGEST_SPAN: usize = 512;
/// Fewest cells that repay handing work to another thread.
const CELLS_PER_THREAD: usize = 3000;

#[derive(Debug, Clone)]
struct Span {
    cells: Range<usize>,
    /// Cells in all earlier spans.
    before: usize,
}

#[derive(Debug, Clone)]
pub struct ActiveCells {
    lattice: Lattice,
    /// One flag for each vector of cells.
    blocks: Vec<bool>,
    spans: Vec<Span>,
    fringe: Vec<usize>,
    age: u32,
}

impl ActiveCells {
    pub fn everywhere(lattice: Lattice) -> Self {
        let blocks = vec![true; lattice.len() / LANES];
        let mut all =
            Self { lattice, blocks, spans: Vec::new(), fringe: Vec::new(), age: STEPS_BETWEEN_REBUILDS };
        all.trace();
        all
    }

    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.spans.iter().map(|span| span.cells.clone())
    }

    pub fn count(&self) -> usize {
        self.spans.last().map_or(0, |span| span.before + span.cells.len())
    }

    pub fn contains(&self, cell: usize) -> bool {
        self.blocks[cell / LANES]
    }

    /// Counts a step, and says whether the set must be rebuilt before the next.
    pub fn is_stale(&mut self, depth: &[f32]) -> bool {
        self.age += 1;
        self.age > STEPS_BETWEEN_REBUILDS || self.fringe.iter().any(|&cell| depth[cell] > FILM)
    }

    /// Fits the set round the water and round `ports`, and passes the cells it lets go to `retire`.
    pub fn rebuild(
        &mut self,
        depth: &[f32],
        ports: impl Iterator<Item = usize>,
        mut retire: impl FnMut(Range<usize>),
    ) {
        let mut blocks = vec![false; self.blocks.len()];
        let (stride, last_cell) = (self.lattice.stride, self.lattice.len() - 1);
        let mut surround = |first: usize, last: usize| {
            for row in 0..=2 * MARGIN {
                let shifted =
                    |cell: usize| (cell + row * stride).saturating_sub(MARGIN * stride).min(last_cell);
                blocks[shifted(first - MARGIN) / LANES..=shifted(last + MARGIN) / LANES].fill(true);
            }
        };
        ports.for_each(|cell| surround(cell, cell));
        for span in self.spans() {
            let mut start = span.start;
            for run in depth[span].chunk_by(|a, b| (*a > FILM) == (*b > FILM)) {
                if run[0] > FILM {
                    surround(start, start + run.len() - 1);
                }
                start += run.len();
            }
        }
        for block in (0..blocks.len()).filter(|&block| self.blocks[block] && !blocks[block]) {
            retire(block * LANES..(block + 1) * LANES);
        }
        self.blocks = blocks;
        self.age = 0;
        self.trace();
    }

    /// Derives the spans and the fringe from the blocks.
    fn trace(&mut self) {
        self.spans.clear();
        self.fringe.clear();
        let blocks_per_row = self.lattice.stride / LANES;
        let mut before = 0;
        for start in self.lattice.writable().step_by(LANES) {
            let (block, end) = (start / LANES, start + LANES);
            if !self.blocks[block] {
                continue;
            }
            match self.spans.last_mut() {
                Some(span) if span.cells.end == start && span.cells.len() < LONGEST_SPAN => {
                    span.cells.end = end
                }
                _ => self.spans.push(Span { cells: start..end, before }),
            }
            before += LANES;
            if self.blocks[block - blocks_per_row] && self.blocks[block + blocks_per_row] {
                self.fringe.extend((!self.blocks[block - 1]).then_some(start));
                self.fringe.extend((!self.blocks[block + 1]).then_some(end - 1));
            } else {
                self.fringe.extend(start..end);
            }
        }
    }

    /// Runs `kernel` on each span's first cell and its part of `outputs`; returns the largest result.
    pub fn run<const N: usize>(
        &self,
        outputs: [&mut [f32]; N],
        kernel: impl Fn(usize, [&mut [f32]; N]) -> f32 + Sync,
    ) -> f32 {
        let threads = rayon::current_num_threads().min(self.count() / CELLS_PER_THREAD);
        share_out(&self.spans, 0, outputs, threads, &kernel)
    }
}

/// `outputs` begin at cell `origin`.
fn share_out<const N: usize>(
    spans: &[Span],
    origin: usize,
    mut outputs: [&mut [f32]; N],
    threads: usize,
    kernel: &(impl Fn(usize, [&mut [f32]; N]) -> f32 + Sync),
) -> f32 {
    if threads < 2 || spans.len() < 2 {
        return spans.iter().fold(0.0, |largest, Span { cells, .. }| {
            let parts =
                outputs.each_mut().map(|output| &mut output[cells.start - origin..cells.end - origin]);
            kernel(cells.start, parts).max(largest)
        });
    }
    let (first, last) = (spans[0].before, spans[spans.len() - 1].before);
    let boundary = first + (last - first) * (threads / 2) / threads;
    let (north, south) = spans.split_at(spans.partition_point(|span| span.before <= boundary));
    let cut = south[0].cells.start;
    let south_outputs =
        outputs.each_mut().map(|output| output.split_off_mut(cut - origin..).unwrap_or_default());
    let (a, b) = rayon::join(
        || share_out(north, origin, outputs, threads / 2, kernel),
        || share_out(south, cut, south_outputs, threads - threads / 2, kernel),
    );
    a.max(b)
}
