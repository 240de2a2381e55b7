//! The water that a grid starts to settle from.

use std::collections::BTreeSet;

use glam::{Vec2, Vec3Swizzles};

use super::{Hydraulic, ShallowWater};
use crate::field::FieldTilesExt;
use crate::heights::Heights;
use crate::tiles::{TILE, Tiled, Tiling};
use crate::{FlowField, Grid, WaterSample};

/// The tiles of `grid` in which a sample of `field` may be wet, in order.
pub fn tiles_under(field: &FlowField, grid: Grid) -> BTreeSet<usize> {
    let (own, tiling, texel) = (field.tiles().tiling(), Tiling::of(grid), field.grid().texel_size());
    let under = |tile: usize| {
        let corner = field.grid().origin() + Vec2::from(own.corner(tile).map(|place| place as f32)) * texel;
        let [first, last] = [corner - texel, corner + (TILE + 1) as f32 * texel].map(|point| {
            let (column, row) = grid.column_and_row(grid.nearest(point));
            [column / TILE, row / TILE]
        });
        (first[1]..=last[1]).flat_map(move |z| (first[0]..=last[0]).map(move |x| z * tiling.across() + x))
    };
    field.tiles().stored().flat_map(under).collect()
}

/// The texels of `grid` on which the falls of `field` land.
fn feet(field: &FlowField, grid: Grid) -> impl Iterator<Item = usize> {
    field.falls().iter().flat_map(|fall| &fall.jets).map(move |jet| grid.nearest(jet.foot().xz()))
}

impl Hydraulic {
    /// Fills what each outflow's level would flood anyway.
    pub(super) fn start_from_outflows(&self, bed: &Heights, water: &mut ShallowWater) {
        // With two levels, only the lower is sure to be reached everywhere between them.
        let Some(level) = self.outflows.iter().filter_map(|outflow| outflow.level).reduce(f32::min) else {
            return;
        };
        let held = self.outflows.iter().filter(|outflow| outflow.level.is_some());
        let seeds =
            held.flat_map(|outflow| outflow.area.texels(bed.grid())).filter(|&texel| bed.at(texel) < level);
        let flooded = Tiled::flood(bed.grid(), seeds, |_, to| bed.at(to) < level);
        water.fill(&Vec::from_iter(flooded.marked().map(|texel| (texel, level - bed.at(texel)))));
    }

    /// Takes over another grid's river, but not water that got past a wall too thin for that grid.
    pub(super) fn start_from(&self, other: &FlowField, bed: &Heights, water: &mut ShallowWater) {
        let grid = bed.grid();
        let depths = Tiled::from_index_fn(grid, tiles_under(other, grid), |texel| {
            let Some(sample) = Some(other.sample(grid.centre(texel))).filter(WaterSample::is_wet) else {
                return 0.0;
            };
            let floor = bed.at(texel);
            // The other lip may overhang this one, and the drop is not full of water.
            let is_under_lip = !other.falls().is_empty() && sample.bed() - floor > sample.depth + 0.3;
            let surface = if is_under_lip { floor + sample.depth } else { sample.surface };
            (surface - floor).max(0.0)
        });
        let inflows =
            self.inflows.iter().flat_map(|inflow| inflow.area.texels(grid)).chain(feet(other, grid));
        let river =
            Tiled::flood(grid, inflows.filter(|&texel| depths[texel] > 0.0), |_, to| depths[to] > 0.0);
        self.start_from_outflows(bed, water);
        water.take_over(other, &Vec::from_iter(river.marked().map(|texel| (texel, depths[texel]))));
    }

    /// Dries hollows that only a coarser grid's overflow filled.
    pub(super) fn remove_stray_puddles(&self, field: &mut FlowField) {
        let grid = field.grid();
        let areas = (self.inflows.iter().map(|inflow| inflow.area))
            .chain(self.outflows.iter().map(|outflow| outflow.area))
            .chain(self.pools.iter().map(|pool| pool.area));
        let sources = areas.flat_map(|area| area.texels(grid)).chain(feet(field, grid));
        let fed = Tiled::flood(grid, sources, |_, to| field.tiles()[to].is_wet());
        for (texel, water) in Vec::from_iter(field.wet_texels().filter(|(texel, _)| !fed[*texel])) {
            field.set_texel(texel, WaterSample::dry(water.bed()));
        }
    }
}
