//! The water in the solver's cells.

use glam::{IVec2, Vec2};
use rayon::prelude::*;

use super::lattice::Lattice;
use crate::WaterSample;
use crate::heights::Heights;
use crate::tiles::TILE;

/// Metres of water below which nothing flows.
pub const FILM: f32 = 1e-4;
/// Bed height of the cells round the grid, in metres: above any water.
pub const WALL: f32 = 1e9;

/// Motion through each cell's West face (axis 0) and North face (axis 1).
#[derive(Debug, Clone)]
pub struct Faces {
    /// In m/s.
    pub velocity: [Vec<f32>; 2],
    /// Discharge per metre of face, in m²/s.
    pub flux: [Vec<f32>; 2],
}

impl Faces {
    pub fn still(lattice: &Lattice) -> Self {
        let zeros = || [vec![0.0; lattice.len()], vec![0.0; lattice.len()]];
        Self { velocity: zeros(), flux: zeros() }
    }

    pub fn arrays_mut(&mut self) -> [&mut Vec<f32>; 4] {
        let Self { velocity: [u, v], flux: [p, q] } = self;
        [u, v, p, q]
    }
}

/// Everything that a kernel reads.
#[derive(Debug, Clone)]
pub struct State {
    pub lattice: Lattice,
    /// The bed of the whole grid, of which `bed` holds the part that is stored.
    pub ground: Heights,
    pub bed: Vec<f32>,
    pub depth: Vec<f32>,
    pub faces: Faces,
    /// For each tile, the share of a step that passes there. It is below 1 only while settling: see `pace`.
    pub paces: Vec<f32>,
}

impl State {
    /// Dry, with nothing stored.
    pub fn new(ground: Heights) -> Self {
        let lattice = Lattice::empty(ground.grid());
        let (bed, depth) = (vec![WALL; lattice.len()], vec![0.0; lattice.len()]);
        Self {
            faces: Faces::still(&lattice),
            paces: vec![1.0; lattice.tile_count()],
            lattice,
            ground,
            bed,
            depth,
        }
    }

    /// Moves to a larger `lattice`, and takes `others` along, which are laid out as its own arrays are.
    pub fn move_to(&mut self, lattice: Lattice, others: &mut [Vec<f32>]) {
        let (old, kept) = (&self.lattice, Vec::from_iter(self.lattice.stored()));
        let carry = |array: &mut Vec<f32>, otherwise: f32| {
            let mut moved = vec![otherwise; lattice.len()];
            for &tile in &kept {
                for ((_, from), (_, to)) in old.rows_of(tile).zip(lattice.rows_of(tile)) {
                    moved[to..to + TILE].copy_from_slice(&array[from..from + TILE]);
                }
            }
            *array = moved;
        };
        carry(&mut self.bed, WALL);
        [&mut self.depth]
            .into_iter()
            .chain(self.faces.arrays_mut())
            .chain(others)
            .for_each(|array| carry(array, 0.0));

        let added =
            lattice.stored().filter(|&tile| !old.is_stored(tile)).flat_map(|tile| lattice.rows_of(tile));
        let added = Vec::from_iter(added.filter(|(first, _)| lattice.texel_at(*first).is_some()));
        let floors = added.par_iter().with_min_len(4 * TILE).map(|(first, _)| {
            std::array::from_fn(|step| floor_at(&self.ground, &lattice, *first + IVec2::X * step as i32))
        });
        for ((_, cell), floors) in added.iter().zip(floors.collect::<Vec<[f32; TILE]>>()) {
            self.bed[*cell..][..TILE].copy_from_slice(&floors);
        }
        self.lattice = lattice;
    }

    /// The bed at any column and row, stored or not. All round the grid it is a wall.
    #[inline]
    pub fn floor_at(&self, place: IVec2) -> f32 {
        match self.lattice.cell_at(place) {
            cell if Lattice::is_real(cell) && self.lattice.texel_at(place).is_some() => self.bed[cell],
            _ => floor_at(&self.ground, &self.lattice, place),
        }
    }

    /// The share of a step that passes at a cell.
    #[inline]
    pub fn pace(&self, cell: usize) -> f32 {
        self.paces[self.lattice.tile_of(cell)]
    }

    /// The depth of water that stands over a face, on the side that `velocity` draws from.
    pub fn upwind_depth(&self, axis: usize, face: usize, velocity: f32) -> f32 {
        let behind = self.lattice.behind(axis, face);
        let (from, to) = if velocity > 0.0 { (behind, face) } else { (face, behind) };
        self.depth[from] - (self.bed[to] - self.bed[from]).max(0.0)
    }

    /// Sets a face moving, if there is water to move through it.
    pub fn set_velocity(&mut self, axis: usize, face: usize, velocity: f32) {
        let depth = self.upwind_depth(axis, face, velocity);
        if depth > FILM {
            self.faces.velocity[axis][face] = velocity;
            self.faces.flux[axis][face] = velocity * depth;
        }
    }

    /// Depth times velocity at a cell's centre, in m²/s.
    #[inline]
    pub fn discharge(&self, cell: usize) -> Vec2 {
        let along = |axis: usize| {
            let ahead = self.lattice.ahead(axis, cell);
            let (velocity, flux) = (&self.faces.velocity[axis], &self.faces.flux[axis]);
            centred_flux(self.depth[cell], [velocity[cell], velocity[ahead]], [flux[cell], flux[ahead]])
        };
        Vec2::new(along(0), along(1))
    }
}

#[expect(clippy::manual_clamp, reason = "NaN must become a wall")]
fn floor_at(ground: &Heights, lattice: &Lattice, place: IVec2) -> f32 {
    lattice.texel_at(place).map_or(WALL, |texel| ground.at(texel).min(WALL).max(-WALL))
}

/// Metres of water below which a field calls the ground dry.
const VISIBLE_DEPTH: f32 = 5.0 * FILM;

/// The flux at a cell's centre along one axis, from the velocity and the flux at its two faces.
#[inline(always)]
pub fn centred_flux(depth: f32, velocity: [f32; 2], flux: [f32; 2]) -> f32 {
    // A cell that has just been wetted holds too little to carry what is pouring into it.
    let most = depth * velocity[0].abs().max(velocity[1].abs());
    (0.5 * (flux[0] + flux[1])).min(most).max(-most)
}

/// A cell's water as the field shows it. It has no branches, so that a loop over it vectorises.
#[inline(always)]
pub fn sample_of(bed: f32, depth: f32, discharge: Vec2) -> WaterSample {
    let velocity = discharge / depth;
    let is_wet = (depth > VISIBLE_DEPTH) & ((velocity.element_sum() + depth).abs() < f32::INFINITY);
    let [x, z, depth] = [velocity.x, velocity.y, depth].map(|value| if is_wet { value } else { 0.0 });
    WaterSample { velocity: Vec2::new(x, z), depth, surface: bed + depth }
}

/// The constants of one step.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub seconds: f32,
    /// One over the cell's size along x and z.
    pub per_metre: [f32; 2],
    /// Manning's n.
    pub roughness: f32,
    /// The share of velocity that survives artificial calming; 1 for true physics.
    pub kept: f32,
    /// The share of the step's change of depth by which the surface that drives the faces runs ahead; 0 for true physics.
    pub lead: f32,
}

impl Step {
    /// The part of it that passes at that `pace`.
    #[inline]
    pub fn at_pace(self, pace: f32) -> Self {
        Self { seconds: self.seconds * pace, ..self }
    }

    /// What a wave's speed is multiplied by to give the cells that it crosses in a second.
    pub fn wave_reach(&self) -> f32 {
        Vec2::from(self.per_metre).length()
    }
}
