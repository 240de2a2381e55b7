//! Precomputed valid spawn points. Rejection sampling alone would miss a thin stream or sparse foam.

use glam::Vec4;
use thalweg_flow::Area;
use thalweg_flow::internal::FieldTilesExt;

use crate::GpuField;

pub const COUNT: usize = 1024;

/// Texel centres in `area` as (x, z, 1, 0), sampled in proportion to water or foam. All zero if there is none.
pub fn find(field: &GpuField, area: Area, wants_foam: bool) -> Vec<Vec4> {
    let grid = field.source.grid();
    let weight = |index: usize| match field.source.tiles()[index].depth > 0.01 {
        true if wants_foam => f64::from((field.foam()[index] - 0.02).max(0.0).powi(2)),
        is_wet => is_wet.into(),
    };
    let texels = area.texels(grid);
    let spacing = texels.iter().map(|&index| weight(index)).sum::<f64>() / COUNT as f64;
    let (mut spawn_points, mut passed) = (Vec::with_capacity(COUNT), 0.0);
    for index in texels {
        passed += weight(index);
        while (spawn_points.len() as f64 + 0.5) * spacing < passed && spawn_points.len() < COUNT {
            spawn_points.push(grid.centre(index).extend(1.0).extend(0.0));
        }
    }
    spawn_points.resize(COUNT, Vec4::ZERO);
    spawn_points
}
