//! The faces of the bed at which water would leave the ground.
//!
//! A lip is the top of a cliff, or a sharp break onto a steep slope. A slope that is only steep is a chute, which the
//! shallow-water equations handle. On the grid a lip is a staircase of faces, so each face also knows which way the
//! lip as a whole looks.

use glam::{IVec2, Vec2};

use super::state::{State, WALL};
use crate::Grid;
use crate::tiles::TILE;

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
    /// The column and row at the bottom of the drop, its cell, and the metres down to its bed.
    pub toe: IVec2,
    pub toe_cell: usize,
    pub drop: f32,
    /// Where the lip as a whole looks.
    pub normal: Vec2,
    /// The cosine of the slope that leads to it. The equations take all the speed on that slope for level speed.
    pub level_share: f32,
}

/// The cell on one `side` of `cell`.
#[inline]
pub fn beside(state: &State, cell: usize, side: usize) -> usize {
    if side % 2 == 1 { state.lattice.ahead(side / 2, cell) } else { state.lattice.behind(side / 2, cell) }
}

/// The middle of a texel's side, from the grid's corner.
pub fn face_centre(grid: Grid, texel: usize, side: usize) -> Vec2 {
    grid.local().centre(texel) + SIDES[side].as_vec2() * grid.texel_size() / 2.0
}

/// Texels round a tile that its lips depend on, but for their toes.
const APRON: i32 = SMOOTHING + 2;
const PATCH: i32 = TILE as i32 + 2 * APRON;

/// The bed in and round one tile. What it finds does not depend on which tiles are stored.
struct Survey<'a> {
    state: &'a State,
    per_metre: Vec2,
    /// The column and row of the first of `floors`.
    corner: IVec2,
    floors: Vec<f32>,
}

impl Survey<'_> {
    #[inline]
    fn index(&self, place: IVec2) -> Option<usize> {
        let local = place - self.corner;
        (local.min_element() >= 0 && local.max_element() < PATCH)
            .then(|| (local.y * PATCH + local.x) as usize)
    }

    #[inline]
    fn floor(&self, place: IVec2) -> f32 {
        self.index(place).map_or_else(|| self.state.floor_at(place), |index| self.floors[index])
    }

    /// The slope down to the next texel.
    #[inline]
    fn descent(&self, place: IVec2, side: usize) -> f32 {
        (self.floor(place) - self.floor(place + SIDES[side])) * self.per_metre[side / 2]
    }

    /// The same, but the ground's whole slope if a fair part of that is toward `side`. So a slope is as steep
    /// whichever way it faces.
    fn steepness(&self, place: IVec2, side: usize) -> f32 {
        let (own, across) = (self.descent(place, side).max(0.0), (side & 2) ^ 2);
        let cross = self.descent(place, across).max(self.descent(place, across + 1)).max(0.0);
        let whole = Vec2::new(own, cross).length();
        if own >= 0.25 * whole { whole } else { own }
    }

    /// Whether any slope could be part of a break. Most tiles have none.
    fn is_steep(&self) -> bool {
        let least = BREAK / 1.5 / self.per_metre;
        [(1, least.x), (PATCH as usize, least.y)].into_iter().any(|(step, least)| {
            let pairs = self.floors.iter().zip(&self.floors[step..]).enumerate();
            let mut pairs = pairs.filter(|(index, _)| step > 1 || (index + 1) % PATCH as usize > 0);
            pairs.any(|(_, (a, b))| (a - b).abs() >= least && a.max(*b) < WALL)
        })
    }

    fn lip(&self, place: IVec2, side: usize) -> Option<Lip> {
        let lattice = &self.state.lattice;
        let texel = lattice.texel_at(place).filter(|_| self.descent(place, side) >= ONSET / 4.0)?;
        let (above, below) = (place - SIDES[side], place + SIDES[side]);
        let (here, ahead) = (self.steepness(place, side), self.steepness(below, side));
        if here.max(ahead) < BREAK {
            return None;
        }
        let behind = lattice.texel_at(above).map_or(here, |_| self.steepness(above, side));
        // No water arrives along a wall, so what is at its foot starts from level.
        let behind = if behind < CLIFF { behind } else { 0.0 };
        let is_break = here - behind >= ONSET && here.max(ahead) - behind >= BREAK;
        if here < CLIFF && !is_break {
            return None;
        }
        let toe = self.toe(below);
        let drop = self.floor(place) - self.floor(toe);
        (drop >= LEAST_DROP).then(|| Lip {
            texel,
            cell: lattice.cell_at(place),
            side,
            toe,
            toe_cell: lattice.cell_at(toe),
            drop,
            normal: SIDES[side].as_vec2(),
            level_share: 1.0 / Vec2::new(1.0, behind).length(),
        })
    }

    /// Follows steep ground down from `place`, for a bounded way.
    fn toe(&self, mut place: IVec2) -> IVec2 {
        for _ in 0..32 {
            let steeper =
                |best, side| if self.descent(place, side) > self.descent(place, best) { side } else { best };
            let steepest = (1..4).fold(0, steeper);
            if self.descent(place, steepest) < TOE_SLOPE {
                break;
            }
            place += SIDES[steepest];
        }
        place
    }

    /// The normals of a staircase's faces add up to the normal of the line that it stands for.
    fn smoothed_normal(&self, sides_of: &[u8], lip: &Lip) -> Vec2 {
        let (lattice, mut sum) = (&self.state.lattice, Vec2::ZERO);
        let (place, same_height) = (lattice.place(lip.texel), 0.5 * lip.drop.min(2.0));
        for other in square(place - SMOOTHING, 2 * SMOOTHING + 1) {
            let sides = self.index(other).map_or(0, |index| sides_of[index]);
            if sides == 0 || (self.floor(other) - self.floor(place)).abs() > same_height {
                continue;
            }
            let weight = (SMOOTHING + 1 - (other - place).abs()).element_product() as f32;
            for side in (0..4).filter(|&side| sides & (1 << side) != 0 && side != lip.side ^ 1) {
                sum += SIDES[side].as_vec2() * lattice.grid.texel_size()[1 - side / 2] * weight;
            }
        }
        sum.normalize_or(lip.normal)
    }
}

fn square(corner: IVec2, side: i32) -> impl Iterator<Item = IVec2> {
    (0..side).flat_map(move |row| (0..side).map(move |column| corner + IVec2::new(column, row)))
}

/// Every lip in one of the lattice's tiles.
pub fn find(state: &State, tile: usize) -> Vec<Lip> {
    let lattice = &state.lattice;
    let (corner, per_metre) = (lattice.corner(tile) - APRON, lattice.grid.texel_size().recip());
    if lattice.texel_at(lattice.corner(tile)).is_none() {
        return Vec::new();
    }
    let floors = square(corner, PATCH).map(|place| state.floor_at(place)).collect();
    let survey = Survey { state, per_metre, corner, floors };
    if !survey.is_steep() {
        return Vec::new();
    }
    let (mut sides_of, mut lips) = (vec![0_u8; survey.floors.len()], Vec::new());
    for place in square(lattice.corner(tile) - SMOOTHING, TILE as i32 + 2 * SMOOTHING) {
        for lip in (0..4).filter_map(|side| survey.lip(place, side)) {
            sides_of[survey.index(place).expect("it lies in the patch")] |= 1 << lip.side;
            lips.extend((lattice.tile_at(place) == tile).then_some(lip));
        }
    }
    lips.into_iter().map(|lip| Lip { normal: survey.smoothed_normal(&sides_of, &lip), ..lip }).collect()
}
