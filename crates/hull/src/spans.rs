//! The stretches of each ray that hold water out. Voxels say which they are, and the ray's crossings where they end.

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles};

use crate::enclosure::{Enclosure, Voxel};
use crate::rays::{Crossing, Rays};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Filling {
    /// The inside of a closed piece of the mesh.
    Material,
    /// Air that water cannot reach.
    Sealed,
    /// Air that water reaches over a gunwale.
    Well,
}

#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub at: Vec2,
    pub bottom: f32,
    pub top: f32,
    pub filling: Filling,
}

/// The spans inside closed pieces, ray by ray and from the bottom up.
pub fn of_material(rays: &Rays) -> Vec<Span> {
    let mut spans = Vec::new();
    for (_, at, crossings) in rays.iter() {
        let mut winding = 0;
        for pair in crossings.windows(2) {
            winding += pair[0].winding;
            let span = Span { at, bottom: pair[0].height, top: pair[1].height, filling: Filling::Material };
            spans.extend((winding > 0 && span.top > span.bottom).then_some(span));
        }
    }
    spans
}

/// The spans of all that is enclosed, ray by ray and from the bottom up.
pub fn of_enclosure(rays: &Rays, enclosure: &Enclosure) -> Vec<Span> {
    let (mut spans, mut ends) = (Vec::new(), Vec::new());
    for (_, at, crossings) in rays.iter() {
        let place = enclosure.containing(Vec3::new(at.x, 0.0, at.y)).xz();
        let layer_of = |height: f32| enclosure.containing(Vec3::Y * height).y as usize;
        let around: [&[Voxel]; 9] = std::array::from_fn(|index| {
            enclosure
                .column(place.saturating_add_signed(IVec2::new(index as i32 % 3 - 1, index as i32 / 3 - 1)))
        });
        // A ray in a wall's own voxels may be on the wall's dry side, so the columns beside it count too.
        let gunwale_beside = |layer: usize| {
            around.iter().find_map(|column| match column[layer] {
                Voxel::Well(well) => Some(enclosure.wells[well as usize].gunwale),
                _ => None,
            })
        };
        let (own, mut end) = (around[4], 0);
        for run in own.chunk_by(|a, b| (*a == Voxel::Outside) == (*b == Voxel::Outside)) {
            let layers = end..end + run.len();
            end = layers.end;
            if run[0] == Voxel::Outside {
                continue;
            }
            ends.clear();
            ends.extend(crossings.iter().filter(|crossing| layers.contains(&layer_of(crossing.height))));
            let boundary = |height| Crossing { height, winding: 0 };
            // Through a small hole the ray crosses nothing, and the voxels' own faces must serve.
            let mut air = layers.clone().filter(|&layer| own[layer] != Voxel::Surface);
            if let Some(lowest) = air.next() {
                let highest = air.next_back().unwrap_or(lowest);
                if ends.first().is_none_or(|first: &Crossing| layer_of(first.height) > lowest) {
                    ends.insert(0, boundary(enclosure.height(lowest)));
                }
                if own[highest] == Voxel::Sealed && ends.iter().all(|last| layer_of(last.height) <= highest) {
                    ends.push(boundary(enclosure.height(highest + 1)));
                }
            }
            let Some(first) = ends.first().copied() else { continue };
            let gunwale = layers.clone().rev().find_map(gunwale_beside);
            if let Some(gunwale) = gunwale.filter(|&gunwale| gunwale > first.height) {
                let top = gunwale.min(enclosure.height(layers.end));
                ends.insert(ends.partition_point(|crossing| crossing.height < top), boundary(top));
            }
            let below = crossings.iter().filter(|crossing| layer_of(crossing.height) < layers.start);
            let mut winding: i32 = below.map(|crossing| crossing.winding).sum();
            for pair in ends.windows(2) {
                winding += pair[0].winding;
                let (bottom, top) = (pair[0].height, pair[1].height);
                let is_well = || {
                    own[layer_of(bottom.midpoint(top))] != Voxel::Sealed
                        && (layer_of(bottom)..=layer_of(top))
                            .rev()
                            .find_map(gunwale_beside)
                            .is_some_and(|rim| top <= rim)
                };
                let filling = match winding > 0 {
                    true => Filling::Material,
                    false if is_well() => Filling::Well,
                    false => Filling::Sealed,
                };
                spans.extend((top > bottom).then_some(Span { at, bottom, top, filling }));
            }
        }
    }
    spans
}

/// `spans`, with those that touch end to end joined. Each takes the filling of its highest part.
pub fn joined(spans: &[Span]) -> Vec<Span> {
    let runs = spans.chunk_by(|lower, upper| lower.at == upper.at && lower.top == upper.bottom);
    runs.map(|run| Span { bottom: run[0].bottom, ..run[run.len() - 1] }).collect()
}
