//! Rivers that do not run as they were meant to.

use glam::Vec3Swizzles;
use thalweg_flow::internal::{FieldTilesExt, Tiled};
use thalweg_flow::{Area, FlowField, GRAVITY, Hydraulic, Inflow};

use super::liquid::{LiquidAudit, froude_number, wet_texels};
use crate::Action;
use crate::level::LevelExt;

/// A pond is absurd past this many metres, and past this many times the depth that its discharge suggests.
const ABSURD_DEPTH: f32 = 3.0;
const ABSURD_RATIO: f32 = 3.0;
/// Dammed water is slower than this Froude number, and level to within this many metres.
const POND_FROUDE: f32 = 0.1;
const POND_FLATNESS: f32 = 0.25;

impl LiquidAudit<'_> {
    pub(super) fn river(&mut self, river: &Hydraulic, field: Option<&FlowField>, is_wet: bool) {
        self.pools(river);
        if !is_wet {
            return;
        }
        for (index, inflow) in river.inflows.iter().enumerate().filter(|(_, inflow)| inflow.discharge > 0.0) {
            self.inflow(index, inflow, river);
        }
        if let Some(field) = field.filter(|_| !river.inflows.is_empty()) {
            self.outflows(river, field);
            self.dammed(river, field);
        }
    }

    pub(super) fn has_source(&self, river: &Hydraulic) -> bool {
        river.inflows.iter().any(|inflow| inflow.discharge > 0.0)
            || named_levels(river).any(|(area, level)| self.is_above_bed(area, level))
    }

    /// Whether the timeline opens one of its inflows.
    pub(super) fn is_fed_later(&self, river: &Hydraulic) -> bool {
        let first: usize =
            self.level.liquids()[..self.index].iter().map(|liquid| liquid.flow.ports().0.len()).sum();
        let own = first..first + river.inflows.len();
        let mut actions = self.level.scene().timeline.iter().map(|cue| &cue.action);
        actions.any(
            |action| matches!(action, Action::Discharge { inflow, to } if *to > 0.0 && own.contains(inflow)),
        )
    }

    fn is_above_bed(&self, area: Area, level: f32) -> bool {
        area.texels(self.grid).into_iter().any(|texel| self.bed.at(texel) < level)
    }

    fn height_above_base(&self, texel: usize) -> f32 {
        self.bed.at(texel) - self.level.base().sample(self.grid.centre(texel))
    }

    fn pools(&mut self, river: &Hydraulic) {
        for (index, pool) in river.pools.iter().enumerate() {
            if !self.is_above_bed(pool.area, pool.level)
                && !self.is_walled_off(&format!("pools[{index}]"), pool.area)
            {
                let (place, floor) = self.lowest(&pool.area.texels(self.grid));
                self.warn(
                    &format!("pools[{index}].level"),
                    format!("this pool is under the ground: the lowest bed in its area, at {place}, is at y = {floor:.2}"),
                    "raise `level` above that; it is the height of the surface, not a depth",
                );
            }
        }
    }

    fn inflow(&mut self, index: usize, inflow: &Inflow, river: &Hydraulic) {
        let (setting, texels) = (format!("inflows[{index}]"), inflow.area.texels(self.grid));
        if self.is_walled_off(&setting, inflow.area) {
            return;
        }
        // A river may rise on any hillside or in an aqueduct, but hardly on top of a pier.
        let is_on_pier = |&texel: &usize| {
            self.height_above_base(texel) > 1.0 && !self.level.is_aloft(self.grid.centre(texel))
        };
        if self.level.ground().is_some() && texels.iter().all(is_on_pier) {
            let (place, floor) = self.lowest(&texels);
            let message =
                format!("the inflow at {place} is on dry ground on top of a prop, at y = {floor:.2}");
            self.warn(&setting, message, "move it off the prop, unless a fountain is meant");
        }
        if river.outflows.is_empty() {
            self.no_way_out(index, &texels);
        }
    }

    fn outflows(&mut self, river: &Hydraulic, field: &FlowField) {
        let water = field.tiles();
        let sources = river.inflows.iter().flat_map(|inflow| inflow.area.texels(self.grid));
        let feet = field.falls().iter().map(|fall| self.grid.nearest(fall.foot.xz()));
        let reached = Tiled::flood(self.grid, sources.chain(feet), |from, _| water[from].is_wet());
        for (index, outflow) in river.outflows.iter().enumerate() {
            // A free drain is always dry, so it is enough that the water comes up to it from above.
            let is_reached = |&texel: &usize| {
                let spills_in =
                    |other: usize| water[other].is_wet() && water[other].surface > self.bed.at(texel);
                reached[texel] && self.grid.neighbours(texel).any(spills_in)
            };
            if !outflow.area.texels(self.grid).iter().any(is_reached) {
                self.unreached(index, outflow.area, "move it to where the river runs, or remove it");
            }
        }
    }

    /// Looks for a deep pond that backs up to an inflow. A lake in a hollow of the ground is no fault,
    /// so this one must stand against a wall or the level's edge.
    fn dammed(&mut self, river: &Hydraulic, field: &FlowField) {
        let (grid, water) = (self.grid, field.tiles());
        let discharge: f32 = river.inflows.iter().map(|inflow| inflow.discharge).sum();
        // The critical depth of this discharge in a channel that is as wide as it is deep.
        let natural_depth = libm::powf(discharge * discharge / GRAVITY, 0.2);
        let limit = ABSURD_DEPTH.max(ABSURD_RATIO * natural_depth);
        let highest_named = named_levels(river).map(|(_, level)| level).fold(f32::NEG_INFINITY, f32::max);
        let by_depth = |a: &usize, b: &usize| water[*a].depth.total_cmp(&water[*b].depth);
        for (index, inflow) in river.inflows.iter().enumerate().filter(|(_, inflow)| inflow.discharge > 0.0) {
            let Some(source) = wet_texels(field, inflow.area).into_iter().max_by(by_depth) else { continue };
            let surface = water[source].surface;
            if surface < highest_named + limit / 2.0 {
                continue;
            }
            let in_pond = Tiled::flood(grid, [source], |_, to| {
                water[to].is_wet() && (water[to].surface - surface).abs() < POND_FLATNESS
            });
            let is_held = |texel: usize| {
                grid.neighbours(texel).count() < 4
                    || grid.neighbours(texel).any(|next| self.height_above_base(next) > limit / 2.0)
            };
            let absurd = in_pond.marked().filter(|&texel| {
                water[texel].depth > limit && froude_number(water[texel]) < POND_FROUDE && is_held(texel)
            });
            if let Some(texel) = absurd.max_by(by_depth) {
                return self.warn(
                    &format!("inflows[{index}]"),
                    format!("this river is dammed: it backs up to its inflow, and stands {:.1} m deep at {}", water[texel].depth, self.place(texel)),
                    format!("open what blocks it, or move the outflow to lower ground; if a lake is meant, add a pool with `level: {surface:.1}`"),
                );
            }
        }
    }
}

/// The surfaces that the author asked for.
fn named_levels(river: &Hydraulic) -> impl Iterator<Item = (Area, f32)> {
    let held = river.outflows.iter().filter_map(|outflow| Some((outflow.area, outflow.level?)));
    river.pools.iter().map(|pool| (pool.area, pool.level)).chain(held)
}
