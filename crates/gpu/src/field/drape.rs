//! Carrying the water's level on over dry ground.
//!
//! The water's mesh runs on under the banks, where the depth test cuts an exact shoreline. For that it
//! needs a height everywhere, even where the field has none.

use glam::{Vec2, vec2};
use thalweg_flow::{FlowField, Grid, Map};

/// Metres beyond which the distance to water makes no difference.
const FAR: f32 = 1000.0;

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

/// Push-pull (Gortler et al. 1996): each gap takes its value from a grid half as fine. The input holds
/// each value times its weight, and that weight.
fn fill(known: &Map<Vec2>) -> Map<f32> {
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

/// About how many metres each texel is from a wet one, by two chamfer sweeps.
pub fn distances_to_water(field: &FlowField) -> Vec<f32> {
    let (columns, texel) = (field.grid().columns(), field.grid().texel_size());
    let diagonal = texel.length();
    let far = FAR.max(4.0 * diagonal);
    let mut distances: Vec<f32> =
        field.texels().iter().map(|texel| if texel.is_wet() { 0.0 } else { far }).collect();
    for _ in 0..2 {
        let mut above = vec![far; columns + 2];
        for row in distances.chunks_mut(columns) {
            let mut before = far;
            for (distance, over) in row.iter_mut().zip(above.windows(3)) {
                before = distance
                    .min(over[1] + texel.y)
                    .min(over[0].min(over[2]) + diagonal)
                    .min(before + texel.x);
                *distance = before;
            }
            above[1..=columns].copy_from_slice(row);
        }
        distances.reverse();
    }
    distances
}
