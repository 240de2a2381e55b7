//! The bed: the floor that the water runs on at each texel, with props taken into account.
//!
//! Taking the highest surface would turn every bridge into a dam, and sampling at texel centres alone
//! would miss thin walls. So each texel's column is read from the ground up, and a solid raises the
//! floor only if the water cannot pass beneath it. Then each line between two neighbouring centres is
//! tested, and a wall that crosses it raises one of the two texels.

mod crossings;

use crossings::{Crossing, Obstruction};
use glam::Vec3;
use thalweg_flow::internal::{Liquids, Translate};
use thalweg_flow::{Grid, Hydraulic, Map};

use crate::level::LevelLiquid;
use crate::{Flow, Solid};

/// A river passes under anything that leaves a gap of this many metres.
const CLEARANCE: f32 = 0.3;
/// Metres by which a wall between two texels must stand above both to count.
const LEAST_WALL: f32 = 0.05;

/// What is known of the surface before the flow is solved.
enum Surface {
    Flat(f32),
    /// For each texel, a height that the water is known to reach.
    AtLeast(Vec<f32>),
}

impl Surface {
    fn of_river(river: &Hydraulic, ground: &Map<f32>) -> Self {
        let lowest_held = river.outflows.iter().filter_map(|outflow| outflow.level).reduce(f32::min);
        let mut levels = vec![lowest_held.unwrap_or(f32::NEG_INFINITY); ground.values().len()];
        for pool in &river.pools {
            for texel in pool.area.texels(ground.grid()) {
                levels[texel] = levels[texel].max(pool.level);
            }
        }
        Self::AtLeast(levels)
    }

    /// Raises `floor` over each solid that water cannot pass under. They must be sorted from the bottom.
    fn raise_floor(&self, texel: usize, floor: f32, solids: impl Iterator<Item = (f32, f32)>) -> f32 {
        solids.fold(floor, |floor, (bottom, top)| {
            let blocks = match self {
                Self::Flat(level) => bottom <= level.max(floor + 0.01),
                Self::AtLeast(levels) => bottom <= floor + CLEARANCE || top <= levels[texel],
            };
            if blocks { floor.max(top) } else { floor }
        })
    }
}

/// What a level's water runs on.
#[derive(Debug, Clone, PartialEq)]
pub struct Bed {
    pub heights: Map<f32>,
}

impl Bed {
    /// The positions of `solids` are measured from the origin of `ground`.
    pub fn new(
        ground: &Map<f32>,
        liquids: &[LevelLiquid],
        areas: Option<&Liquids>,
        solids: &[Solid],
    ) -> Self {
        let (mut heights, origin) = (ground.clone(), ground.grid().origin());
        for (index, LevelLiquid { flow, window, .. }) in liquids.iter().enumerate() {
            let part = window.crop(ground.values()).moved_to(window.grid.origin().translated(-origin));
            let part = make(part, &flow.translated(-origin), solids.iter().map(Solid::triangles));
            for (texel, &height) in part.values().iter().enumerate() {
                let texel = window.in_whole(texel);
                if areas.is_none_or(|areas| usize::from(areas.of_texel[texel]) == index) {
                    heights.values_mut()[texel] = height;
                }
            }
        }
        Self { heights }
    }
}

/// Raises `ground` by solids, each given as its triangles, wound outward.
fn make<T: Iterator<Item = [Vec3; 3]>>(
    mut ground: Map<f32>,
    flow: &Flow,
    solids: impl Iterator<Item = T>,
) -> Map<f32> {
    let surface = match flow {
        Flow::Hydraulic(river) => Surface::of_river(river, &ground),
        flat => Surface::Flat(flat.level().unwrap_or(f32::NEG_INFINITY)),
    };
    let (mut crossings, mut obstructions) = (Vec::new(), Vec::new());
    for (solid, triangles) in solids.enumerate() {
        for triangle in triangles {
            crossings::through_columns(ground.grid(), triangle, solid as u32, &mut crossings);
            crossings::between_texels(&ground, triangle, &mut obstructions);
        }
    }
    let lids = raise_columns(&mut ground, &surface, crossings);
    raise_thin_walls(&mut ground, &surface, obstructions);
    if let Surface::Flat(level) = surface {
        fill_hollows(&mut ground, level, &lids);
    }
    ground
}

/// The height of the triangles over each texel that `pick` prefers; NaN where there is none.
pub fn outermost(
    grid: Grid,
    triangles: impl Iterator<Item = [Vec3; 3]>,
    pick: fn(f32, f32) -> f32,
) -> Map<f32> {
    let (mut heights, mut crossings) = (Map::filled(grid, f32::NAN), Vec::new());
    for triangle in triangles {
        crossings::through_columns(grid, triangle, 0, &mut crossings);
        for Crossing { texel, height, .. } in crossings.drain(..) {
            let kept = &mut heights.values_mut()[texel as usize];
            *kept = pick(*kept, height);
        }
    }
    heights
}

/// Returns the texels that look up at the back of a surface, with that surface's height.
fn raise_columns(bed: &mut Map<f32>, surface: &Surface, mut crossings: Vec<Crossing>) -> Vec<(usize, f32)> {
    crossings.sort_unstable_by(|a, b| {
        (a.texel, a.solid)
            .cmp(&(b.texel, b.solid))
            .then(a.height.total_cmp(&b.height))
            .then(a.faces_up.cmp(&b.faces_up))
    });
    let (mut lids, mut spans, mut entered) = (Vec::new(), Vec::new(), Vec::new());
    for column in crossings.chunk_by(|a, b| a.texel == b.texel) {
        spans.clear();
        for solid in column.chunk_by(|a, b| a.solid == b.solid) {
            for crossing in solid {
                if crossing.faces_up {
                    // A top with no bottom is a sheet, as level meshes often have.
                    let bottom = entered.pop();
                    spans.push((bottom.unwrap_or(crossing.height), crossing.height, bottom.is_none()));
                } else {
                    entered.push(crossing.height);
                }
            }
            spans.extend(entered.drain(..).map(|height| (height, height, false)));
        }
        spans.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let texel = column[0].texel as usize;
        let floor = &mut bed.values_mut()[texel];
        *floor = surface.raise_floor(texel, *floor, spans.iter().map(|&(bottom, top, _)| (bottom, top)));
        if let Some(&(_, top, true)) = spans.iter().find(|span| span.1 > *floor) {
            lids.push((texel, top));
        }
    }
    lids
}

fn raise_thin_walls(bed: &mut Map<f32>, surface: &Surface, mut obstructions: Vec<Obstruction>) {
    obstructions.sort_unstable_by(|a, b| a.texels.cmp(&b.texels).then(a.bottom.total_cmp(&b.bottom)));
    let mut walls = Vec::new();
    for line in obstructions.chunk_by(|a, b| a.texels == b.texels) {
        let texels = line[0].texels.map(|texel| texel as usize);
        let floors = texels.map(|texel| bed.values()[texel]);
        let sill = floors[0].max(floors[1]);
        let crest = surface.raise_floor(texels[0], sill, line.iter().map(|part| (part.bottom, part.top)));
        let (already_stops, now_stops) = match *surface {
            Surface::Flat(level) => (sill >= level, crest >= level),
            Surface::AtLeast(_) => ((floors[0] - floors[1]).abs() > CLEARANCE, false),
        };
        if already_stops && crest > sill + LEAST_WALL {
            walls.push((texels[usize::from(floors[1] > floors[0])], crest));
        } else if !already_stops && (now_stops || crest > sill + LEAST_WALL) {
            let highest = line.iter().find(|part| part.top == crest).unwrap_or(&line[0]);
            walls.push((texels[usize::from(highest.is_nearer_second)], crest));
        }
    }
    for (texel, crest) in walls {
        bed.values_mut()[texel] = bed.values()[texel].max(crest);
    }
}

/// Fills what is sealed in under lids, such as a pillar modelled with no bottom.
fn fill_hollows(bed: &mut Map<f32>, level: f32, lids: &[(usize, f32)]) {
    if lids.is_empty() {
        return;
    }
    let floors = bed.values();
    let mut open: Vec<bool> = floors.iter().map(|&floor| floor < level).collect();
    lids.iter().for_each(|&(texel, _)| open[texel] = false);
    let reached = bed.grid().flood((0..open.len()).filter(|&texel| open[texel]), |_, to| floors[to] < level);
    // With no open water at all, the lid is a roof over the whole level.
    if reached.contains(&true) {
        for &(texel, lid) in lids.iter().filter(|(texel, _)| !reached[*texel]) {
            bed.values_mut()[texel] = bed.values()[texel].max(lid);
        }
    }
}
