//! Changing live water's bed and ports, and saving its state.

use glam::{IVec2, ivec2};
use serde::{Deserialize, Serialize};

use super::falls::Airborne;
use super::lattice::Lattice;
use super::solver::heights_of;
use super::start::tiles_under;
use super::state::State;
use super::{Hydraulic, ShallowWater};
use crate::heights::Heights;
use crate::tiles::Tiled;
use crate::{FlowField, Grid, Invalid, Map};

/// The state of [`ShallowWater`], in a form that does not depend on how it is stored.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SavedWater {
    time: f64,
    stable_step: f32,
    /// Depth, then velocity and flux at each cell's West and North faces: row by row, with one ring of
    /// cells round the grid.
    arrays: [Vec<f32>; 5],
    #[serde(default, skip_serializing_if = "Airborne::is_empty")]
    airborne: Airborne,
}

fn ringed_places(grid: Grid) -> impl Iterator<Item = IVec2> {
    (-1..=grid.rows() as i32)
        .flat_map(move |row| (-1..=grid.columns() as i32).map(move |column| ivec2(column, row)))
}

/// The depth of `field` at each texel of `grid` where it is wet, in order.
fn depths_on(grid: Grid, field: &FlowField) -> Vec<(usize, f32)> {
    let tiles = tiles_under(field, grid);
    Tiled::from_index_fn(grid, tiles, |texel| field.sample(grid.centre(texel)).depth).entries().collect()
}

impl ShallowWater {
    /// Live water that carries on from a settled `field`, at `time` seconds.
    pub fn continuing(
        bed: &Map<f32>,
        settings: &Hydraulic,
        field: &FlowField,
        time: f64,
    ) -> Result<Self, Invalid> {
        Self::continue_from(&heights_of(bed)?, settings, field, time)
    }

    pub(super) fn continue_from(
        bed: &Heights,
        settings: &Hydraulic,
        field: &FlowField,
        time: f64,
    ) -> Result<Self, Invalid> {
        let mut water = Self::start(bed, &Hydraulic { pools: Vec::new(), ..settings.clone() })?;
        water.take_over(field, &depths_on(bed.grid(), field));
        water.falls.start(&mut water.state);
        water.pour_again();
        water.falls.fill_sheets(water.state.lattice.grid, time);
        water.boundaries.feed(&mut water.state);
        water.time = time;
        Ok(water)
    }

    /// Carries on over another bed on the same grid, or with other inflows, outflows or roughness.
    ///
    /// No water is lost: what a raised bed displaces goes to the water beside it.
    pub fn change(&mut self, bed: &Map<f32>, settings: &Hydraulic) -> Result<(), Invalid> {
        self.change_bed(&heights_of(bed)?, settings)
    }

    pub(super) fn change_bed(&mut self, bed: &Heights, settings: &Hydraulic) -> Result<(), Invalid> {
        let (old, grid) = (&self.state, bed.grid());
        if grid != old.lattice.grid {
            return Err(Invalid::new("bed", "is on another grid", "make new water for it"));
        }
        let mut changed = Self::start(bed, &Hydraulic { pools: Vec::new(), ..settings.clone() })?;
        changed.grow(old.lattice.core().chain(self.active.tiles().iter().copied()).collect());
        changed = changed.with_kernel(self.kernel);
        changed.make_room(self.falls.airborne.texels(grid));
        let new = &mut changed.state;
        self.wet_texels().for_each(|(texel, depth)| new.depth[new.lattice.cell(texel)] = depth);
        self.displace(new);
        for face in self.active.spans().flatten() {
            let own = new.lattice.cell_at(old.lattice.place_of(face));
            (0..2).for_each(|axis| new.set_velocity(axis, own, old.faces.velocity[axis][face]));
        }
        changed.openings = std::mem::take(&mut self.openings);
        changed.openings.locate(&changed.state.lattice);
        changed.openings.keep_flux(&self.state, &mut changed.state.faces);
        changed.falls.airborne = std::mem::take(&mut self.falls.airborne);
        changed.pour_again();
        changed.boundaries.feed(&mut changed.state);
        (changed.time, changed.stable_step) = (self.time, self.stable_step);
        *self = changed;
        Ok(())
    }

    /// Moves the water that each raised part of the `new` bed displaces to the water beside that part.
    fn displace(&self, new: &mut State) {
        let (old, grid) = (&self.state, new.lattice.grid);
        let depth = |texel: usize| old.depth[old.lattice.cell(texel)];
        let mut lost = Tiled::<f32>::new(grid);
        for (texel, depth) in self.wet_texels() {
            let rise = new.bed[new.lattice.cell(texel)] - old.bed[old.lattice.cell(texel)];
            if rise > 0.0 {
                lost[texel] = rise.min(depth);
            }
        }
        let mut is_done = Tiled::<bool>::new(grid);
        for (first, _) in lost.entries() {
            if is_done[first] {
                continue;
            }
            let part = Vec::from_iter(Tiled::flood(grid, [first], |_, to| lost[to] > 0.0).marked());
            part.iter().for_each(|&texel| is_done[texel] = true);
            let beside = part.iter().flat_map(|&texel| grid.neighbours(texel));
            let takers = Vec::from_iter(beside.filter(|&other| lost[other] == 0.0 && depth(other) > 0.0));
            if takers.is_empty() {
                continue;
            }
            let displaced: f32 = part.iter().map(|&texel| lost[texel]).sum();
            part.iter().for_each(|&texel| new.depth[new.lattice.cell(texel)] -= lost[texel]);
            // By depth, so that a gate which closes between a pond and a trickle does not flood the trickle.
            let total: f32 = takers.iter().map(|&texel| depth(texel)).sum();
            takers
                .iter()
                .for_each(|&texel| new.depth[new.lattice.cell(texel)] += displaced * depth(texel) / total);
        }
    }

    /// Hands the lips to the falls, after their faces were set as if they were like any other.
    fn pour_again(&mut self) {
        if self.falls.has_lips() {
            let mut faces = self.state.faces.clone();
            self.falls.pour(&self.state, &mut faces);
            self.state.faces = faces;
        }
    }

    /// The whole state, to serialise.
    pub fn save(&self) -> SavedWater {
        let ([u, v], [p, q]) = (&self.state.faces.velocity, &self.state.faces.flux);
        let lattice = &self.state.lattice;
        let arrays = [&self.state.depth, u, v, p, q]
            .map(|array| ringed_places(lattice.grid).map(|place| array[lattice.cell_at(place)]).collect());
        SavedWater {
            time: self.time,
            stable_step: self.stable_step,
            arrays,
            airborne: self.falls.airborne.clone(),
        }
    }

    /// Water that carries on from `saved`, exactly as the original would on the same bed and settings.
    pub fn restored(bed: &Map<f32>, settings: &Hydraulic, saved: &SavedWater) -> Result<Self, Invalid> {
        Self::restore(&heights_of(bed)?, settings, saved)
    }

    pub(super) fn restore(bed: &Heights, settings: &Hydraulic, saved: &SavedWater) -> Result<Self, Invalid> {
        let (mut water, grid) = (Self::start(bed, settings)?, bed.grid());
        if saved.arrays.iter().any(|array| array.len() != (grid.columns() + 2) * (grid.rows() + 2))
            || !saved.airborne.fits(grid.texel_count())
        {
            return Err(Invalid::new(
                "water",
                "was saved on another grid",
                "restore it into the level that it came from",
            ));
        }
        let is_used = |(index, _): &(usize, IVec2)| saved.arrays.iter().any(|array| array[*index] != 0.0);
        let last = ivec2(grid.columns() as i32, grid.rows() as i32) - 1;
        let used =
            ringed_places(grid).enumerate().filter(is_used).map(|(_, place)| place.clamp(IVec2::ZERO, last));
        water.make_room(
            used.map(|place| grid.index(place.x as usize, place.y as usize))
                .chain(saved.airborne.texels(grid)),
        );
        let State { lattice, depth, faces, .. } = &mut water.state;
        for (array, values) in [depth].into_iter().chain(faces.arrays_mut()).zip(&saved.arrays) {
            let cells = ringed_places(grid).map(|place| lattice.cell_at(place)).zip(values);
            cells.filter(|(cell, _)| Lattice::is_real(*cell)).for_each(|(cell, value)| array[cell] = *value);
        }
        water.falls.airborne = saved.airborne.clone();
        (water.time, water.stable_step) = (saved.time, saved.stable_step);
        Ok(water)
    }
}
