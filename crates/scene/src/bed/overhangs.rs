//! What the bed's heights leave out: the ceilings over it, the cavities under it, and where in a texel a wall is.

use std::collections::VecDeque;

use thalweg_flow::internal::{Cavity, Ceiling, Heights, Wall};

use super::columns::{Columns, Span, SpanKind};
use super::crossings::Obstruction;

/// No body fits in a cavity lower than this, in metres.
const LEAST_CAVITY: f32 = 0.02;
/// A step of this many metres between two texels may part two bodies of water.
const LEAST_STEP: f32 = 0.1;

/// The lowest solid over each face that has one.
pub fn ceilings(bed: &Heights, columns: &Columns) -> Vec<Ceiling> {
    let grid = bed.grid();
    let is_above =
        |span: &Span, floor: f32| span.kind == SpanKind::Solid && span.top > floor && span.bottom > floor;
    let covered =
        columns.iter().filter(|(texel, spans)| spans.iter().any(|span| is_above(span, bed.at(*texel))));
    let mut faces = Vec::from_iter(columns.lines().map(|(texels, _)| texels));
    faces.extend(covered.flat_map(|(a, _)| grid.neighbours(a).map(move |b| [a.min(b), a.max(b)])));
    faces.sort_unstable();
    faces.dedup();
    let mut spans = Vec::new();
    let ceiling = |[a, b]: [usize; 2]| {
        let (sill, line) = (bed.at(a).max(bed.at(b)), columns.between(a, b));
        spans.clear();
        spans.extend(
            columns.over(a).iter().chain(columns.over(b)).copied().chain(line.iter().map(|part| part.span())),
        );
        spans.retain(|span| is_above(span, sill));
        spans.sort_unstable_by(|a, b| a.bottom.total_cmp(&b.bottom));
        let bottom = spans.first()?.bottom;
        let top =
            spans.iter().fold(bottom, |top, span| if span.meets(top) { top.max(span.top) } else { top });
        let axis = usize::from(b - a == grid.columns());
        let sides = line.iter().filter(|part| is_above(&part.span(), sill) && part.bottom <= top);
        let facing = sides.map(|part| part.normal[axis].abs()).find(|facing| *facing > 0.0).unwrap_or(1.0);
        (top > bottom).then_some(Ceiling {
            texel: b,
            axis,
            gap: bottom - sill,
            thickness: top - bottom,
            facing,
        })
    };
    faces.into_iter().filter_map(ceiling).collect()
}

/// The gaps under the bed that lead to a texel whose floor is below `level`.
pub fn cavities(ground: &Heights, bed: &Heights, columns: &Columns, level: f32) -> Vec<Cavity> {
    const UNREACHED: usize = usize::MAX;
    let grid = bed.grid();
    let mut all = Vec::new();
    for (texel, spans) in columns.iter() {
        let mut floor = ground.at(texel);
        for span in spans.iter().filter(|span| span.top <= bed.at(texel)) {
            if span.bottom > floor + LEAST_CAVITY && span.kind != SpanKind::Rounded {
                all.push(Cavity { texel, floor, ceiling: span.bottom, source: UNREACHED });
            }
            floor = floor.max(span.top);
        }
    }
    let mut queue = VecDeque::new();
    for (index, cavity) in all.iter_mut().enumerate() {
        let is_open = |other: &usize| {
            let ceiling = cavity.ceiling.min(level);
            let shuts =
                |part: &Obstruction| part.bottom <= cavity.floor + LEAST_CAVITY && part.top >= ceiling;
            bed.at(*other) < ceiling && !columns.between(cavity.texel, *other).iter().any(shuts)
        };
        if let Some(source) = grid.neighbours(cavity.texel).find(is_open) {
            cavity.source = source;
            queue.push_back(index);
        }
    }
    while let Some(index) = queue.pop_front() {
        let from = all[index];
        for texel in grid.neighbours(from.texel) {
            let first = all.partition_point(|cavity| cavity.texel < texel);
            for (index, to) in all.iter_mut().enumerate().skip(first).take_while(|(_, to)| to.texel == texel)
            {
                if to.source == UNREACHED && to.floor < from.ceiling && from.floor < to.ceiling {
                    to.source = from.source;
                    queue.push_back(index);
                }
            }
        }
    }
    all.retain(|cavity| cavity.source != UNREACHED);
    all
}

/// The sides of solids that make a step in the bed.
pub fn walls(bed: &Heights, columns: &Columns) -> Vec<Wall> {
    let grid = bed.grid();
    let wall = |(texels, line): ([usize; 2], &[Obstruction])| {
        let higher = usize::from(bed.at(texels[1]) > bed.at(texels[0]));
        let crest = bed.at(texels[higher]) - LEAST_STEP;
        let side =
            line.iter().find(|part| !part.is_rounded && part.normal != glam::Vec2::ZERO && part.top > crest);
        let side = side.filter(|_| bed.at(texels[1 - higher]) < crest)?;
        let (point, normal) = (grid.centre(texels[0]).lerp(grid.centre(texels[1]), side.along), side.normal);
        let ahead = move |texel: usize| (grid.centre(texel) - point).dot(normal);
        // A slanting wall also cuts a corner off the lower texel.
        Some(texels.map(|texel| {
            let centre = grid.centre(texel);
            let sides = [-1.0, 1.0].map(|sign: f32| {
                let is_open = |other: &usize| bed.at(*other) < crest && sign * ahead(*other) > 0.0;
                let around = grid.touching(centre - grid.texel_size(), centre + grid.texel_size());
                let farthest = || {
                    around.filter(is_open).max_by(|&a, &b| (sign * ahead(a)).total_cmp(&(sign * ahead(b))))
                };
                Some(texel).filter(is_open).or_else(farthest).unwrap_or(texel)
            });
            Wall { texel, normal, offset: -ahead(texel), crest, sides }
        }))
    };
    columns.lines().filter_map(wall).flatten().collect()
}
