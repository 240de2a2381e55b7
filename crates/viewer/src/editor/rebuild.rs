//! From a new text to the least that must be made again.

use std::path::Path;

use thalweg::flow::{Progress, Solution};
use thalweg::scene::{Flow, Land, Scene};
use thalweg::{FlowField, Level, Problem, Simulation};

/// What a new text changes.
pub enum Change {
    /// Only how things look. The simulation runs on.
    Look(Level),
    /// That, and where flat water is steered. The simulation runs on, on this field.
    Flow(Level, FlowField),
    /// More. This simulation starts again.
    Whole(Box<Simulation>),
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

/// The scene without what a running simulation can take in its stride.
fn essentials(scene: &Scene) -> Scene {
    let mut rest = scene.clone();
    (rest.water.look, rest.sky, rest.emitters, rest.playtest, rest.land) =
        (Default::default(), Default::default(), Vec::new(), None, Land::default());
    rest.land.mask.clone_from(&scene.land.mask);
    if let Some(Flow::Steered(steered)) = &mut rest.water.flow {
        *steered = thalweg::flow::Steered::new(steered.level);
    }
    rest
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
        let is_live = matches!(level.flow(), Flow::Hydraulic(river) if river.live);
        let is_repainted = is_fresh && matches!(level.flow(), Flow::Image(_));
        let solves = !is_live
            && (is_repainted || level.flow() != self.level.flow() || level.bed() != self.level.bed());
        if solves {
            let solution = level.solve(report)?;
            (self.field, self.solution, self.solves) =
                (solution.field.clone(), Some(solution), self.solves + 1);
        }
        // A timeline changes the running level, so it cannot be swapped for another.
        let runs_on = !is_fresh
            && !restarts
            && level.scene().timeline.is_empty()
            && essentials(level.scene()) == essentials(self.level.scene());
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
