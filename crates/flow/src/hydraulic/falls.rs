//! Water that leaves the ground at a lip, and comes down somewhere else.
//!
//! The shallow-water equations would turn the whole drop into level speed. So a lip is a free outflow at critical
//! depth, what crosses it is flown on a parabola, and it is put back where and when it lands, with its level
//! momentum only. As the pool below rises to the lip, the face is handed back to the equations by degrees.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3Swizzles};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::active::ActiveCells;
use super::flight::trace;
use super::lips::{self, Lip, SIDES, beside, face_centre};
use super::state::{FILM, Faces, State, Step};
use crate::noise::smoothstep;
use crate::{GRAVITY, Grid, Jet};

/// The depth at the brink, as a share of the critical depth (Rouse 1936).
const BRINK_DEPTH: f32 = 0.715;
/// Metres from the pool up to the lip at which a fall is drowned, and at which it is wholly free.
const DROWNING: [f32; 2] = [0.02, 0.2];
/// Water in the air is sorted into this many arrival times a second.
const TICKS_PER_SECOND: f64 = 240.0;

/// What is leaving by one face. Positions are from the grid's corner.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Outfall {
    pub texel: usize,
    pub side: usize,
    pub jet: Jet,
    /// The level velocity with which it lands.
    pub landing_velocity: Vec2,
    /// The depth at the brink, as a share of the texel's.
    pub thinning: f32,
}

impl Outfall {
    fn parcel(&self, depth: f32) -> Parcel {
        Parcel { foot: self.jet.foot().xz(), velocity: self.landing_velocity, depth }
    }
}

fn tick(time: f64) -> u64 {
    (time * TICKS_PER_SECOND) as u64
}

/// The water that left one face in one step.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Parcel {
    foot: Vec2,
    velocity: Vec2,
    /// The metres by which it would raise one cell.
    depth: f32,
}

/// The part of the falls that does not follow from the bed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Airborne {
    pub outfalls: Vec<Outfall>,
    /// By the tick at which they land.
    parcels: BTreeMap<u64, Vec<Parcel>>,
}

impl Airborne {
    pub fn is_empty(&self) -> bool {
        self.outfalls.is_empty() && self.parcels.is_empty()
    }

    /// The metres by which it would raise one cell.
    pub fn depth(&self) -> f64 {
        self.parcels.values().flatten().map(|parcel| f64::from(parcel.depth)).sum()
    }

    /// Where the water that is leaving now will land.
    pub fn feet(&self) -> impl Iterator<Item = Vec2> {
        self.outfalls.iter().map(|outfall| outfall.jet.foot().xz())
    }

    /// Every texel that it leaves or will land on.
    pub fn texels(&self, grid: Grid) -> impl Iterator<Item = usize> {
        let feet = self.parcels.values().flatten().map(|parcel| parcel.foot).chain(self.feet());
        feet.map(move |foot| grid.local().nearest(foot))
            .chain(self.outfalls.iter().map(|outfall| outfall.texel))
    }

    pub fn fits(&self, texels: usize) -> bool {
        self.outfalls.iter().all(|outfall| outfall.texel < texels && outfall.side < SIDES.len())
    }
}

#[derive(Debug, Clone, Default)]
pub struct Falls {
    /// Whether each of the lattice's tiles has been searched for lips, as it is when water first comes near.
    is_surveyed: Vec<bool>,
    /// By texel and then by side.
    lips: Vec<Lip>,
    /// Those among the active cells.
    near: Vec<Lip>,
    pub airborne: Airborne,
    /// The cells that water came down on in this step.
    pub landed: Vec<usize>,
    /// Whether water lands at once. A settled river is the same either way, and gets there sooner.
    pub is_instant: bool,
}

impl Falls {
    pub fn has_lips(&self) -> bool {
        !self.near.is_empty()
    }

    /// Sets the free lips flowing. A field's velocity at a lip may be that of the pool below.
    pub fn start(&self, state: &mut State) {
        for lip in &self.near {
            if freedom(state, lip) > 0.0 {
                let (face, outward) = face_of(state, lip.cell, lip.side);
                state.set_velocity(lip.side / 2, face, outward * (GRAVITY * state.depth[lip.cell]).sqrt());
            }
        }
    }

    /// Puts as much water in the air as if the lips had been passing what they do now for a long time.
    pub fn fill_sheets(&mut self, grid: Grid, time: f64) {
        let per_tick = 1.0 / (TICKS_PER_SECOND as f32 * grid.texel_size().element_product());
        for outfall in &self.airborne.outfalls {
            for due in tick(time) + 1..=tick(time + f64::from(outfall.jet.seconds)) {
                self.airborne
                    .parcels
                    .entry(due)
                    .or_default()
                    .push(outfall.parcel(outfall.jet.discharge * per_tick));
            }
        }
    }

    /// Call it when the active cells have changed.
    pub fn follow(&mut self, state: &State, active: &ActiveCells) {
        let lattice = &state.lattice;
        self.is_surveyed.resize(lattice.tile_count(), false);
        let is_new = |tile: &usize| !std::mem::replace(&mut self.is_surveyed[*tile], true);
        let new = Vec::from_iter(active.tiles().iter().copied().filter(is_new));
        if !new.is_empty() {
            self.lips
                .par_extend(new.par_iter().with_min_len(8).flat_map_iter(|&tile| lips::find(state, tile)));
            self.lips.sort_by_key(|lip| (lip.texel, lip.side));
        }
        self.near.clear();
        self.near.extend(self.lips.iter().filter(|lip| active.contains(lip.cell)));
    }

    /// Finds its lips in a new lattice. Call [`follow`](Self::follow) next.
    pub fn locate(&mut self, state: &State) {
        for lip in &mut self.lips {
            (lip.cell, lip.toe_cell) = (state.lattice.cell(lip.texel), state.lattice.cell_at(lip.toe));
        }
    }

    /// Takes a step's water from above each lip, and puts down what has landed by `time`.
    pub fn move_water(&mut self, state: &mut State, step: Step, time: f64) {
        self.landed.clear();
        let per_cell = step.seconds * step.per_metre[0] * step.per_metre[1];
        for outfall @ Outfall { texel, jet, .. } in &self.airborne.outfalls {
            let cell = state.lattice.cell(*texel);
            let (pace, depth) = (state.pace(cell), &mut state.depth[cell]);
            let left = (*depth - jet.discharge * per_cell * pace).max(0.0);
            let taken = (std::mem::replace(depth, left) - left) / pace;
            let due = if self.is_instant { 0 } else { tick(time + f64::from(jet.seconds)) };
            self.airborne.parcels.entry(due).or_default().push(outfall.parcel(taken));
        }
        while let Some(due) = self.airborne.parcels.first_entry().filter(|first| *first.key() <= tick(time)) {
            due.remove().into_iter().for_each(|parcel| put_down(state, parcel, &mut self.landed));
        }
    }

    /// Takes over the newly accelerated faces in `next` that are free lips.
    pub fn pour(&mut self, state: &State, next: &mut Faces) {
        self.airborne.outfalls.clear();
        let is_free = |lip: &&Lip| state.depth[lip.cell] > FILM && freedom(state, lip) > 0.0;
        let mut near = self.near.iter().filter(is_free).peekable();
        while let Some(first) = near.next() {
            // A texel's faces are all set before any is flown, since together they give its velocity.
            let mut faces = [None; 4];
            for lip in
                [first].into_iter().chain(std::iter::from_fn(|| near.next_if(|lip| lip.cell == first.cell)))
            {
                faces[lip.side] = open(state, lip, next).map(|flux| (lip, flux));
            }
            let flown = faces.into_iter().flatten().map(|(lip, flux)| fly(state, next, lip, flux));
            self.airborne.outfalls.extend(flown);
        }
    }
}

/// From 0 for a drowned lip to 1 for a free one.
#[inline]
fn freedom(state: &State, lip: &Lip) -> f32 {
    smoothstep(DROWNING[0], DROWNING[1], lip.drop - state.depth[lip.toe_cell])
}

/// The index of the face on one side of a cell, and the sign of a velocity that leaves by it.
fn face_of(state: &State, cell: usize, side: usize) -> (usize, f32) {
    (if side % 2 == 1 { beside(state, cell, side) } else { cell }, SIDES[side].element_sum() as f32)
}

/// Sets a lip's face to pass water freely. Returns the flux that goes into the air, which the face is left without.
fn open(state: &State, lip: &Lip, next: &mut Faces) -> Option<f32> {
    let (axis, (face, outward)) = (lip.side / 2, face_of(state, lip.cell, lip.side));
    let pushed = next.velocity[axis][face] * outward;
    if pushed <= 0.0 {
        return None;
    }
    // Under a ceiling this is less than the texel's depth.
    let depth = next.flux[axis][face] * outward / pushed;
    let approach = next.velocity[axis][face_of(state, lip.cell, lip.side ^ 1).0] * outward;
    let free = ((GRAVITY * depth).sqrt() * lip.normal[axis].abs()).max(approach).min(pushed);
    let share = freedom(state, lip);
    let speed = pushed + (free - pushed) * share;
    next.velocity[axis][face] = outward * speed;
    next.flux[axis][face] = outward * speed * depth * (1.0 - share);
    Some(speed * depth * share)
}

fn fly(state: &State, faces: &Faces, lip: &Lip, flux: f32) -> Outfall {
    let (grid, axis, depth) = (state.lattice.grid, lip.side / 2, state.depth[lip.cell]);
    let through = |side: usize| faces.velocity[side / 2][face_of(state, lip.cell, side).0];
    let across = 2 * (1 - axis);
    let mut velocity = Vec2::splat((through(across) + through(across + 1)) / 2.0);
    velocity[axis] = through(lip.side);

    // The pressure that the water loses at the brink speeds it up, and by less the faster it comes.
    let arriving = velocity.dot(lip.normal).max((GRAVITY * depth).sqrt());
    let leaving = arriving + (1.0 / BRINK_DEPTH - 1.0) * GRAVITY * depth / arriving;
    velocity += lip.normal * (leaving * lip.level_share - velocity.dot(lip.normal));
    let share = freedom(state, lip);
    let thinning = 1.0 + (arriving / leaving - 1.0) * share;
    let thickness = depth * thinning * share;

    let height = state.bed[lip.cell] + depth * thinning - thickness / 2.0;
    let start = face_centre(grid, lip.texel, lip.side).extend(height).xzy();
    let landing = trace(state, start, state.lattice.place(lip.texel) + SIDES[lip.side], velocity);
    let face_width = grid.texel_size()[1 - axis];
    let jet = Jet {
        lip: start,
        velocity: (landing.at - start.xz()) / landing.seconds,
        seconds: landing.seconds,
        discharge: flux * face_width,
        width: face_width * lip.normal[axis].abs(),
        thickness,
    };
    Outfall { texel: lip.texel, side: lip.side, jet, landing_velocity: landing.velocity, thinning }
}

/// Shares a parcel between the cells round its foot that the water there could reach.
fn put_down(state: &mut State, parcel: Parcel, landed: &mut Vec<usize>) {
    let grid = state.lattice.grid.local();
    let hit = state.lattice.cell(grid.nearest(parcel.foot));
    let (floor, surface) = (state.bed[hit], state.bed[hit] + state.depth[hit]);
    let tolerance = grid.texel_size().min_element() / 2.0;
    for (texel, weight) in grid.bilinear(parcel.foot).into_iter().filter(|(_, weight)| *weight > 0.0) {
        let cell = state.lattice.cell(texel);
        let is_joined =
            state.bed[cell] < surface + tolerance && state.bed[cell] + state.depth[cell] > floor - tolerance;
        let cell = if is_joined { cell } else { hit };
        let added = parcel.depth * weight * state.pace(cell);
        state.depth[cell] += added;
        landed.push(cell);
        for side in 0..SIDES.len() {
            let (other, (face, _)) = (beside(state, cell, side), face_of(state, cell, side));
            if state.bed[other] - state.bed[cell] < state.depth[cell] {
                let both = (state.depth[cell] + state.depth[other]).max(FILM);
                let velocity = &mut state.faces.velocity[side / 2][face];
                *velocity += (parcel.velocity[side / 2] - *velocity) * added / both;
            }
        }
    }
}
