//! What is checked for every liquid, whatever its kind of flow.

use std::borrow::Cow;
use std::fmt::Display;

use thalweg_flow::internal::{FieldLiquidsExt, FieldTilesExt, Heights};
use thalweg_flow::{Area, FlowField, Grid, Solution};
use thalweg_format::internal::FlowExt;

use super::Audit;
use crate::level::{LevelExt, LevelSolveExt};
use crate::{Flow, Level, Problem};

/// One liquid by itself. Texels count on its own grid, where `West` and the like are its own edges.
pub(super) struct LiquidAudit<'a> {
    pub level: &'a Level,
    /// Its place among the level's liquids.
    pub index: usize,
    pub grid: Grid,
    pub bed: Heights,
    found: Vec<Problem>,
}

impl Audit<'_> {
    pub(super) fn liquids(&mut self, solution: Option<&Solution>) {
        let level = self.level;
        let mut audits = Vec::from_iter(level.liquids().iter().enumerate().map(|(index, liquid)| {
            let field = solution.filter(|_| is_solved(level, index)).map(|solution| match level.liquids() {
                [_] => Cow::Borrowed(&solution.field),
                _ => Cow::Owned(solution.field.cropped(liquid.window, index)),
            });
            let (grid, bed) = (liquid.window.grid, level.bed_of(index));
            (LiquidAudit { level, index, grid, bed, found: Vec::new() }, field)
        }));
        let is_wet = Vec::from_iter(audits.iter().map(|(audit, field)| audit.has_water(field.as_deref())));
        // A scene of further liquids need not have a main one.
        let main_may_be_dry =
            is_wet[1..].contains(&true) || (is_wet.len() > 1 && level.scene().water.flow.is_none());
        for ((audit, field), is_wet) in audits.iter_mut().zip(is_wet) {
            if !is_wet && (audit.index > 0 || !main_may_be_dry) {
                audit.no_water();
            }
            audit.steering(audit.flow().steering().unwrap_or_default());
            match audit.flow() {
                Flow::Hydraulic(river) => audit.river(river, field.as_deref(), is_wet),
                Flow::Steered(steered) => audit.steered(steered, field.as_deref()),
                _ => {}
            }
        }
        if let Some(solution) = solution.filter(|solution| !solution.settled) {
            let solved =
                audits.iter_mut().filter(|(_, field)| field.as_deref().is_some_and(FlowField::has_water));
            unsettled(solved.map(|(audit, _)| audit).collect(), solution);
        }
        self.found.extend(audits.into_iter().flat_map(|(audit, _)| audit.found));
    }
}

/// Whether a solution holds the liquid's settled state. Beside other liquids, a live one may be at time zero.
pub(super) fn is_solved(level: &Level, index: usize) -> bool {
    level.liquids().len() == 1
        || !matches!(&level.liquids()[index].flow, Flow::Hydraulic(river) if river.live)
}

/// A solution does not say which liquid failed to settle, so the likeliest is blamed and the others are named.
fn unsettled(mut suspects: Vec<&mut LiquidAudit<'_>>, solution: &Solution) {
    suspects.retain(|audit| matches!(audit.flow(), Flow::Hydraulic(_) | Flow::Steered(_)));
    suspects.sort_by_key(|audit| (audit.found.is_empty(), matches!(audit.flow(), Flow::Steered(_))));
    let Some((audit, others)) = suspects.split_first_mut() else { return };
    let others = others.iter().map(|other| format!(", or else `{}` did not settle", other.setting()));
    let others = if audit.found.is_empty() { String::from_iter(others) } else { String::new() };
    if let Flow::Hydraulic(_) = audit.flow() {
        let (inflow, outflow) = (solution.discharge.inflow, solution.discharge.outflow);
        let scope = if audit.level.liquids().len() > 1 { "over all the liquids, " } else { "" };
        audit.warn(
            "",
            format!("the river did not settle{others}: {scope}{inflow:.3} m³/s enters and {outflow:.3} m³/s leaves"),
            "give the water an outflow that it can reach, raise `roughness`, or set `live: true`",
        );
    } else if audit.found.is_empty() {
        let residual = solution.residual.unwrap_or_default();
        audit.warn(
            "",
            format!("the flow was solved only to a residual of {residual:.1e}{others}"),
            "look for films of water, or texels, far thinner than the rest",
        );
    }
}

impl<'a> LiquidAudit<'a> {
    fn flow(&self) -> &'a Flow {
        &self.level.liquids()[self.index].flow
    }

    fn setting(&self) -> &'a str {
        &self.level.liquids()[self.index].setting
    }

    /// `setting` is a path within the liquid's `flow`.
    pub fn warn(&mut self, setting: &str, message: impl Display, cure: impl Display) {
        self.found.push(self.level.problem(&format!("{}.flow.{setting}", self.setting()), message, cure));
    }

    fn has_water(&self, field: Option<&FlowField>) -> bool {
        match self.flow() {
            Flow::Dry => false,
            Flow::Hydraulic(river) => self.has_source(river) && field.is_none_or(FlowField::has_water),
            _ => field.is_none_or(FlowField::has_water),
        }
    }

    fn no_water(&mut self) {
        let (setting, remedy) = match self.flow() {
            Flow::Dry => return,
            Flow::Hydraulic(river) if self.is_fed_later(river) => return,
            Flow::Hydraulic(_) => {
                ("", "add an inflow, or a pool with a level above that and no way to drain")
            }
            _ => ("level", "raise `level` above that"),
        };
        let subject = match self.index.checked_sub(1) {
            None => "the scene".to_owned(),
            Some(index) => format!("the area of \"{}\"", self.level.scene().waters[index].name),
        };
        let (place, floor) = self.lowest(&Vec::from_iter(0..self.grid.texel_count()));
        self.warn(
            setting,
            format!("{subject} has no water: its lowest ground, at {place}, is at y = {floor:.2}"),
            format!("{remedy}; or write `flow: Dry` if none is meant"),
        );
    }

    /// Warns if `area` lies wholly where another liquid is, and returns whether it does.
    pub fn is_walled_off(&mut self, setting: &str, area: Area) -> bool {
        let own = self.index.checked_sub(1).map(|index| &self.level.scene().waters[index].name);
        let is_own = |texel| self.level.liquid_at(self.grid.centre(texel)).map(|liquid| &liquid.name) == own;
        let is_walled_off = !area.texels(self.grid).into_iter().any(is_own);
        if is_walled_off {
            let cure = "move it, or give it to that liquid: each of `waters` has its area to itself";
            self.warn(setting, "this lies where another liquid is", cure);
        }
        is_walled_off
    }

    /// A texel's position, as words.
    pub fn place(&self, texel: usize) -> String {
        let point = self.grid.centre(texel);
        format!("({:.1}, {:.1})", point.x, point.y)
    }

    /// The lowest of some texels, as words, and the bed's height there.
    pub fn lowest(&self, texels: &[usize]) -> (String, f32) {
        let floor = texels.iter().map(|&texel| self.bed.at(texel)).fold(f32::INFINITY, f32::min);
        // Of equally low ones, the one nearest their middle is the easiest to recognise.
        let ties = || texels.iter().copied().filter(|&texel| self.bed.at(texel) == floor);
        let sum: glam::DVec2 = ties().map(|texel| self.grid.centre(texel).as_dvec2()).sum();
        let middle = (sum / ties().count() as f64).as_vec2();
        let distance = |texel| self.grid.centre(texel).distance_squared(middle);
        let texel = ties().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        (self.place(texel.unwrap_or_default()), floor)
    }

    pub fn no_way_out(&mut self, inflow: usize, texels: &[usize]) {
        self.warn(
            &format!("inflows[{inflow}]"),
            format!("the water that enters at {} has no way out", self.lowest(texels).0),
            "add an outflow that it can reach, or open what blocks it",
        );
    }

    pub fn unreached(&mut self, outflow: usize, area: Area, cure: &str) {
        let setting = format!("outflows[{outflow}]");
        if !self.is_walled_off(&setting, area) {
            let (place, floor) = self.lowest(&area.texels(self.grid));
            let message =
                format!("nothing reaches the outflow at {place}, where the bed is at y = {floor:.2}");
            self.warn(&setting, message, cure);
        }
    }
}

pub(super) fn wet_texels(field: &FlowField, area: Area) -> Vec<usize> {
    area.texels(field.grid()).into_iter().filter(|&texel| field.tiles()[texel].is_wet()).collect()
}

/// The water's speed over that of its waves.
pub(super) fn froude_number(water: thalweg_flow::WaterSample) -> f32 {
    if water.is_wet() { water.velocity.length() / (thalweg_flow::GRAVITY * water.depth).sqrt() } else { 0.0 }
}
