//! The solver's water as a field: as it is now, or averaged over time.

use glam::{IVec2, Vec2};

use super::falls::Outfall;
use super::outfalls::{self, MeanOutfalls};
use super::state::sample_of;
use super::{ShallowWater, vector};
use crate::falls::FieldFallsExt;
use crate::field::FieldTilesExt;
use crate::tiles::TILE;
use crate::{Discharge, FlowField, WaterSample};

/// Steps between the samples of an average.
pub const STEPS_PER_SAMPLE: usize = 12;

impl ShallowWater {
    /// The water as it is now.
    pub fn field(&self) -> FlowField {
        let mut field = FlowField::dry(self.state.ground.clone());
        self.write_field(&mut field);
        field
    }

    /// Overwrites `field` with the water as it is now, reusing its memory if the grid is the same.
    pub fn write_field(&self, field: &mut FlowField) {
        let state = &self.state;
        if field.grid() != state.lattice.grid {
            *field = FlowField::dry(state.ground.clone());
        }
        self.write_tiles(field, |cell, texels| {
            vector::write_samples(state, state.lattice.rows(cell), texels)
        });
        self.write_falls(
            field,
            |cell| (state.depth[cell], state.discharge(cell)),
            &self.falls.airborne.outfalls,
        );
    }

    /// `write_row` fills a stretch of texels from the cell that it starts at.
    fn write_tiles(&self, field: &mut FlowField, write_row: impl Fn(usize, &mut [WaterSample]) + Sync) {
        let (lattice, tiling) = (&self.state.lattice, field.tiles().tiling());
        let corners = self.active.tiles().iter().filter_map(|&tile| lattice.texel_at(lattice.corner(tile)));
        field.set_ground(self.state.ground.clone());
        field.tiles_mut().replace(corners.map(|texel| tiling.locate(texel).0), |tile, texels| {
            let ([west, north], [width, height]) = (tiling.corner(tile), tiling.extent(tile));
            let rows = lattice.rows_of(lattice.tile_at(IVec2::new(west as i32, north as i32)));
            for ((_, cell), row) in rows.zip(texels.chunks_mut(TILE)).take(height) {
                write_row(cell, &mut row[..width]);
            }
            texels.iter().any(WaterSample::is_wet)
        });
    }

    fn write_falls(
        &self,
        field: &mut FlowField,
        water_in: impl Fn(usize) -> (f32, Vec2),
        leaving: &[Outfall],
    ) {
        let lattice = &self.state.lattice;
        // The texel at a lip shows the water as it is at the brink, where the sheet begins.
        for faces in leaving.chunk_by(|a, b| a.texel == b.texel) {
            let cell = lattice.cell(faces[0].texel);
            let (depth, discharge) = water_in(cell);
            let thinning = faces.iter().map(|face| face.thinning).fold(1.0, f32::min);
            let discharge = discharge + outfalls::discharge(lattice.grid, faces);
            field.set_texel(faces[0].texel, sample_of(self.state.bed[cell], depth * thinning, discharge));
        }
        field.set_falls(outfalls::falls(lattice.grid, leaving));
    }
}

/// Sums over a stretch of time. Those for each cell are kept in the water, which moves them as its lattice grows.
#[derive(Default)]
pub struct Average {
    outfalls: MeanOutfalls,
    samples: f32,
    seconds: f64,
    entered: f64,
    left: f64,
}

impl Average {
    pub fn start(water: &mut ShallowWater) -> Self {
        water.sums.resize(3, Vec::new());
        for sums in &mut water.sums {
            sums.clear();
            sums.resize(water.state.lattice.len(), 0.0);
        }
        Self::default()
    }

    /// How long it has run.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Steps the water on to its next sample.
    pub fn extend(&mut self, water: &mut ShallowWater) {
        for _ in 0..STEPS_PER_SAMPLE {
            let seconds = f64::from(water.step());
            self.seconds += seconds;
            self.entered += seconds * f64::from(water.discharge().inflow);
            self.left += seconds * f64::from(water.discharge().outflow);
        }
        self.samples += 1.0;
        self.outfalls.add(&water.falls.airborne.outfalls);
        if let [depth, along_x, along_z] = &mut water.sums[..] {
            water.active.run([depth, along_x, along_z], |span, sums| {
                vector::add_samples(&water.state, span.rows, sums);
                0.0
            });
        }
    }

    pub fn finish(&self, water: &ShallowWater) -> (FlowField, Discharge) {
        let water_in = |cell: usize| {
            let [depth, x, z] = [0, 1, 2].map(|part| water.sums[part][cell] / self.samples);
            (depth, Vec2::new(x, z))
        };
        let mut field = FlowField::dry(water.state.ground.clone());
        water.write_tiles(&mut field, |first, texels| {
            for (texel, cell) in texels.iter_mut().zip(first..) {
                let (depth, discharge) = water_in(cell);
                *texel = sample_of(water.state.bed[cell], depth, discharge);
            }
        });
        water.write_falls(&mut field, water_in, &self.outfalls.over(self.samples));
        let [inflow, outflow] = [self.entered, self.left].map(|volume| (volume / self.seconds) as f32);
        (field, Discharge { inflow, outflow })
    }
}
