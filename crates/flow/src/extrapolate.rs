//! Extrapolates the water's surface height over dry ground.
//!
//! The water mesh continues under the banks, so that the depth test cuts an exact shoreline. It therefore needs
//! a height everywhere, even where the field is dry.

use glam::{Vec2, vec2};

use crate::{FlowField, Grid, Map};

/// The surface where there is water, and a smooth continuation of it elsewhere.
pub fn levels(field: &FlowField) -> Map<f32> {
    let (grid, texels) = (field.grid(), field.texels());
    let Some(datum) = texels.iter().find(|texel| texel.is_wet()).map(|texel| texel.surface) else {
        return Map::filled(grid, texels.iter().map(|texel| texel.bed()).fold(f32::INFINITY, f32::min) - 1.0);
    };
    let known = Map::from_index_fn(grid, |index| {
        if texels[index].is_wet() { vec2(texels[index].surface - datum, 1.0) } else { Vec2::ZERO }
    });
    let filled = fill(&known);
    Map::from_index_fn(grid, |index| {
        if texels[index].is_wet() { texels[index].surface } else { datum + filled.values()[index] }
    })
}

/// Fills gaps by push-pull interpolation (Gortler et al. 1996): each gap takes its value from a grid of half the
/// resolution. Each input texel is (value × weight, weight).
pub fn fill(known: &Map<Vec2>) -> Map<f32> {
    let grid = known.grid();
    let coarser = Grid::new(grid.columns().div_ceil(2), grid.rows().div_ceil(2), grid.size())
        .ok()
        .filter(|coarser| *coarser != grid);
    let pulled = coarser.map(|coarser| {
        let pushed = Map::from_index_fn(coarser, |index| {
            let (column, row) = coarser.column_and_row(index);
            let child = |x: usize, z: usize| {
                known.values()
                    [grid.index((2 * column + x).min(grid.columns() - 1), (2 * row + z).min(grid.rows() - 1))]
            };
            child(0, 0) + child(1, 0) + child(0, 1) + child(1, 1)
        });
        fill(&pushed)
    });
    Map::from_index_fn(grid, |index| match known.values()[index] {
        own if own.y > 0.0 => own.x / own.y,
        _ => match grid.neighbours(index).map(|other| known.values()[other]).sum::<Vec2>() {
            beside if beside.y > 0.0 => beside.x / beside.y,
            _ => pulled.as_ref().map_or(0.0, |pulled| pulled.sample(grid.centre(index))),
        },
    })
}
