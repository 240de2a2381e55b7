//! Where the water's surface is steep, and where it breaks at a cliff.
//!
//! The surface's mesh has a vertex at each texel's centre, so a cell between four of them would hang down a cliff as a
//! ramp. Such a cell is not drawn. The vertices around it move to the texels' faces instead, so that the upper water
//! ends at the lip and the pool reaches the rock. Meshes keep their full detail near these places.

use glam::{IVec2, Vec2, Vec3Swizzles, Vec4, ivec2};
use thalweg_flow::internal::Window;
use thalweg_flow::{Fall, FlowField, Grid, Jet, Map, WaterSample};

use super::step;

/// Water that drops by more than this many texels in one texel is broken, even if no sheet falls there.
const CLIFF_SLOPE: f32 = 2.0;
/// The surface runs on down a drop into a pool of less than this many metres. Among rocks, a break would show as a hole.
const LEAST_BREAK: f32 = 0.75;
/// A coarse mesh would cut under water whose slope is over the first, and which drops by more than its depth in the
/// second, in metres.
const STEEP_SLOPE: f32 = 0.04;
const STEEP_RUN: f32 = 2.0;
/// The corners of a cell, from the texel at its North-West.
const CORNERS: [IVec2; 4] = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE];

/// The pairs of `CORNERS` that a fall may part, in the order of their bits.
const PAIRS: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// The shape of the mean surface, in one window of the field.
pub struct SurfaceShape {
    /// Along x and z, leaving out cliffs.
    pub slopes: Map<Vec2>,
    /// How far each vertex moves along x and z, in metres; the bits of the cell to its South-East; and 1 if it is on a
    /// lip. The lowest bit is set if the cell is broken, and the rest are `parted_corners`. None if there is no cliff.
    pub cliffs: Option<Map<Vec4>>,
    /// Where there is steep water or a cliff.
    pub is_steep: Map<bool>,
}

/// The face that a jet leaves by: the texel to its West or North, and the axis that crosses it.
pub fn lip_face(grid: Grid, jet: &Jet) -> Option<(usize, usize)> {
    let lip = Some(jet.lip.xz()).filter(|lip| grid.contains(*lip))?;
    let off_centre = ((lip - grid.centre(grid.nearest(lip))) / grid.texel_size()).abs();
    let axis = usize::from(off_centre.y > off_centre.x);
    Some((grid.nearest(lip - 0.5 * Vec2::AXES[axis] * grid.texel_size()), axis))
}

/// For each texel of a window on `grid`, whether a sheet leaves over its East face, and over its South face.
fn lip_faces(window: &Window, grid: Grid, falls: &[Fall]) -> Vec<[bool; 2]> {
    let mut faces = vec![[false; 2]; window.grid.texel_count()];
    for (texel, axis) in falls.iter().flat_map(|fall| &fall.jets).filter_map(|jet| lip_face(grid, jet)) {
        window.in_window(texel).into_iter().for_each(|texel| faces[texel][axis] = true);
    }
    faces
}

/// A bit for each of `PAIRS` that `FlowField::sample` does not blend in a cell, since one is above a fall and one below.
fn parted_corners(water: &Map<WaterSample>, lips: &[[bool; 2]], cell: usize) -> u8 {
    let grid = water.grid();
    let (column, row) = grid.column_and_row(cell);
    let (east, south) = ((column + 1).min(grid.columns() - 1), (row + 1).min(grid.rows() - 1));
    let corners = [cell, grid.index(east, row), grid.index(column, south), grid.index(east, south)];
    let is_over = |upper: WaterSample, lower: WaterSample| upper.is_wet() && lower.surface < upper.bed();
    let bit = |(index, pair): (usize, [usize; 2])| {
        let [a, b] = pair.map(|corner| water.values()[corners[corner]]);
        u8::from(is_over(a, b) || is_over(b, a)) << index
    };
    let is_at_lip = |texel: usize| {
        let has_lip = |axis: usize| {
            lips[texel][axis]
                || step(grid, texel, -IVec2::AXES[axis]).is_some_and(|before| lips[before][axis])
        };
        has_lip(0) || has_lip(1)
    };
    if corners.into_iter().any(is_at_lip) { PAIRS.into_iter().enumerate().map(bit).sum() } else { 0 }
}

impl SurfaceShape {
    /// `field` lies at (0, 0). The rest are for each texel of `window`: its water, the extrapolated surface, and whether
    /// that is drawn.
    pub fn new(
        field: &FlowField,
        window: &Window,
        water: &Map<WaterSample>,
        levels: &[f32],
        covered: &[bool],
    ) -> Self {
        let (grid, texels) = (water.grid(), water.values());
        let lips = lip_faces(window, field.grid(), field.falls());
        // The extrapolated level hangs in the air beyond a lip, so there the ground counts instead.
        let top = |texel: usize| levels[texel].min(texels[texel].surface);
        let is_cliff = |first: usize, axis: usize| {
            step(grid, first, IVec2::AXES[axis]).is_some_and(|second| {
                let (upper, lower) = if top(first) > top(second) { (first, second) } else { (second, first) };
                let is_high = top(upper) - top(lower) > CLIFF_SLOPE * grid.texel_size()[axis];
                // A bore, or the water behind a gate, is steep too, but it is all one body.
                let is_parted = texels[upper].bed() > top(lower);
                let is_one_liquid =
                    || field.liquid_at(grid.centre(upper)) == field.liquid_at(grid.centre(lower));
                let is_step = covered[lower] && top(upper) - top(lower) < LEAST_BREAK;
                // Dry rock may carry the level of the water above it, which the pool would otherwise climb to.
                let is_drawn =
                    covered[upper] || (covered[lower] && levels[upper] - levels[lower] > LEAST_BREAK);
                !is_step && (lips[first][axis] || (is_drawn && is_high && is_parted && is_one_liquid()))
            })
        };
        let faces = Map::from_index_fn(grid, |texel| [0, 1].map(|axis| is_cliff(texel, axis)));
        let faces = faces.values();

        let slopes = Map::from_index_fn(grid, |texel| {
            let along = |axis: usize| {
                let joined = |by: IVec2| {
                    step(grid, texel, by)
                        .filter(|&other| texels[other].is_wet() && !faces[other.min(texel)][axis])
                };
                let [before, after] = [-1, 1].map(|way| joined(way * IVec2::AXES[axis]));
                let run = f32::from(before.is_some()) + f32::from(after.is_some());
                (levels[after.unwrap_or(texel)] - levels[before.unwrap_or(texel)]) / run.max(1.0)
            };
            if texels[texel].is_wet() {
                Vec2::new(along(0), along(1)) / grid.texel_size()
            } else {
                Vec2::ZERO
            }
        });

        let has_edge = |texel: &usize| faces[*texel] != [false; 2] || lips[*texel] != [false; 2];
        let cliffs = (0..faces.len()).any(|texel| has_edge(&texel)).then(|| {
            let is_broken = |cell: usize| {
                let has = |by, axis: usize| step(grid, cell, by).is_some_and(|texel| faces[texel][axis]);
                has(IVec2::ZERO, 0) || has(IVec2::ZERO, 1) || has(IVec2::Y, 0) || has(IVec2::X, 1)
            };
            // Most of a level is far from any cliff.
            let mut is_near = vec![false; grid.texel_count()];
            for texel in (0..faces.len()).filter(has_edge) {
                let around = (0..16).filter_map(|index| step(grid, texel, ivec2(index % 4, index / 4) - 1));
                around.for_each(|other| is_near[other] = true);
            }
            Map::from_index_fn(grid, |texel| {
                if !is_near[texel] {
                    return Vec4::ZERO;
                }
                let (mut toward, mut lowest, mut highest) = (IVec2::ZERO, top(texel), top(texel));
                for corner in CORNERS {
                    // Beyond the grid's North and West edges, cells are as those inside.
                    let cell = [corner, corner * IVec2::X, corner * IVec2::Y, IVec2::ZERO]
                        .into_iter()
                        .find_map(|back| step(grid, texel, -back));
                    if let Some(cell) = cell.filter(|&cell| is_broken(cell)) {
                        toward += ivec2(1, 1) - 2 * corner;
                        for other in CORNERS.into_iter().filter_map(|by| step(grid, cell, by)) {
                            (lowest, highest) = (lowest.min(top(other)), highest.max(top(other)));
                        }
                    }
                }
                let is_lip = top(texel) > lowest.midpoint(highest);
                // The real cliff may stand anywhere in the cell, so the pool goes right through it.
                let shift = toward.signum().as_vec2() * grid.texel_size() * if is_lip { 0.5 } else { 1.0 };
                let bits = u8::from(is_broken(texel)) | parted_corners(water, &lips, texel) << 1;
                shift.extend(bits.into()).extend(is_lip.into())
            })
        });

        let is_steep = Map::from_index_fn(grid, |texel| {
            let slope = slopes.values()[texel].length();
            let is_thin = || grid.neighbours(texel).all(|other| texels[other].depth < STEEP_RUN * slope);
            has_edge(&texel) || (slope > STEEP_SLOPE && is_thin())
        });
        Self { slopes, cliffs, is_steep }
    }
}
