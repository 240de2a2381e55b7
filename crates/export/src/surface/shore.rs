//! Where the surface ends: each texel's distance from the shoreline, and the water's level carried under the banks.

use glam::{IVec2, Vec2, ivec2};
use thalweg_flow::{FlowField, Grid};

/// Wet texels whose levels differ by more metres than this cannot share a vertex under the bank between them.
const LEVEL_TOLERANCE: f32 = 0.03;
/// A bank steeper than this is a wall, whose place between two texel centres is not known.
const WALL_SLOPE: f32 = 2.0;
/// How close the surface comes to a texel centre that it may not pass, in texels.
pub const MARGIN: f32 = 0.02;

/// What the surface does at a texel's centre.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cover {
    Water,
    /// Dry ground above the water beside it, which the surface may pass under.
    Bank,
    /// A bank between two levels of water. Each stops just short of it.
    Divide,
    /// Dry ground below the water beside it, or another liquid's: the surface would hang in the air.
    Drop,
}

#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub cover: Cover,
    /// The water's level here or nearby.
    pub level: f32,
    /// Texels inside the surface's rim; negative outside.
    pub inset: f32,
}

impl Node {
    pub fn is_inside(&self) -> bool {
        self.cover == Cover::Water || self.cover == Cover::Bank && self.inset > 0.0
    }

    /// How far toward the node `outside` the rim lies, from 0 to 1, and whether it may move from there.
    pub fn crossing(&self, outside: &Self) -> (f32, bool) {
        match (self.cover, outside.cover) {
            (_, Cover::Divide) => (1.0 - MARGIN, false),
            (Cover::Water, Cover::Drop) => (0.5, false),
            (_, Cover::Drop) => (MARGIN, false),
            _ => ((self.inset / (self.inset - outside.inset).max(1e-6)).clamp(MARGIN, 1.0 - MARGIN), true),
        }
    }
}

/// A node for each texel.
pub struct Lattice {
    pub grid: Grid,
    pub nodes: Vec<Node>,
    /// In texels.
    pub tuck: f32,
}

impl Lattice {
    pub fn new(field: &FlowField, tuck: f32) -> Self {
        let (grid, texels) = (field.grid(), field.texels());
        let count = ivec2(grid.columns() as i32, grid.rows() as i32);
        let index = |place: IVec2| {
            let place = place.clamp(IVec2::ZERO, count - 1);
            grid.index(place.x as usize, place.y as usize)
        };
        let reach = tuck.ceil() as i32 + 1;
        // For each texel: its distance from the shoreline in texels, and the level there.
        let mut nearest = vec![(reach as f32 + 1.0, f32::NAN); texels.len()];
        for cell in (-1..count.y).flat_map(|z| (-1..count.x).map(move |x| ivec2(x, z))) {
            let corners = [ivec2(0, 0), ivec2(0, 1), ivec2(1, 1), ivec2(1, 0)].map(|corner| cell + corner);
            let crossings = (0..4).filter_map(|side| {
                let (a, b) = (corners[side], corners[(side + 1) % 4]);
                let (wet, dry) = match (texels[index(a)].is_wet(), texels[index(b)].is_wet()) {
                    (true, false) => (a, b),
                    (false, true) => (b, a),
                    _ => return None,
                };
                let (water, rise) = (texels[index(wet)], texels[index(dry)].bed() - texels[index(wet)].bed());
                let is_slope = rise > water.depth && rise < WALL_SLOPE * grid.texel_size().max_element();
                let share = if is_slope { water.depth / rise } else { 0.5 };
                Some((wet.as_vec2().lerp(dry.as_vec2(), share), water.surface))
            });
            for &[(start, level), (end, _)] in Vec::from_iter(crossings).as_chunks().0 {
                for place in
                    (1 - reach..=reach).flat_map(|z| (1 - reach..=reach).map(move |x| cell + ivec2(x, z)))
                {
                    let distance = distance_to_segment(place.as_vec2(), start, end);
                    if place == place.clamp(IVec2::ZERO, count - 1) && distance < nearest[index(place)].0 {
                        nearest[index(place)] = (distance, level);
                    }
                }
            }
        }
        let node = |texel: usize| {
            let (water, (distance, level)) = (texels[texel], nearest[texel]);
            if water.is_wet() {
                return Node { cover: Cover::Water, level: water.surface, inset: tuck + distance };
            }
            let beside = grid.neighbours(texel).map(|other| texels[other]).filter(|water| water.is_wet());
            let (low, high) = beside.fold((f32::NAN, f32::NAN), |(low, high), water| {
                (low.min(water.surface), high.max(water.surface))
            });
            let level = if low.is_nan() { level } else { low.midpoint(high) };
            let cover = match () {
                _ if water.bed() < level - LEVEL_TOLERANCE => Cover::Drop,
                _ if high - low > LEVEL_TOLERANCE => Cover::Divide,
                _ => Cover::Bank,
            };
            Node { cover, level, inset: tuck - distance }
        };
        Self { grid, nodes: (0..texels.len()).map(node).collect(), tuck }
    }
}

pub fn distance_to_segment(point: Vec2, start: Vec2, end: Vec2) -> f32 {
    let share = (point - start).dot(end - start) / start.distance_squared(end).max(f32::MIN_POSITIVE);
    point.distance(start.lerp(end, share.clamp(0.0, 1.0)))
}
