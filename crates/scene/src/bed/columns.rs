//! What stands over each texel, and across each line between two neighbouring texels.

use thalweg_flow::Grid;
use thalweg_flow::internal::Heights;

use super::crossings::{self, Crossing, Obstruction};
use crate::{Shape, Solid};

/// Metres of gap that count as none.
const LEAST_GAP: f32 = 0.005;
/// A boulder or a bottomless sheet that comes within this many metres of the floor is taken to rest on it.
const RESTING_GAP: f32 = 0.3;

/// What a span is part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SpanKind {
    Solid,
    /// A rock, a ball or a tree, which water goes round and not under.
    Rounded,
    /// A top with no bottom, as level meshes often have.
    Sheet,
}

/// A range of heights that is solid.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub bottom: f32,
    pub top: f32,
    pub kind: SpanKind,
}

impl Span {
    /// Whether a river that runs at `height` meets it, and does not pass beneath.
    pub fn meets(&self, height: f32) -> bool {
        self.bottom <= height + if self.kind == SpanKind::Solid { LEAST_GAP } else { RESTING_GAP }
    }
}

impl Obstruction {
    pub fn span(&self) -> Span {
        Span {
            bottom: self.bottom,
            top: self.top,
            kind: if self.is_rounded { SpanKind::Rounded } else { SpanKind::Solid },
        }
    }
}

/// The spans across a line, from the lowest. A solid's side comes in pieces, a triangle at a time, which are joined.
pub fn spans_across(line: &[Obstruction]) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for span in line.iter().map(Obstruction::span) {
        match spans.last_mut() {
            Some(last) if [last.kind, span.kind] == [SpanKind::Solid; 2] && span.meets(last.top) => {
                last.top = last.top.max(span.top)
            }
            _ => spans.push(span),
        }
    }
    spans
}

/// The solids of a level, as the texels of one grid see them.
pub struct Columns {
    /// Each texel that has any spans, with where they start in `spans`. In order.
    starts: Vec<(usize, usize)>,
    spans: Vec<Span>,
    /// By line, and then from the lowest.
    obstructions: Vec<Obstruction>,
}

impl Columns {
    pub fn new(ground: &Heights, solids: &[Solid]) -> Self {
        let mut obstructions = Vec::new();
        for solid in solids {
            for triangle in solid.triangles() {
                crossings::between_texels(ground, triangle, is_rounded(solid), &mut obstructions);
            }
        }
        obstructions.sort_unstable_by(|a, b| a.texels.cmp(&b.texels).then(a.bottom.total_cmp(&b.bottom)));
        Self { obstructions, ..Self::without_lines(ground.grid(), solids) }
    }

    /// Only what stands over the texels.
    pub fn without_lines(grid: Grid, solids: &[Solid]) -> Self {
        let mut crossings = Vec::new();
        for (index, solid) in solids.iter().enumerate() {
            for triangle in solid.triangles() {
                crossings::through_columns(grid, triangle, index as u32, &mut crossings);
            }
        }
        crossings.sort_unstable_by(|a, b| {
            (a.texel, a.solid)
                .cmp(&(b.texel, b.solid))
                .then(a.height.total_cmp(&b.height))
                .then(a.faces_up.cmp(&b.faces_up))
        });
        let (mut starts, mut spans) = (Vec::new(), Vec::new());
        for column in crossings.chunk_by(|a, b| a.texel == b.texel) {
            let start = spans.len();
            for own in column.chunk_by(|a, b| a.solid == b.solid) {
                let kind = if is_rounded(&solids[own[0].solid as usize]) {
                    SpanKind::Rounded
                } else {
                    SpanKind::Solid
                };
                add_spans(own, kind, &mut spans);
            }
            spans[start..].sort_unstable_by(|a, b| a.bottom.total_cmp(&b.bottom));
            starts.push((column[0].texel as usize, start));
        }
        Self { starts, spans, obstructions: Vec::new() }
    }

    fn column(&self, index: usize) -> &[Span] {
        &self.spans[self.starts[index].1..self.starts.get(index + 1).map_or(self.spans.len(), |next| next.1)]
    }

    /// Each texel that has any spans, with those from the lowest.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Span])> {
        (0..self.starts.len()).map(|index| (self.starts[index].0, self.column(index)))
    }

    /// The spans over one texel, from the lowest.
    pub fn over(&self, texel: usize) -> &[Span] {
        self.starts.binary_search_by_key(&texel, |start| start.0).map_or(&[], |index| self.column(index))
    }

    /// Each line that anything crosses: its two texels, and what crosses it from the lowest.
    pub fn lines(&self) -> impl Iterator<Item = ([usize; 2], &[Obstruction])> {
        let lines = self.obstructions.chunk_by(|a, b| a.texels == b.texels);
        lines.map(|line| (line[0].texels.map(|texel| texel as usize), line))
    }

    /// What crosses the line between two neighbours, from the lowest.
    pub fn between(&self, a: usize, b: usize) -> &[Obstruction] {
        let texels = [a.min(b) as u32, a.max(b) as u32];
        let rest = &self.obstructions[self.obstructions.partition_point(|part| part.texels < texels)..];
        &rest[..rest.iter().take_while(|part| part.texels == texels).count()]
    }
}

fn is_rounded(solid: &Solid) -> bool {
    matches!(solid.shape, Shape::Rock { .. } | Shape::Sphere { .. } | Shape::Tree { .. })
}

/// Pairs the bottoms and the tops of one solid over one texel.
fn add_spans(crossings: &[Crossing], kind: SpanKind, spans: &mut Vec<Span>) {
    let mut entered = Vec::new();
    for &Crossing { height, faces_up, .. } in crossings {
        if !faces_up {
            entered.push(height);
        } else if let Some(bottom) = entered.pop() {
            spans.push(Span { bottom, top: height, kind });
        } else {
            spans.push(Span { bottom: height, top: height, kind: SpanKind::Sheet });
        }
    }
    spans.extend(entered.into_iter().map(|height| Span { bottom: height, top: height, kind }));
}
