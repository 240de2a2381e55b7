//! Steered water that cannot go where it is sent.

use thalweg_flow::internal::curve::Curve;
use thalweg_flow::internal::{FieldTilesExt, Steering};
use thalweg_flow::{Area, FlowField, Steered};

use super::keep_within;
use super::liquid::{LiquidAudit, froude_number, wet_texels};

/// Water races if it passes this Froude number and this many m/s. Films along a shore pass only the first.
const RACING_FROUDE: f32 = 2.0;
const RACING_SPEED: f32 = 1.5;
/// The share of the discharge that must race.
const RACING_SHARE: f32 = 0.25;
/// Within this many metres of a spring or a drain, water may be as fast as it likes.
const PORT_MARGIN: f32 = 1.0;

impl LiquidAudit<'_> {
    pub(super) fn steered(&mut self, steered: &Steered, field: Option<&FlowField>) {
        if let Some(field) = field {
            self.dry_inflows(steered, field);
            self.connections(steered, field);
            self.racing(steered, field);
        }
    }

    pub(super) fn steering(&mut self, steering: Steering<'_>) {
        let grid = self.grid;
        let ground = if self.index == 0 { "the terrain" } else { "this liquid's area" };
        for (index, guide) in steering.guides.iter().enumerate() {
            // One whose points all lie outside may still cross the level, or push from just beyond its edge.
            let reaches_an_edge = || {
                let (curve, reach) =
                    (Curve::through(&guide.points), guide.width / 2.0 + grid.texel_size().max_element());
                let edges = [Area::West, Area::East, Area::North, Area::South];
                let mut rim = edges.into_iter().flat_map(|edge| edge.texels(grid));
                rim.any(|texel| curve.closest(grid.centre(texel), reach).is_some())
            };
            if !guide.points.iter().any(|&point| grid.contains(point)) && !reaches_an_edge() {
                let message = format!("this guide lies off {ground}, so it steers nothing");
                self.warn(&format!("guides[{index}].points"), message, keep_within(grid));
            }
        }
        let (min, max) = grid.bounds();
        for (index, vortex) in steering.vortices.iter().enumerate() {
            if vortex.at.distance(vortex.at.clamp(min, max)) >= vortex.radius {
                let message = format!("this vortex lies off {ground}, so it turns nothing");
                self.warn(&format!("vortices[{index}].at"), message, keep_within(grid));
            }
        }
    }

    fn dry_inflows(&mut self, steered: &Steered, field: &FlowField) {
        for (index, inflow) in steered.inflows.iter().enumerate() {
            let setting = format!("inflows[{index}]");
            if wet_texels(field, inflow.area).is_empty() && !self.is_walled_off(&setting, inflow.area) {
                let (place, floor) = self.lowest(&inflow.area.texels(self.grid));
                let message = format!(
                    "the inflow at {place} is on dry ground: the bed there is at y = {floor:.2} and the water at {}",
                    steered.level
                );
                self.warn(&setting, message, "move it into the water, or raise `level`");
            }
        }
    }

    /// Follows the water from each port to the others.
    fn connections(&mut self, Steered { inflows, outflows, .. }: &Steered, field: &FlowField) {
        let mut is_wet = vec![false; self.grid.texel_count()];
        field.wet_texels().for_each(|(texel, _)| is_wet[texel] = true);
        let (basins, count) = self.grid.regions(|texel| is_wet[texel]);
        let touched_by = |areas: Vec<Area>| {
            let mut is_touched = vec![false; count + 1];
            for texel in areas.into_iter().flat_map(|area| wet_texels(field, area)) {
                is_touched[basins[texel] as usize] = true;
            }
            is_touched
        };
        let is_drained = touched_by(outflows.iter().map(|outflow| outflow.area).collect());
        let is_fed = touched_by(inflows.iter().map(|inflow| inflow.area).collect());
        for (index, inflow) in inflows.iter().enumerate().filter(|(_, inflow)| inflow.discharge > 0.0) {
            let texels = wet_texels(field, inflow.area);
            if !texels.is_empty() && !texels.iter().any(|&texel| is_drained[basins[texel] as usize]) {
                self.no_way_out(index, &texels);
            }
        }
        for (index, outflow) in outflows.iter().enumerate() {
            let texels = wet_texels(field, outflow.area);
            if texels.is_empty() {
                self.unreached(index, outflow.area, "it is on dry ground: move it into the water");
            } else if !inflows.is_empty() && !texels.iter().any(|&texel| is_fed[basins[texel] as usize]) {
                let cure = "no inflow's water is joined to it: open what blocks the way, or remove it";
                self.unreached(index, outflow.area, cure);
            }
        }
    }

    /// Flat water cannot back up, so it passes its whole discharge however thin the gap.
    fn racing(&mut self, steered: &Steered, field: &FlowField) {
        let (grid, water) = (self.grid, field.tiles());
        let speed = |texel: usize| water[texel].velocity.length();
        let pushes = steered.guides.iter().map(|guide| guide.speed);
        let pushes = pushes.chain(steered.vortices.iter().map(|vortex| vortex.speed));
        let least_speed = RACING_SPEED * pushes.map(f32::abs).fold(1.0, f32::max);
        let ports = steered.inflows.iter().map(|inflow| inflow.area);
        let ports = ports.chain(steered.outflows.iter().map(|outflow| outflow.area));
        let inner_ports =
            Vec::from_iter(ports.filter(|area| area.inward().is_none()).map(|area| area.bounds(grid)));
        let is_by_a_port = |texel| {
            let point = grid.centre(texel);
            inner_ports.iter().any(|&(min, max)| point.distance(point.clamp(min, max)) < PORT_MARGIN)
        };
        let racing = Vec::from_iter(field.wet_texels().filter_map(|(texel, own)| {
            let races = own.velocity.length() > least_speed && froude_number(own) > RACING_FROUDE;
            (races && !is_by_a_port(texel)).then_some(texel)
        }));
        let width = grid.texel_size().max_element();
        let carried: f32 = racing.iter().map(|&texel| speed(texel) * water[texel].depth * width).sum();
        let discharge: f32 = steered.inflows.iter().map(|inflow| inflow.discharge).sum();
        let fastest = racing.into_iter().max_by(|&a, &b| speed(a).total_cmp(&speed(b)));
        if let Some(texel) = fastest.filter(|_| discharge > 0.0 && carried > RACING_SHARE * discharge) {
            let message = format!(
                "this flat water races at {:.1} m/s at {}, where it is {:.2} m deep (Froude number {:.1}); real water would back up",
                speed(texel),
                self.place(texel),
                water[texel].depth,
                froude_number(water[texel]),
            );
            self.warn(
                "level",
                message,
                "raise `level`, lower the weir or the discharge, or use `Hydraulic` flow",
            );
        }
    }
}
