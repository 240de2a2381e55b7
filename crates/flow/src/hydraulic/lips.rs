//! The faces of the bed at which water would leave the ground.
//!
//! A lip is the top of a cliff, or a sharp break onto a steep slope. A slope that is only steep is a chute, which the
//! shallow-water equations handle. On the grid a lip is a staircase of faces, so each face also knows which way the
//! lip as a whole looks.

use glam::{IVec2, Vec2};

use super::lattice::State;
use crate::Grid;

/// Water cannot cling to ground of this slope, however it arrives.
pub const CLIFF: f32 = 1.5;
/// It also leaves where the slope grows by this much within two texels...
const BREAK: f32 = 0.8;
/// ...at the first face where it has grown by this much. A heightmap spreads an edge over more than one face.
const ONSET: f32 = 0.15;
/// The drop ends where the slope falls below this.
const TOE_SLOPE: f32 = 0.5;
/// A step of fewer metres than this is left to the equations.
const LEAST_DROP: f32 = 0.3;
/// Texels to each side over which a lip's direction is averaged.
const SMOOTHING: i32 = 3;

/// Outward from a texel, in the order of `Grid::beside`.
pub const SIDES: [IVec2; 4] = [IVec2::NEG_X, IVec2::X, IVec2::NEG_Y, IVec2::Y];

/// One face of a lip.
#[derive(Debug, Clone, Copy)]
pub struct Lip {
    /// The texel above it, its cell, and its side that the face is on.
    pub texel: usize,
    pub cell: usize,
    pub side: usize,
    /// The cell at the bottom of the drop.
    pub toe: usize,
    /// Where the lip as a whole looks.
    pub normal: Vec2,
    /// The cosine of the slope that leads to it. The equations take all the speed on that slope for level speed.
    pub level_share: f32,
}

/// The cell on one `side` of `cell`.
#[inline]
pub fn beside(state: &State, cell: usize, side: usize) -> usize {
    let offset = state.lattice.offsets()[side / 2];
    if side % 2 == 1 { cell + offset } else { cell - offset }
}

/// The middle of a texel's side, from the grid's corner.
pub fn face_centre(grid: Grid, texel: usize, side: usize) -> Vec2 {
    grid.local().centre(texel) + SIDES[side].as_vec2() * grid.texel_size() / 2.0
}

struct Survey<'a> {
    state: &'a State,
    per_metre: Vec2,
}

impl Survey<'_> {
    /// The slope down to the next cell.
    #[inline]
    fn descent(&self, cell: usize, side: usize) -> f32 {
        (self.state.bed[cell] - self.state.bed[beside(self.state, cell, side)]) * self.per_metre[side / 2]
    }

    /// The same, but the ground's whole slope if a fair part of that is toward `side`. So a slope is as steep
    /// whichever way it faces.
    fn steepness(&self, cell: usize, side: usize) -> f32 {
        let (own, across) = (self.descent(cell, side).max(0.0), (side & 2) ^ 2);
        let cross = self.descent(cell, across).max(self.descent(cell, across + 1)).max(0.0);
        let whole = Vec2::new(own, cross).length();
        if own >= 0.25 * whole { whole } else { own }
    }

    fn lip(&self, texel: usize, cell: usize, side: usize) -> Option<Lip> {
        let (state, grid) = (self.state, self.state.lattice.grid);
        let below = beside(state, cell, side);
        let (here, ahead) = (self.steepness(cell, side), self.steepness(below, side));
        if here.max(ahead) < BREAK {
            return None;
        }
        let behind = grid.beside(texel)[side ^ 1]
            .map_or(here, |_| self.steepness(beside(state, cell, side ^ 1), side));
        // No water arrives along a wall, so what is at its foot starts from level.
        let behind = if behind < CLIFF { behind } else { 0.0 };
        let is_break = here - behind >= ONSET && here.max(ahead) - behind >= BREAK;
        if here < CLIFF && !is_break {
            return None;
        }
        let toe = self.toe(below);
        (state.bed[cell] - state.bed[toe] >= LEAST_DROP).then(|| Lip {
            texel,
            cell,
            side,
            toe,
            normal: SIDES[side].as_vec2(),
            level_share: 1.0 / Vec2::new(1.0, behind).length(),
        })
    }

    /// Follows steep ground down from `cell`, for a bounded way.
    fn toe(&self, mut cell: usize) -> usize {
        for _ in 0..32 {
            let steepest =
                (1..4).fold(
                    0,
                    |best, side| {
                        if self.descent(cell, side) > self.descent(cell, best) { side } else { best }
                    },
                );
            if self.descent(cell, steepest) < TOE_SLOPE {
                break;
            }
            cell = beside(self.state, cell, steepest);
        }
        cell
    }
}

/// Every lip of the bed, by texel and then by side.
pub fn find(state: &State) -> Vec<Lip> {
    let grid = state.lattice.grid;
    let (survey, mut lips) = (Survey { state, per_metre: grid.texel_size().recip() }, Vec::new());
    let mut sides_of = vec![0_u8; grid.texel_count()];
    for row in 0..grid.rows() {
        for (texel, cell) in (grid.index(0, row)..).zip(state.lattice.row_start(row)..).take(grid.columns()) {
            for side in (0..4).filter(|&side| survey.descent(cell, side) >= ONSET / 4.0) {
                if let Some(lip) = survey.lip(texel, cell, side) {
                    sides_of[texel] |= 1 << side;
                    lips.push(lip);
                }
            }
        }
    }
    for lip in &mut lips {
        lip.normal = smoothed_normal(state, &sides_of, lip);
    }
    lips
}

/// The normals of a staircase's faces add up to the normal of the line that it stands for.
fn smoothed_normal(state: &State, sides_of: &[u8], lip: &Lip) -> Vec2 {
    let grid = state.lattice.grid;
    let (column, row) = grid.column_and_row(lip.texel);
    let (place, size) =
        (IVec2::new(column as i32, row as i32), IVec2::new(grid.columns() as i32, grid.rows() as i32));
    let (first, last) = ((place - SMOOTHING).max(IVec2::ZERO), (place + SMOOTHING).min(size - 1));
    let same_height = 0.5 * (state.bed[lip.cell] - state.bed[lip.toe]).min(2.0);
    let mut sum = Vec2::ZERO;
    for other in
        (first.y..=last.y).flat_map(|row| (first.x..=last.x).map(move |column| IVec2::new(column, row)))
    {
        let texel = grid.index(other.x as usize, other.y as usize);
        if sides_of[texel] == 0
            || (state.bed[state.lattice.cell(texel)] - state.bed[lip.cell]).abs() > same_height
        {
            continue;
        }
        let weight = (SMOOTHING + 1 - (other - place).abs()).element_product() as f32;
        for side in (0..4).filter(|&side| sides_of[texel] & (1 << side) != 0 && side != lip.side ^ 1) {
            sum += SIDES[side].as_vec2() * grid.texel_size()[1 - side / 2] * weight;
        }
    }
    sum.normalize_or(lip.normal)
}
