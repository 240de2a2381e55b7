//! The bed: the floor that the water runs on at each texel, with props taken into account.
//!
//! Taking the highest surface would turn every bridge into a dam, and sampling at texel centres alone
//! would miss thin walls. So each texel's column is read from the ground up, and a solid raises the
//! floor only if the water cannot pass beneath it. Then each line between two neighbouring centres is
//! tested, and a wall that crosses it raises one of the two texels. What a river passes under is its ceiling.

mod columns;
mod crossings;
mod layers;
mod overhangs;
mod saved;

use std::sync::{Arc, OnceLock};

use columns::{Columns, Span, SpanKind};
use crossings::Crossing;
use glam::Vec3;
pub use saved::SavedOverhangs;
use thalweg_flow::internal::{Cavity, Ceiling, Heights, Liquids, Overhangs, Tiled, Translate, Wall};
use thalweg_flow::{Grid, Hydraulic, Map};

use crate::level::LevelLiquid;
use crate::{Flow, Solid};

/// Metres by which a wall between two texels must stand above both to count.
const LEAST_WALL: f32 = 0.05;
/// A wall at a step higher than this, in metres, stands on the upper texel.
const HIGH_STEP: f32 = 0.3;

/// What a level's water runs on and under.
#[derive(Debug, Clone)]
pub struct Bed {
    /// Only the tiles that a solid raises are stored.
    pub heights: Heights,
    /// All of those, once someone has asked.
    map: OnceLock<Arc<Map<f32>>>,
    /// For each liquid, on the grid of its window.
    pub ceilings: Vec<Vec<Ceiling>>,
    pub overhangs: Option<Arc<Overhangs>>,
}

impl PartialEq for Bed {
    fn eq(&self, other: &Self) -> bool {
        (&self.ceilings, &self.overhangs, &self.heights)
            == (&other.ceilings, &other.overhangs, &other.heights)
    }
}

impl Bed {
    pub fn map(&self) -> &Map<f32> {
        // It is made outside the lock, since a worker that waits for the thread pool may take up a task that asks again.
        let made = self.map.get().is_none().then(|| Arc::new(self.heights.to_map()));
        self.map.get_or_init(|| made.expect("it was not there"))
    }

    /// The positions of `solids` are measured from the origin of `ground`.
    pub fn new(ground: &Heights, liquids: &[LevelLiquid], areas: Option<&Liquids>, solids: &[Solid]) -> Self {
        let (mut heights, origin) = (ground.clone(), ground.grid().origin());
        let (mut ceilings, mut cavities, mut walls) = (Vec::new(), Vec::new(), Vec::new());
        for (index, LevelLiquid { flow, window, .. }) in liquids.iter().enumerate() {
            let ground = window.crop_heights(ground).moved_to(window.grid.origin().translated(-origin));
            let columns = Columns::new(&ground, solids);
            let bed = floors(&ground, &flow.translated(-origin), &columns);
            let whole = |texel: usize| window.in_whole(texel);
            let is_own =
                |texel: usize| areas.is_none_or(|areas| usize::from(areas.of_texel[whole(texel)]) == index);
            for (texel, height) in bed.edited().filter(|(texel, _)| is_own(*texel)) {
                heights.raise(whole(texel), height);
            }
            let is_river = matches!(flow, Flow::Hydraulic(_));
            ceilings.push(if is_river { overhangs::ceilings(&bed, &columns) } else { Vec::new() });
            let found = overhangs::cavities(&ground, &bed, &columns, flow.level().unwrap_or(f32::INFINITY));
            cavities.extend(
                found.into_iter().filter(|cavity| is_own(cavity.texel) && is_own(cavity.source)).map(
                    |cavity| Cavity { texel: whole(cavity.texel), source: whole(cavity.source), ..cavity },
                ),
            );
            let found = overhangs::walls(&bed, &columns).into_iter().filter(|wall| is_own(wall.texel));
            walls.extend(found.map(|wall| Wall {
                texel: whole(wall.texel),
                sides: wall.sides.map(whole),
                ..wall
            }));
        }
        Self { heights, map: OnceLock::new(), ceilings, overhangs: Overhangs::new(cavities, walls) }
    }
}

/// What is known of the surface before the flow is solved.
enum Surface {
    Flat(f32),
    /// The height that the water is known to reach everywhere, and that of any pool at each texel.
    AtLeast(f32, Tiled<Option<f32>>),
    Unknown,
}

impl Surface {
    fn of_river(river: &Hydraulic, grid: Grid) -> Self {
        let lowest_held = river.outflows.iter().filter_map(|outflow| outflow.level).reduce(f32::min);
        let mut levels = Tiled::<Option<f32>>::new(grid);
        for pool in &river.pools {
            for texel in pool.area.texels(grid) {
                levels[texel] = Some(levels[texel].map_or(pool.level, |level| level.max(pool.level)));
            }
        }
        Self::AtLeast(lowest_held.unwrap_or(f32::NEG_INFINITY), levels)
    }

    /// Raises `floor` over each solid that water does not pass under. They must be sorted from the bottom.
    fn raise_floor(&self, texel: usize, floor: f32, solids: impl Iterator<Item = Span>) -> f32 {
        solids.fold(floor, |floor, span| {
            let blocks = match self {
                Self::Flat(level) => span.bottom <= level.max(floor + 0.01),
                Self::AtLeast(held, pools) => {
                    span.meets(floor) || span.top <= pools[texel].unwrap_or(*held).max(*held)
                }
                Self::Unknown => span.meets(floor),
            };
            if blocks { floor.max(span.top) } else { floor }
        })
    }

    fn raise_columns(&self, ground: &Heights, columns: &Columns) -> Heights {
        let mut bed = ground.clone();
        for (texel, spans) in columns.iter() {
            bed.raise(texel, self.raise_floor(texel, ground.at(texel), spans.iter().copied()));
        }
        bed
    }
}

/// Raises `ground` by the solids in `columns`.
fn floors(ground: &Heights, flow: &Flow, columns: &Columns) -> Heights {
    let surface = match flow {
        Flow::Hydraulic(river) => Surface::of_river(river, ground.grid()),
        flat => flat.level().map_or(Surface::Unknown, Surface::Flat),
    };
    let mut bed = surface.raise_columns(ground, columns);
    if let Flow::Hydraulic(river) = flow {
        layers::follow_river(river, columns, &Surface::Unknown.raise_columns(ground, columns), &mut bed);
    }
    // The texels that look up at the back of a surface, with that surface's height.
    let lids = Vec::from_iter(columns.iter().filter_map(|(texel, spans)| {
        let lid = spans.iter().find(|span| span.top > bed.at(texel))?;
        (lid.kind == SpanKind::Sheet).then_some((texel, lid.top))
    }));
    raise_thin_walls(&mut bed, &surface, columns);
    if let Surface::Flat(level) = surface {
        fill_hollows(&mut bed, level, &lids);
    }
    bed
}

/// The top of whatever part of `solid` stands on `ground`.
pub fn standing_floor(ground: &Map<f32>, solid: &Solid) -> Map<f32> {
    let ground = Heights::from(ground.clone());
    Surface::Unknown.raise_columns(&ground, &Columns::new(&ground, std::slice::from_ref(solid))).to_map()
}

/// The texel, bottom and top of each part of `solids` that is above `bed`, by texel and then from the lowest.
pub fn spans_over(bed: &Heights, solids: &[Solid]) -> Vec<(usize, [f32; 2])> {
    let columns = Columns::without_lines(bed.grid(), solids);
    let spans = columns
        .iter()
        .flat_map(|(texel, spans)| spans.iter().map(move |span| (texel, [span.bottom, span.top])));
    spans.filter(|(texel, [_, top])| *top > bed.at(*texel)).collect()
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

fn raise_thin_walls(bed: &mut Heights, surface: &Surface, columns: &Columns) {
    let mut walls = Vec::new();
    for (texels, line) in columns.lines() {
        let floors = texels.map(|texel| bed.at(texel));
        let sill = floors[0].max(floors[1]);
        let crest = surface.raise_floor(texels[0], sill, columns::spans_across(line).into_iter());
        let (already_stops, now_stops) = match *surface {
            Surface::Flat(level) => (sill >= level, crest >= level),
            _ => ((floors[0] - floors[1]).abs() > HIGH_STEP, false),
        };
        if already_stops && crest > sill + LEAST_WALL {
            walls.push((texels[usize::from(floors[1] > floors[0])], crest));
        } else if !already_stops && (now_stops || crest > sill + LEAST_WALL) {
            let highest = line.iter().find(|part| part.top == crest).unwrap_or(&line[0]);
            walls.push((texels[usize::from(highest.along > 0.5)], crest));
        }
    }
    for (texel, crest) in walls {
        bed.raise(texel, crest);
    }
}

/// Fills what is sealed in under lids, such as a pillar modelled with no bottom.
fn fill_hollows(bed: &mut Heights, level: f32, lids: &[(usize, f32)]) {
    if lids.is_empty() {
        return;
    }
    let floors = bed.to_map().into_values();
    let mut open: Vec<bool> = floors.iter().map(|&floor| floor < level).collect();
    lids.iter().for_each(|&(texel, _)| open[texel] = false);
    let reached = bed.grid().flood((0..open.len()).filter(|&texel| open[texel]), |_, to| floors[to] < level);
    // With no open water at all, the lid is a roof over the whole level.
    if reached.contains(&true) {
        for &(texel, lid) in lids.iter().filter(|(texel, _)| !reached[*texel]) {
            bed.raise(texel, lid);
        }
    }
}
