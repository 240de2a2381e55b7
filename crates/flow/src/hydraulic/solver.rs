//! Stepping the water through time.

use glam::Vec2;

use super::active::{ActiveCells, MARGIN};
use super::boundary::Boundaries;
use super::ceilings::Openings;
use super::falls::Falls;
use super::pull::Pull;
use super::state::{Faces, State, Step, WALL};
use super::{Hydraulic, scalar, vector};
use crate::check::{self, Invalid};
use crate::heights::Heights;
use crate::{Discharge, FlowField, Map};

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
///
/// Its memory and its steps follow the ground that has been wet, and not the size of the bed.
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
    /// Artificial damping of short waves: see [`Step::lead`]. The scalar kernel has none.
    pub(super) lead: f32,
    next_depth: Vec<f32>,
    next_faces: Faces,
    pub(super) kernel: Kernel,
    settings: Hydraulic,
    /// What an average has summed in each cell so far. Empty unless one is being taken.
    pub(super) sums: Vec<Vec<f32>>,
    /// The step that the last one's speeds allow, in seconds.
    pub(super) stable_step: f32,
    pub(super) time: f64,
    discharge: Discharge,
}

/// The heights of a bed that a caller gave, once they are checked.
pub(super) fn heights_of(bed: &Map<f32>) -> Result<Heights, Invalid> {
    bed.values().iter().try_for_each(|&floor| check::range("bed", floor, -WALL..=WALL))?;
    Ok(bed.clone().into())
}

impl ShallowWater {
    /// Water at time zero over `bed`, the floor height of each texel.
    pub fn new(bed: &Map<f32>, settings: &Hydraulic) -> Result<Self, Invalid> {
        Self::start(&heights_of(bed)?, settings)
    }

    pub(super) fn start(bed: &Heights, settings: &Hydraulic) -> Result<Self, Invalid> {
        settings.check(bed.grid())?;
        let state = State::new(bed.clone());
        let mut water = Self {
            boundaries: Boundaries::new(settings, bed),
            openings: Openings::default(),
            pull: Pull::default(),
            falls: Falls::default(),
            active: ActiveCells::everywhere(&state),
            calming: 0.0,
            lead: 0.0,
            next_depth: state.depth.clone(),
            next_faces: Faces::still(&state.lattice),
            state,
            kernel: Kernel::default(),
            settings: settings.clone(),
            sums: Vec::new(),
            stable_step: 1.0,
            time: 0.0,
            discharge: Discharge::default(),
        };
        let pools = Vec::from_iter(settings.pools.iter().flat_map(|pool| {
            let depths =
                pool.area.texels(bed.grid()).into_iter().map(|texel| (texel, pool.level - bed.at(texel)));
            depths.filter(|(_, depth)| *depth > 0.0)
        }));
        water.make_room(Vec::from_iter(water.boundaries.sources().chain(pools.iter().map(|pool| pool.0))));
        water.fill(&pools);
        water.boundaries.feed(&mut water.state);
        Ok(water)
    }

    /// Gives each of some texels at least that depth.
    pub(super) fn fill(&mut self, depths: &[(usize, f32)]) {
        self.make_room(depths.iter().map(|(texel, _)| *texel));
        for &(texel, least) in depths {
            let depth = &mut self.state.depth[self.state.lattice.cell(texel)];
            *depth = depth.max(least);
        }
    }

    /// Has the lattice hold water at `texels`, and has the next step look for it there.
    pub(super) fn make_room(&mut self, texels: impl IntoIterator<Item = usize>) {
        let lattice = &self.state.lattice;
        let mut is_needed = vec![false; lattice.tile_count()];
        for texel in texels {
            lattice
                .tiles_near(lattice.place(texel), MARGIN as i32 + 1)
                .for_each(|tile| is_needed[tile] = true);
        }
        self.grow((0..is_needed.len()).filter(|&tile| is_needed[tile]).collect());
    }

    /// Adds `tiles` to the lattice's core, and makes all of that active.
    pub(super) fn grow(&mut self, tiles: Vec<usize>) {
        let state = &mut self.state;
        if !tiles.iter().all(|&tile| state.lattice.is_core(tile)) {
            let lattice = state.lattice.grown(tiles);
            let added = Vec::from_iter(lattice.stored().filter(|&tile| !state.lattice.is_stored(tile)));
            state.move_to(lattice, &mut self.sums);
            self.boundaries.locate(state);
            self.openings.locate(&state.lattice);
            self.pull.locate(self.settings.steering(), &state.lattice, &added);
            self.falls.locate(state);
            (self.next_depth, self.next_faces) = (state.depth.clone(), Faces::still(&state.lattice));
        }
        self.active = ActiveCells::everywhere(state);
        self.falls.follow(state, &self.active);
    }

    /// Grows the lattice if the water has come near the edge of its core, or is about to land beyond that.
    fn keep_ahead_of_water(&mut self) {
        let (lattice, grid) = (&self.state.lattice, self.state.lattice.grid.local());
        let feet = self.falls.airborne.feet().map(|foot| lattice.place(grid.nearest(foot)));
        let mut reached =
            feet.flat_map(|foot| lattice.tiles_near(foot, 1)).chain(self.active.tiles().iter().copied());
        if let Some(first) = reached.find(|&tile| !lattice.is_core(tile)) {
            // A tile to spare all round, so that a flood does not lay the lattice out anew for each that it enters.
            let tiles = reached.chain([first]).chain(self.active.tiles().iter().copied());
            self.grow(tiles.flat_map(|tile| lattice.around(tile)).collect());
        }
    }

    /// The same water, stepped by another kernel.
    pub fn with_kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self.grow(if kernel == Kernel::Scalar {
            (0..self.state.lattice.tile_count()).collect()
        } else {
            Vec::new()
        });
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
        let lattice = &self.state.lattice;
        let depths = self.wet_texels().map(|(_, depth)| f64::from(depth));
        (depths.sum::<f64>() + self.falls.airborne.depth())
            * f64::from(lattice.grid.texel_size().element_product())
    }

    /// Each texel that has any water at all, in order, with its depth.
    pub(super) fn wet_texels(&self) -> impl Iterator<Item = (usize, f32)> {
        let (lattice, cells) = (&self.state.lattice, self.state.depth.iter().enumerate());
        let wet = cells.filter(|(_, depth)| **depth > 0.0);
        wet.filter_map(|(cell, depth)| Some((lattice.texel_at(lattice.place_of(cell))?, *depth)))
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
        self.keep_ahead_of_water();
        let per_metre = self.state.lattice.grid.texel_size().recip().to_array();
        // A step is kept only if nothing in it crossed more than a cell. No cell can then give more than
        // it holds, so depths stay positive and no water is made by clamping them.
        let step = loop {
            let seconds = self.stable_step.min(longest);
            let kept = 1.0 / (1.0 + self.calming * seconds);
            let step = Step { seconds, per_metre, roughness: self.settings.roughness, kept, lead: self.lead };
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
            Kernel::Scalar => {
                scalar::move_water(state, step, self.active.spans().flatten(), &mut self.next_depth)
            }
            Kernel::Tuned => self.active.run([&mut self.next_depth], |span, [depth]| {
                span.pace * vector::move_water(state, step.at_pace(span.pace), span.rows, depth)
            }),
        }
    }

    fn accelerate(&mut self, step: Step) {
        if self.kernel == Kernel::Scalar {
            return scalar::accelerate(
                &self.state,
                step,
                self.active.spans().flatten(),
                &mut self.next_faces,
            );
        }
        let (state, landed) = (&mut self.state, self.falls.landed.iter().copied());
        if self.active.is_stale(&state.depth) || landed.clone().any(|cell| !self.active.contains(cell)) {
            let ports = self.boundaries.sources().map(|texel| state.lattice.cell(texel)).chain(landed);
            for cells in self.active.rebuild(state, ports) {
                self.next_depth[cells.clone()].copy_from_slice(&state.depth[cells.clone()]);
                for array in state.faces.arrays_mut().into_iter().chain(self.next_faces.arrays_mut()) {
                    array[cells.clone()].fill(0.0);
                }
            }
            self.falls.follow(state, &self.active);
        }
        let state = &self.state;
        self.active.run(self.next_faces.arrays_mut(), |span, [u, v, p, q]| {
            vector::accelerate(state, &self.next_depth, step.at_pace(span.pace), 0, span.rows, u, p);
            vector::accelerate(state, &self.next_depth, step.at_pace(span.pace), 1, span.rows, v, q);
            0.0
        });
    }

    /// Takes these depths at some texels, in order, and the velocities of `field` round them.
    pub(super) fn take_over(&mut self, field: &FlowField, depths: &[(usize, f32)]) {
        self.make_room(depths.iter().map(|(texel, _)| *texel));
        let (grid, state) = (self.state.lattice.grid, &mut self.state);
        depths.iter().for_each(|&(texel, depth)| state.depth[state.lattice.cell(texel)] = depth);
        for &(texel, _) in depths {
            let cell = state.lattice.cell(texel);
            for axis in 0..2 {
                let half = Vec2::AXES[axis] * grid.texel_size() / 2.0;
                for (face, side) in [(cell, -half), (state.lattice.ahead(axis, cell), half)] {
                    let point = (grid.centre(texel) + side).clamp(grid.bounds().0, grid.bounds().1);
                    state.set_velocity(axis, face, field.sample(point).velocity[axis]);
                }
            }
        }
    }
}
