//! Visiting texels from upstream to downstream, so that one pass carries a quantity any distance.

use glam::Vec2;

use crate::field::FieldTilesExt;
use crate::tiles::Tiled;
use crate::{FlowField, Grid};

/// Along x and along z, the neighbour that a texel's water comes from, if there is one.
pub type Upstream = [Option<usize>; 2];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Mark {
    #[default]
    Unlisted,
    Queued,
    /// It is waiting for the texels upstream of it. Meeting it again closes an eddy.
    Open,
    Visited,
}

/// The memory that a sweep needs, kept for the next one.
#[derive(Debug, Clone)]
pub struct Sweep {
    marks: Tiled<Mark>,
    queue: Vec<u32>,
    stack: Vec<usize>,
}

impl Sweep {
    pub fn new(grid: Grid) -> Self {
        Self { marks: Tiled::new(grid), queue: Vec::new(), stack: Vec::new() }
    }

    /// Visits each of `seeds` once, after any upstream of it. Where `visit` returns true, the texels just downstream
    /// are visited too.
    pub fn run(
        &mut self,
        field: &FlowField,
        seeds: impl Iterator<Item = u32>,
        mut visit: impl FnMut(usize, Upstream) -> bool,
    ) {
        let (grid, texels) = (field.grid(), field.tiles());
        seeds.for_each(|texel| self.enqueue(texel as usize));
        let mut next = 0;
        while let Some(&first) = self.queue.get(next) {
            next += 1;
            if self.marks[first as usize] == Mark::Queued {
                self.stack.push(first as usize);
            }
            while let Some(&texel) = self.stack.last() {
                self.marks[texel] = Mark::Open;
                let beside = grid.beside(texel);
                let upstream = upstream(field, texel, beside);
                if let Some(&other) =
                    upstream.iter().flatten().find(|&&other| self.marks[other] == Mark::Queued)
                {
                    self.stack.push(other);
                    continue;
                }
                self.stack.pop();
                self.marks[texel] = Mark::Visited;
                if visit(texel, upstream) {
                    for (other, away) in beside.into_iter().zip([Vec2::NEG_X, Vec2::X, Vec2::NEG_Y, Vec2::Y])
                    {
                        if let Some(other) = other
                            && self.marks[other] == Mark::Unlisted
                            && texels[other].velocity.dot(away) > 0.0
                        {
                            self.enqueue(other);
                        }
                    }
                }
            }
        }
        self.queue.drain(..).for_each(|texel| self.marks[texel as usize] = Mark::Unlisted);
    }

    fn enqueue(&mut self, texel: usize) {
        if self.marks[texel] == Mark::Unlisted {
            self.marks[texel] = Mark::Queued;
            self.queue.push(texel as u32);
        }
    }
}

#[inline]
fn upstream(field: &FlowField, texel: usize, [west, east, north, south]: [Option<usize>; 4]) -> Upstream {
    let velocity = field.tiles()[texel].velocity;
    let feeds = |other: &usize| reaches(field, *other, texel);
    [
        if velocity.x > 0.0 { west } else { east }.filter(feeds),
        if velocity.y > 0.0 { north } else { south }.filter(feeds),
    ]
}

/// Whether the water at `from` can get to `to`: it is the same liquid, and does not lie below the bed there.
#[inline]
pub fn reaches(field: &FlowField, from: usize, to: usize) -> bool {
    let (source, target) = (field.tiles()[from], field.texel(to));
    source.is_wet() && source.surface > target.bed() && field.liquid_of(from) == field.liquid_of(to)
}
