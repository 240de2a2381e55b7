//! Which floor a river runs on, where a texel has several: the ground, or an aqueduct above it.
//!
//! The lowest is the default. The water is followed from its pools and inflows, lowest floor first, and takes a
//! raised floor if it starts there or arrives at that height. Lowest first means that a river has passed under a
//! bridge before its banks lead onto the deck.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use thalweg_flow::internal::{Heights, Tiled};
use thalweg_flow::{Area, Hydraulic};

use super::columns::{Columns, Span, SpanKind};

/// Metres that a rim must stand above a raised floor to hold water.
const LEAST_RIM: f32 = 0.1;
/// The widest raised channel, in metres.
const WIDEST_CHANNEL: f32 = 40.0;
/// An inflow's water is followed up to this many metres above the floor where it enters.
const INFLOW_DEPTH: f32 = 0.3;

struct Flood<'a> {
    columns: &'a Columns,
    /// Each texel's lowest floor.
    lowest: &'a Heights,
    bed: &'a mut Heights,
    is_claimed: Tiled<bool>,
    /// Texels to spread from, by their floor in millimetres.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    /// The water is not followed above this height.
    limit: f32,
}

/// Raises `bed` onto the upper floors that the river runs on. `lowest` is `bed` before any pool drowned a slab.
pub fn follow_river(river: &Hydraulic, columns: &Columns, lowest: &Heights, bed: &mut Heights) {
    let has_layers = columns.iter().any(|(texel, spans)| {
        spans.iter().any(|span| span.kind != SpanKind::Rounded && span.top > lowest.at(texel))
    });
    if !has_layers {
        return;
    }
    let grid = bed.grid();
    let is_claimed = Tiled::new(grid);
    let mut flood =
        Flood { columns, lowest, bed, is_claimed, queue: BinaryHeap::new(), limit: f32::NEG_INFINITY };
    let mut on_lowest = Vec::new();
    for pool in &river.pools {
        flood.limit = flood.limit.max(pool.level);
        let (raised, rest): (Vec<usize>, Vec<usize>) =
            pool.area.texels(grid).into_iter().partition(|&texel| flood.is_raised(texel, flood.floor(texel)));
        // A slab that is merely sunk in a lake leads nowhere.
        for texel in raised {
            if rest.is_empty() || flood.is_channel(texel, flood.floor(texel)) {
                flood.claim(texel, flood.floor(texel), true);
            }
        }
        on_lowest.extend(rest.into_iter().filter(|&texel| lowest.at(texel) < pool.level));
    }
    for inflow in &river.inflows {
        let (texel, floor) = flood.entry(inflow.area);
        flood.limit = flood.limit.max(floor + INFLOW_DEPTH);
        if flood.is_raised(texel, floor) {
            flood.claim(texel, floor, true);
        } else {
            on_lowest.push(texel);
        }
    }
    flood.spread_while(|key| key == i64::MIN);
    for texel in on_lowest {
        if !flood.is_claimed[texel] {
            flood.claim(texel, flood.floor(texel), false);
        }
    }
    flood.spread_while(|_| true);
}

impl Flood<'_> {
    fn floor(&self, texel: usize) -> f32 {
        self.bed.at(texel)
    }

    fn is_raised(&self, texel: usize, floor: f32) -> bool {
        floor > self.lowest.at(texel)
    }

    /// The floor that water finds in `texel` when it arrives at `height`.
    fn floor_from(&self, texel: usize, height: f32) -> f32 {
        let spans = self.columns.over(texel).iter();
        spans.fold(self.lowest.at(texel), |floor, span| {
            let is_met = span.meets(if span.kind == SpanKind::Rounded { floor } else { floor.max(height) });
            if is_met { floor.max(span.top) } else { floor }
        })
    }

    /// Where an inflow enters: in a raised channel if its area lies wholly over one, and otherwise on the bed.
    fn entry(&self, area: Area) -> (usize, f32) {
        let texels = area.texels(self.bed.grid());
        let lowest_by = |floor: &dyn Fn(usize) -> f32| {
            let floors = texels.iter().map(|&texel| (texel, floor(texel)));
            floors.min_by(|a, b| a.1.total_cmp(&b.1)).expect("an area has a texel")
        };
        let upper_floor = |texel: usize| {
            let is_above = |span: &&Span| span.kind != SpanKind::Rounded && span.top > self.floor(texel);
            self.columns
                .over(texel)
                .iter()
                .find(is_above)
                .map_or(self.floor(texel), |span| self.floor_from(texel, span.bottom))
        };
        let (texel, floor) = lowest_by(&upper_floor);
        if self.is_raised(texel, floor) && self.is_channel(texel, floor) {
            (texel, floor)
        } else {
            lowest_by(&|texel| self.floor(texel))
        }
    }

    /// Whether a raised floor has a rim on two opposite sides.
    fn is_channel(&self, texel: usize, floor: f32) -> bool {
        let grid = self.bed.grid();
        let has_rim =
            |step: glam::Vec2| {
                let (mut from, mut height) = (texel, floor);
                for _ in 0..(WIDEST_CHANNEL / step.length()) as usize {
                    let to = grid.nearest(grid.centre(from) + step);
                    let next = self.floor_from(to, height);
                    let parts = self.columns.between(from, to).iter();
                    let crest = parts.fold(height, |crest, part| {
                        if part.span().meets(crest) { crest.max(part.top) } else { crest }
                    });
                    if next.max(crest) > floor + LEAST_RIM {
                        return true;
                    } else if to == from || !self.is_raised(to, next) {
                        break;
                    }
                    (from, height) = (to, next);
                }
                false
            };
        glam::Vec2::AXES
            .iter()
            .map(|axis| *axis * grid.texel_size())
            .any(|step| has_rim(step) && has_rim(-step))
    }

    /// `is_urgent` texels are spread from first, so that a raised channel has its walls before the ground does.
    fn claim(&mut self, texel: usize, floor: f32, is_urgent: bool) {
        self.bed.raise(texel, floor);
        self.is_claimed[texel] = true;
        self.queue.push(Reverse((if is_urgent { i64::MIN } else { (floor * 1000.0) as i64 }, texel)));
    }

    fn spread_while(&mut self, goes_on: impl Fn(i64) -> bool) {
        while let Some(&Reverse((_, from))) = self.queue.peek().filter(|next| goes_on(next.0.0)) {
            self.queue.pop();
            let height = self.floor(from);
            if height > self.limit {
                continue;
            }
            let is_aloft = self.is_raised(from, height);
            for to in self.bed.grid().neighbours(from) {
                if self.is_claimed[to] {
                    continue;
                }
                let floor = self.floor_from(to, height);
                let (is_raised, is_level) = (self.is_raised(to, floor), floor < height + LEAST_RIM);
                if !is_raised || is_aloft || is_level && self.is_channel(to, floor) {
                    self.claim(to, floor, is_raised && is_level);
                }
            }
        }
    }
}
