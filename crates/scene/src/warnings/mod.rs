//! Things that are valid but will not work as the author probably meant.

mod boats;
mod bodies;
mod effects;
mod flat;
mod layers;
mod liquid;
mod meshes;
mod river;
mod sculpts;
mod timeline;

use std::fmt::Display;

use thalweg_flow::{Grid, Solution};
use thalweg_format::internal::Source;

use crate::{Level, Problem};

pub fn collect(level: &Level, source: &Source, solution: Option<&Solution>) -> Vec<Problem> {
    let mut audit = Audit { level, source, grid: level.grid(), found: Vec::new() };
    audit.patterns();
    audit.sculpts();
    audit.liquids(solution);
    audit.debris();
    audit.boats();
    audit.tethers();
    audit.timeline();
    audit.painters();
    audit.manipulators();
    if let Some(solution) = solution {
        audit.layers(&solution.field);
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
    fn warn(&mut self, setting: &str, message: impl Display, cure: impl Display) {
        self.found.push(self.source.problem(setting, message, cure));
    }
}

/// The cure for a position that is off `grid`.
fn keep_within(grid: Grid) -> String {
    let (min, max) = grid.bounds();
    format!("keep x within {} to {} and z within {} to {}", min.x, max.x, min.y, max.y)
}
