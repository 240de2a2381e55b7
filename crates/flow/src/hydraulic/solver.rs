//! Stepping the water through time.

use glam::Vec2;

use super::active::ActiveCells;
use super::boundary::Boundaries;
use super::ceilings::Openings;
use super::falls::{Falls, Outfall};
use super::lattice::{Faces, Lattice, State, Step, WALL, sample_of};
use super::pull::Pull;
use super::{Hydraulic, outfalls, scalar, vector};
use crate::check::{self, Invalid};
use crate::falls::FieldFallsExt;
use crate::{Discharge, FlowField, Map, WaterSample};

/// The share of a cell that the fastest signal crosses in a step. Above 1 the scheme is unstable.
const COURANT: f32 = 0.9;
/// Longest step of water that is being watched, in seconds, so that it moves smoothly.
const LONGEST_LIVE_STEP: f32 = 0.05;

/// Which code steps the water. Both follow the same scheme.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// Vectorised and threaded, skipping dry ground. Its bits do not depend on the number of threads.
    #[default]
    Tuned,
    /// One cell at a time on one thread: the reference for tests and benchmarks.
    Scalar,
}

/// Live shallow water, which starts from a [`Hydraulic`]'s pools.
#[derive(Debug, Clone)]
pub struct ShallowWater {
    pub(super) state: State,
    pub(super) boundaries: Boundaries,
    pub(super) openings: Openings,
    pull: Pull,
    pub(super) falls: Falls,
    pub(super) active: ActiveCells,
    /// Artificial damping, per second, which brings water with no through-flow to rest.
    pub(super) calming: f32,
    next_depth: Vec<f32>,
    next_faces: Faces,
    pub(super) kernel: Kernel,
    roughness: f32,
    /// The step that the last one's speeds allow, in seconds.
    pub(super) stable_step: f32,
    pub(super) time: f64,
    discharge: Discharge,
}

impl ShallowWater {
    /// Water at time zero over `bed`, the floor height of each texel.
    pub fn new(bed: &Map<f32>, settings: &Hydraulic) -> Result<Self, Invalid> {
        let grid = bed.grid();
        settings.check(grid)?;
        bed.values().iter().try_for_each(|&floor| check::range("bed", floor, -WALL..=WALL))?;
        let lattice = Lattice::new(grid);
        let (walls, zeros) = (vec![WALL; lattice.len()], vec![0.0; lattice.len()]);
        let mut state = State { lattice, bed: walls, depth: zeros.clone(), faces: Faces::still(lattice) };
        for (row, floors) in bed.values().chunks(grid.columns()).enumerate() {
            state.bed[lattice.row_start(row)..][..floors.len()].copy_from_slice(floors);
        }
        for pool in &settings.pools {
            for cell in pool.area.texels(grid).into_iter().map(|texel| lattice.cell(texel)) {
                state.depth[cell] = state.depth[cell].max(pool.level - state.bed[cell]);
            }
        }
        let falls = Falls::new(&state);
        let boundaries = Boundaries::new(settings, &mut state);
        boundaries.feed(&mut state);
        Ok(Self {
            boundaries,
            openings: Openings::default(),
            pull: Pull::new(settings.steering(), lattice),
            falls,
            state,
            active: ActiveCells::everywhere(lattice),
            calming: 0.0,
            next_depth: zeros,
            next_faces: Faces::still(lattice),
            kernel: Kernel::default(),
            roughness: settings.roughness,
            stable_step: 1.0,
            time: 0.0,
            discharge: Discharge::default(),
        })
    }

    /// The same water, stepped by another kernel.
    pub fn with_kernel(mut self, kernel: Kernel) -> Self {
        (self.kernel, self.active) = (kernel, ActiveCells::everywhere(self.state.lattice));
        self.falls.follow(&self.active);
        self
    }

    /// Seconds simulated so far.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// What crossed the level's bounds in the last step.
    pub fn discharge(&self) -> Discharge {
        self.discharge
    }

    /// All the water on the grid, and in the air over it, in m³.
    pub fn volume(&self) -> f64 {
        let lattice = self.state.lattice;
        let depths =
            (0..lattice.grid.texel_count()).map(|texel| f64::from(self.state.depth[lattice.cell(texel)]));
        (depths.sum::<f64>() + self.falls.airborne.depth())
            * f64::from(lattice.grid.texel_size().element_product())
    }

    /// Steps to within half a step of `time` seconds. Returns whether it took a step.
    ///
    /// The steps do not depend on how the span is split between calls.
    pub fn advance_to(&mut self, time: f64) -> bool {
        let due =
            |water: &Self| water.time + f64::from(water.stable_step.min(LONGEST_LIVE_STEP)) / 2.0 < time;
        if !time.is_finite() || !due(self) {
            return false;
        }
        // Inside the pool, a pass hands out work without putting this thread to sleep.
        rayon::scope(|_| {
            while due(self) {
                self.step_at_most(LONGEST_LIVE_STEP);
            }
        });
        true
    }

    /// Takes one step, as long as is stable, and returns its length in seconds.
    pub fn step(&mut self) -> f32 {
        self.step_at_most(f32::INFINITY)
    }

    fn step_at_most(&mut self, longest: f32) -> f32 {
        let per_metre = self.state.lattice.grid.texel_size().recip().to_array();
        // A step is kept only if nothing in it crossed more than a cell. No cell can then give more than
        // it holds, so depths stay positive and no water is made by clamping them.
        let step = loop {
            let seconds = self.stable_step.min(longest);
            let kept = 1.0 / (1.0 + self.calming * seconds);
            let step = Step { seconds, per_metre, roughness: self.roughness, kept };
            let moving = self.move_water(step);
            let fastest = moving.max(self.boundaries.well_up(&self.state, step, &mut self.next_depth));
            self.stable_step = (COURANT / fastest).min(2.0 * self.stable_step).clamp(1e-9, 60.0);
            if fastest * seconds <= 1.0 || self.stable_step >= seconds {
                break step;
            }
        };
        std::mem::swap(&mut self.state.depth, &mut self.next_depth);
        self.falls.move_water(&mut self.state, step, self.time + f64::from(step.seconds));
        self.discharge = self.boundaries.hold(&mut self.state, step);
        self.accelerate(step);
        self.pull.apply(&self.state, step.seconds, &mut self.next_faces);
        self.openings.throttle(&self.state, step, &mut self.next_faces);
        self.falls.pour(&self.state, &mut self.next_faces);
        std::mem::swap(&mut self.state.faces, &mut self.next_faces);

        self.boundaries.feed(&mut self.state);
        self.time += f64::from(step.seconds);
        step.seconds
    }

    fn move_water(&mut self, step: Step) -> f32 {
        let state = &self.state;
        match self.kernel {
            Kernel::Scalar => scalar::move_water(state, step, &mut self.next_depth),
            Kernel::Tuned => self
                .active
                .run([&mut self.next_depth], |start, [depth]| vector::move_water(state, step, start, depth)),
        }
    }

    fn accelerate(&mut self, step: Step) {
        if self.kernel == Kernel::Scalar {
            return scalar::accelerate(&self.state, step, &mut self.next_faces);
        }
        let State { depth, faces, .. } = &mut self.state;
        let landed = self.falls.landed.iter().copied();
        if self.active.is_stale(depth) || landed.clone().any(|cell| !self.active.contains(cell)) {
            self.active.rebuild(depth, self.boundaries.cells().chain(landed), |cells| {
                self.next_depth[cells.clone()].copy_from_slice(&depth[cells.clone()]);
                for array in faces.arrays_mut().into_iter().chain(self.next_faces.arrays_mut()) {
                    array[cells.clone()].fill(0.0);
                }
            });
            self.falls.follow(&self.active);
        }
        let state = &self.state;
        self.active.run(self.next_faces.arrays_mut(), |start, [u, v, p, q]| {
            vector::accelerate(state, step, 0, start, u, p);
            vector::accelerate(state, step, 1, start, v, q);
            0.0
        });
    }

    /// Takes the depths of `texels` that are `chosen`, and the velocities of `field` round them.
    pub(super) fn take_over(
        &mut self,
        field: &FlowField,
        texels: &[WaterSample],
        chosen: impl Fn(usize) -> bool,
    ) {
        let (grid, state) = (self.state.lattice.grid, &mut self.state);
        let chosen = || (0..texels.len()).filter(|&texel| chosen(texel));
        chosen().for_each(|texel| state.depth[state.lattice.cell(texel)] = texels[texel].depth);
        for texel in chosen() {
            let cell = state.lattice.cell(texel);
            for (axis, offset) in state.lattice.offsets().into_iter().enumerate() {
                let half = Vec2::AXES[axis] * grid.texel_size() / 2.0;
                for (face, side) in [(cell, -half), (cell + offset, half)] {
                    state.set_velocity(
                        axis,
                        face,
                        field
                            .sample((grid.centre(texel) + side).clamp(grid.bounds().0, grid.bounds().1))
                            .velocity[axis],
                    );
                }
            }
        }
    }

    /// The water as it is now.
    pub fn field(&self) -> FlowField {
        let mut field = FlowField::from(Map::filled(self.state.lattice.grid, WaterSample::default()));
        self.write_field(&mut field);
        field
    }

    /// Overwrites `field` with the water as it is now, reusing its memory if the grid is the same.
    pub fn write_field(&self, field: &mut FlowField) {
        if field.grid() != self.state.lattice.grid {
            *field = self.field();
            return;
        }
        let lattice = self.state.lattice;
        for (row, texels) in field.texels_mut().chunks_mut(lattice.grid.columns()).enumerate() {
            vector::write_samples(&self.state, lattice.row_start(row), texels);
        }
        let water_in = |cell: usize| (self.state.depth[cell], self.state.discharge(cell));
        self.write_falls(field, water_in, &self.falls.airborne.outfalls);
    }

    /// Fills `field` from each cell's depth and discharge, and from what leaves the lips.
    pub(super) fn write_field_from(
        &self,
        field: &mut FlowField,
        water_in: impl Fn(usize) -> (f32, Vec2),
        leaving: &[Outfall],
    ) {
        let lattice = self.state.lattice;
        for (row, texels) in field.texels_mut().chunks_mut(lattice.grid.columns()).enumerate() {
            for (texel, cell) in texels.iter_mut().zip(lattice.row_start(row)..) {
                let (depth, discharge) = water_in(cell);
                *texel = sample_of(self.state.bed[cell], depth, discharge);
            }
        }
        self.write_falls(field, water_in, leaving);
    }

    fn write_falls(
        &self,
        field: &mut FlowField,
        water_in: impl Fn(usize) -> (f32, Vec2),
        leaving: &[Outfall],
    ) {
        let lattice = self.state.lattice;
        // The texel at a lip shows the water as it is at the brink, where the sheet begins.
        for faces in leaving.chunk_by(|a, b| a.texel == b.texel) {
            let cell = lattice.cell(faces[0].texel);
            let (depth, discharge) = water_in(cell);
            let thinning = faces.iter().map(|face| face.thinning).fold(1.0, f32::min);
            field.texels_mut()[faces[0].texel] = sample_of(
                self.state.bed[cell],
                depth * thinning,
                discharge + outfalls::discharge(lattice.grid, faces),
            );
        }
        field.set_falls(outfalls::falls(lattice.grid, leaving));
    }
}
