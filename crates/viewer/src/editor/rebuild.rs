//! Turns an edited scene text into a new level, solving and restarting only if the edit needs it.

use std::path::Path;

use thalweg::flow::{Area, Progress, Solution};
use thalweg::scene::Flow;
use thalweg::scene::internal::{Changes, LevelExt, Rebuild};
use thalweg::{FlowField, Level, Problem, Simulation};

/// What a new text changes.
pub enum Change {
    /// Only how things look. The simulation runs on.
    Look(Level),
    /// How things look, and where flat water is steered. The simulation runs on, on this field.
    Flow(Level, FlowField),
    /// Anything else. This simulation replaces the running one.
    Whole(Box<Simulation>),
}

fn flows(level: &Level) -> impl Iterator<Item = &Flow> {
    level.liquids().iter().map(|liquid| &liquid.flow)
}

fn areas(level: &Level) -> impl Iterator<Item = Area> {
    level.scene().waters.iter().map(|liquid| liquid.area)
}

/// Remembers the last good level, to reuse what has not changed.
pub struct Rebuilder {
    level: Level,
    field: FlowField,
    solution: Option<Solution>,
    /// How many times the flow has been solved.
    pub solves: u32,
    /// What will not work in the last good level.
    pub warnings: Vec<Problem>,
}

impl Rebuilder {
    /// Starts from a simulation at time zero.
    pub fn new(simulation: &Simulation) -> Self {
        Self {
            level: simulation.level().clone(),
            field: simulation.base_field().clone(),
            solution: None,
            solves: 0,
            warnings: simulation.warnings().to_vec(),
        }
    }

    /// The last good level.
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// `is_fresh` reads the files that the scene names again; `restarts` always gives a new simulation.
    pub fn rebuild(
        &mut self,
        text: &str,
        path: &Path,
        is_fresh: bool,
        restarts: bool,
        report: impl FnMut(Progress) + Send,
    ) -> Result<Change, Problem> {
        let level = if is_fresh { Level::parse(text, path) } else { self.level.revised(text, path) }?;
        let is_live = flows(&level).any(|flow| matches!(flow, Flow::Hydraulic(river) if river.live));
        let is_repainted = is_fresh && flows(&level).any(|flow| matches!(flow, Flow::Image(_)));
        let is_stale = is_repainted
            || !flows(&level).eq(flows(&self.level))
            || !areas(&level).eq(areas(&self.level))
            || !level.has_same_bed(&self.level);
        let solves = is_stale && !is_live;
        if solves {
            let solution = level.solve(report)?;
            (self.field, self.solution, self.solves) =
                (solution.field.clone(), Some(solution), self.solves + 1);
        }
        let rebuild = Changes::between(self.level.scene(), level.scene()).rebuild;
        let restarts = restarts || (is_live && is_stale);
        let runs_on = !is_fresh && !restarts && rebuild == Rebuild::Nothing;
        let change = match (runs_on, solves) {
            (true, false) => Change::Look(level.clone()),
            (true, true) => Change::Flow(level.clone(), self.field.clone()),
            _ if is_live => Change::Whole(Box::new(Simulation::new(level.clone())?)),
            _ => Change::Whole(Box::new(Simulation::on_field(level.clone(), self.field.clone())?)),
        };
        (self.warnings, self.level) = (level.warnings(self.solution.as_ref().filter(|_| !is_live)), level);
        Ok(change)
    }
}
