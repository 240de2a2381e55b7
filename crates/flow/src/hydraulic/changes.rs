//! Changing live water's bed and ports, and saving its state.

use serde::{Deserialize, Serialize};

use super::falls::Airborne;
use super::lattice::Lattice;
use super::{Hydraulic, ShallowWater};
use crate::{FlowField, Invalid, Map};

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

fn ringed_cells(lattice: Lattice) -> impl Iterator<Item = usize> {
    let first = lattice.row_start(0) - lattice.stride - 1;
    (0..lattice.grid.rows() + 2).flat_map(move |row| {
        (0..lattice.grid.columns() + 2).map(move |column| first + row * lattice.stride + column)
    })
}

impl ShallowWater {
    /// Live water that carries on from a settled `field`, at `time` seconds.
    pub fn continuing(
        bed: &Map<f32>,
        settings: &Hydraulic,
        field: &FlowField,
        time: f64,
    ) -> Result<Self, Invalid> {
        let mut water = Self::new(bed, &Hydraulic { pools: Vec::new(), ..settings.clone() })?;
        let guess = Map::from_fn(bed.grid(), |point| field.sample(point));
        water.take_over(field, guess.values(), |texel| guess.values()[texel].is_wet());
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
        let (lattice, grid) = (self.state.lattice, bed.grid());
        if grid != lattice.grid {
            return Err(Invalid::new("bed", "is on another grid", "make new water for it"));
        }
        let mut changed =
            Self::new(bed, &Hydraulic { pools: Vec::new(), ..settings.clone() })?.with_kernel(self.kernel);
        let (old, new) = (&self.state, &mut changed.state);
        let rise = |texel: usize| bed.values()[texel] - old.bed[lattice.cell(texel)];
        let depth = |texel: usize| old.depth[lattice.cell(texel)];
        let (regions, count) = grid.regions(|texel| rise(texel) > 0.0 && depth(texel) > 0.0);
        let mut takers: Vec<Vec<usize>> = vec![Vec::new(); count + 1];
        for texel in (0..regions.len()).filter(|&texel| regions[texel] > 0) {
            takers[regions[texel] as usize]
                .extend(grid.neighbours(texel).filter(|&other| regions[other] == 0 && depth(other) > 0.0));
        }
        let mut displaced = vec![0.0; count + 1];
        for (texel, &region) in regions.iter().enumerate() {
            let lost = if takers[region as usize].is_empty() { 0.0 } else { rise(texel).min(depth(texel)) };
            displaced[region as usize] += lost;
            new.depth[lattice.cell(texel)] = depth(texel) - lost;
        }
        // By depth, so that a gate which closes between a pond and a trickle does not flood the trickle.
        for (takers, displaced) in takers.iter().zip(displaced) {
            let total: f32 = takers.iter().map(|&texel| depth(texel)).sum();
            takers
                .iter()
                .for_each(|&texel| new.depth[lattice.cell(texel)] += displaced * depth(texel) / total);
        }
        for face in lattice.writable() {
            (0..2).for_each(|axis| new.set_velocity(axis, face, old.faces.velocity[axis][face]));
        }
        changed.openings = std::mem::take(&mut self.openings);
        changed.openings.keep_flux(&self.state.faces, &mut changed.state.faces);
        changed.falls.airborne = std::mem::take(&mut self.falls.airborne);
        changed.pour_again();
        changed.boundaries.feed(&mut changed.state);
        (changed.time, changed.stable_step) = (self.time, self.stable_step);
        *self = changed;
        Ok(())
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
        let arrays = [&self.state.depth, u, v, p, q]
            .map(|array| ringed_cells(self.state.lattice).map(|cell| array[cell]).collect());
        SavedWater {
            time: self.time,
            stable_step: self.stable_step,
            arrays,
            airborne: self.falls.airborne.clone(),
        }
    }

    /// Water that carries on from `saved`, exactly as the original would on the same bed and settings.
    pub fn restored(bed: &Map<f32>, settings: &Hydraulic, saved: &SavedWater) -> Result<Self, Invalid> {
        let mut water = Self::new(bed, settings)?;
        let lattice = water.state.lattice;
        if saved.arrays.iter().any(|array| array.len() != ringed_cells(lattice).count())
            || !saved.airborne.fits(lattice.grid.texel_count())
        {
            return Err(Invalid::new(
                "water",
                "was saved on another grid",
                "restore it into the level that it came from",
            ));
        }
        let arrays = [&mut water.state.depth[..]].into_iter().chain(water.state.faces.arrays_mut());
        for (array, values) in arrays.zip(&saved.arrays) {
            ringed_cells(lattice).zip(values).for_each(|(cell, value)| array[cell] = *value);
        }
        water.falls.airborne = saved.airborne.clone();
        (water.time, water.stable_step) = (saved.time, saved.stable_step);
        Ok(water)
    }
}
