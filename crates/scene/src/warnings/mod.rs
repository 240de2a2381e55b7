//! Things that are valid but will not work as the author probably meant.

mod effects;
mod meshes;

use glam::Vec3Swizzles;
use thalweg_flow::{Area, Discharge, FlowField, Grid, Hydraulic, Inflow, Outflow, Solution};
use thalweg_format::internal::Source;

use crate::{Action, Flow, Level, Problem};

pub fn collect(level: &Level, source: &Source, solution: Option<&Solution>) -> Vec<Problem> {
    let mut audit = Audit { level, source, grid: level.grid(), found: Vec::new() };
    match (level.flow(), solution) {
        (Flow::Hydraulic(river), _) => audit.river(river, solution),
        (Flow::Dry, _) => {}
        (flat, Some(solution)) => audit.flat_water(flat, solution),
        (_, None) => {}
    }
    audit.patterns();
    audit.debris();
    audit.painters();
    audit.manipulators();
    if let Some(solution) = solution {
        audit.emitters(&solution.field);
    }
    audit.found
}

struct Audit<'a> {
    level: &'a Level,
    source: &'a Source,
    grid: Grid,
    found: Vec<Problem>,
}

impl Audit<'_> {
    fn warn(&mut self, setting: &str, message: impl std::fmt::Display, cure: impl std::fmt::Display) {
        self.found.push(self.source.problem(setting, message, cure));
    }

    /// The lowest of some texels, as words, and the bed's height there.
    fn lowest(&self, texels: impl IntoIterator<Item = usize>) -> (String, f32) {
        let bed = self.level.bed().values();
        let texels: Vec<usize> = texels.into_iter().collect();
        let floor = texels.iter().map(|&texel| bed[texel]).fold(f32::INFINITY, f32::min);
        // Of equally low ones, the one nearest their middle is the easiest to recognise.
        let ties =
            || texels.iter().filter(|&&texel| bed[texel] == floor).map(|&texel| self.grid.centre(texel));
        let middle =
            (ties().map(|point| point.as_dvec2()).sum::<glam::DVec2>() / ties().count() as f64).as_vec2();
        let point = ties()
            .min_by(|a, b| a.distance_squared(middle).total_cmp(&b.distance_squared(middle)))
            .unwrap_or_default();
        (format!("({:.1}, {:.1})", point.x, point.y), floor)
    }

    fn no_water(&mut self, setting: &str, remedy: &str) {
        let (place, floor) = self.lowest(0..self.grid.texel_count());
        self.warn(
            setting,
            format!("the scene has no water: its lowest ground, at {place}, is at y = {floor:.2}"),
            remedy,
        );
    }

    fn no_way_out(&mut self, index: usize, texels: Vec<usize>) {
        let message = format!("the water that enters at {} has no way out", self.lowest(texels).0);
        self.warn(
            &format!("water.flow.inflows[{index}]"),
            message,
            "add an outflow that it can reach, or open what blocks it",
        );
    }

    fn unreached(&mut self, index: usize, area: Area, cure: &str) {
        let (place, floor) = self.lowest(area.texels(self.grid));
        let message = format!("nothing reaches the outflow at {place}, where the bed is at y = {floor:.2}");
        self.warn(&format!("water.flow.outflows[{index}]"), message, cure);
    }

    fn flat_water(&mut self, flow: &Flow, solution: &Solution) {
        if !solution.field.has_water() {
            self.no_water("water.flow.level", "raise `level` above that");
        }
        let Flow::Steered(steered) = flow else { return };
        let earlier = self.found.len();
        for (index, inflow) in steered.inflows.iter().enumerate() {
            if self.wet_texels(&solution.field, inflow.area).is_empty() {
                let (place, floor) = self.lowest(inflow.area.texels(self.grid));
                let message = format!(
                    "the inflow at {place} is on dry ground: the bed there is at y = {floor:.2} and the water at {}",
                    steered.level
                );
                self.warn(
                    &format!("water.flow.inflows[{index}]"),
                    message,
                    "move it into the water, or raise `level`",
                );
            }
        }
        self.connections(&solution.field, &steered.inflows, &steered.outflows);
        if !solution.settled && self.found.len() == earlier {
            let message = format!(
                "the flow was solved only to a residual of {:.1e}",
                solution.residual.unwrap_or_default()
            );
            self.warn("water.flow", message, "look for films of water, or texels, far thinner than the rest");
        }
    }

    fn wet_texels(&self, field: &FlowField, area: Area) -> Vec<usize> {
        area.texels(self.grid).into_iter().filter(|&texel| field.texels()[texel].is_wet()).collect()
    }

    /// Follows the water from each port to the others.
    fn connections(&mut self, field: &FlowField, inflows: &[Inflow], outflows: &[Outflow]) {
        let (basins, count) = self.grid.regions(|texel| field.texels()[texel].is_wet());
        let touched_by = |areas: Vec<Area>| {
            let mut is_touched = vec![false; count + 1];
            areas
                .into_iter()
                .flat_map(|area| self.wet_texels(field, area))
                .for_each(|texel| is_touched[basins[texel] as usize] = true);
            is_touched
        };
        let is_drained = touched_by(outflows.iter().map(|outflow| outflow.area).collect());
        let is_fed = touched_by(inflows.iter().map(|inflow| inflow.area).collect());
        for (index, inflow) in inflows.iter().enumerate().filter(|(_, inflow)| inflow.discharge > 0.0) {
            let texels = self.wet_texels(field, inflow.area);
            if !texels.is_empty() && !texels.iter().any(|&texel| is_drained[basins[texel] as usize]) {
                self.no_way_out(index, texels);
            }
        }
        for (index, outflow) in outflows.iter().enumerate() {
            let texels = self.wet_texels(field, outflow.area);
            if texels.is_empty() {
                self.unreached(index, outflow.area, "it is on dry ground: move it into the water");
            } else if !inflows.is_empty() && !texels.iter().any(|&texel| is_fed[basins[texel] as usize]) {
                self.unreached(
                    index,
                    outflow.area,
                    "no inflow's water is joined to it: open what blocks the way, or remove it",
                );
            }
        }
    }

    fn river(&mut self, river: &Hydraulic, solution: Option<&Solution>) {
        let (bed, base) = (self.level.bed().values(), self.level.base());
        let stands_above =
            |area: Area, level: f32| area.texels(self.grid).into_iter().any(|texel| bed[texel] < level);
        let has_water = river.inflows.iter().any(|inflow| inflow.discharge > 0.0)
            || river.pools.iter().any(|pool| stands_above(pool.area, pool.level))
            || river
                .outflows
                .iter()
                .any(|outflow| outflow.level.is_some_and(|level| stands_above(outflow.area, level)));
        if !has_water || solution.is_some_and(|solution| !solution.field.has_water()) {
            let mut actions = self.level.scene().timeline.iter().map(|cue| &cue.action);
            if actions.any(|action| matches!(action, Action::Discharge { to, .. } if *to > 0.0)) {
                return;
            }
            return self.no_water(
                "water.flow",
                "add an inflow, or a pool with a level above that and no way to drain",
            );
        }
        for (index, inflow) in river.inflows.iter().enumerate().filter(|(_, inflow)| inflow.discharge > 0.0) {
            let texels = inflow.area.texels(self.grid);
            // A river may rise on any hillside, but hardly on top of a pier.
            if self.level.ground().is_some()
                && texels.iter().all(|&texel| bed[texel] > base.sample(self.grid.centre(texel)) + 1.0)
            {
                let (place, floor) = self.lowest(texels.clone());
                let message =
                    format!("the inflow at {place} is on dry ground on top of a prop, at y = {floor:.2}");
                self.warn(
                    &format!("water.flow.inflows[{index}]"),
                    message,
                    "move it off the prop, unless a fountain is meant",
                );
            }
            if river.outflows.is_empty() {
                self.no_way_out(index, texels);
            }
        }
        let Some(Solution { field, settled, discharge: Discharge { inflow, outflow, .. }, .. }) = solution
        else {
            return;
        };
        if !river.inflows.is_empty() {
            let sources = river.inflows.iter().flat_map(|inflow| inflow.area.texels(self.grid));
            let reached = self.grid.flood(sources, |from, _| field.texels()[from].is_wet());
            for (index, outflow) in river.outflows.iter().enumerate() {
                // A free drain is always dry, so it is enough that the water comes up to it from above.
                let is_reached = |&texel: &usize| {
                    let spills_in = |other: usize| {
                        field.texels()[other].is_wet() && field.texels()[other].surface > bed[texel]
                    };
                    reached[texel] && self.grid.neighbours(texel).any(spills_in)
                };
                if !outflow.area.texels(self.grid).iter().any(is_reached) {
                    self.unreached(index, outflow.area, "move it to where the river runs, or remove it");
                }
            }
        }
        if !settled {
            let message =
                format!("the river did not settle: {inflow:.3} m³/s enters and {outflow:.3} m³/s leaves");
            self.warn(
                "water.flow",
                message,
                "give the water an outflow that it can reach, raise `roughness`, or set `live: true`",
            );
        }
    }

    fn debris(&mut self) {
        for (index, debris) in self.level.scene().debris.iter().enumerate() {
            let setting = format!("debris[{index}].at");
            if !self.grid.contains(debris.at.xz()) {
                let cure = format!(
                    "keep x within 0 to {} and z within 0 to {}",
                    self.grid.size().x,
                    self.grid.size().y
                );
                self.warn(&setting, "this debris starts outside the terrain, and will fall", cure);
            } else if let Some(ground) = self
                .level
                .ground()
                .map(|ground| ground.sample(debris.at.xz()))
                .filter(|&ground| debris.at.y < ground)
            {
                self.warn(
                    &setting,
                    "this debris starts under the ground",
                    format!("the ground there is at y = {ground:.2}; it will be lifted onto it"),
                );
            }
        }
    }
}
