//! The solver's storage: the grid inside a ring of ghost cells, padded to whole vectors.

use glam::Vec2;

use crate::{Grid, WaterSample};

/// Cells that one AVX2 vector holds. Rows and spans are whole multiples of it.
pub const LANES: usize = 8;
/// Metres of water below which nothing flows.
pub const FILM: f32 = 1e-4;
/// Bed height of the cells round the grid, in metres: above any water.
pub const WALL: f32 = 1e9;

/// Where each texel lives in the padded arrays.
///
/// Round the grid lies one ring of ghost cells, which are walls unless an outflow opens them. A guard
/// row above and below, and at least one guard column, let kernels read neighbours without tests.
#[derive(Debug, Clone, Copy)]
pub struct Lattice {
    pub grid: Grid,
    pub stride: usize,
}

impl Lattice {
    pub fn new(grid: Grid) -> Self {
        Self { grid, stride: (grid.columns() + 3).next_multiple_of(LANES) }
    }

    pub fn len(&self) -> usize {
        (self.grid.rows() + 4) * self.stride + 2 * LANES
    }

    /// The cells that kernels may write: all but the guard rows.
    pub fn writable(&self) -> std::ops::Range<usize> {
        LANES + self.stride..LANES + (self.grid.rows() + 3) * self.stride
    }

    pub fn row_start(&self, row: usize) -> usize {
        LANES + (row + 2) * self.stride + 1
    }

    pub fn cell(&self, texel: usize) -> usize {
        let (column, row) = self.grid.column_and_row(texel);
        self.row_start(row) + column
    }

    /// The offset to the next cell along x and along z.
    pub fn offsets(&self) -> [usize; 2] {
        [1, self.stride]
    }
}

/// Motion through each cell's West face (axis 0) and North face (axis 1).
#[derive(Debug, Clone)]
pub struct Faces {
    /// In m/s.
    pub velocity: [Vec<f32>; 2],
    /// Discharge per metre of face, in m²/s.
    pub flux: [Vec<f32>; 2],
}

impl Faces {
    pub fn still(lattice: Lattice) -> Self {
        let zeros = || [vec![0.0; lattice.len()], vec![0.0; lattice.len()]];
        Self { velocity: zeros(), flux: zeros() }
    }

    pub fn arrays_mut(&mut self) -> [&mut [f32]; 4] {
        let Self { velocity: [u, v], flux: [p, q] } = self;
        [u, v, p, q]
    }
}

/// Everything that a kernel reads.
#[derive(Debug, Clone)]
pub struct State {
    pub lattice: Lattice,
    pub bed: Vec<f32>,
    pub depth: Vec<f32>,
    pub faces: Faces,
}

impl State {
    /// The depth of water that stands over a face, on the side that `velocity` draws from.
    pub fn upwind_depth(&self, axis: usize, face: usize, velocity: f32) -> f32 {
        let behind = face - self.lattice.offsets()[axis];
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
            let ahead = cell + self.lattice.offsets()[axis];
            let (velocity, flux) = (&self.faces.velocity[axis], &self.faces.flux[axis]);
            centred_flux(self.depth[cell], [velocity[cell], velocity[ahead]], [flux[cell], flux[ahead]])
        };
        Vec2::new(along(0), along(1))
    }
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
}

impl Step {
    /// What a wave's speed is multiplied by to give the cells that it crosses in a second.
    pub fn wave_reach(&self) -> f32 {
        Vec2::from(self.per_metre).length()
    }
}
