//! Turns an edited scene text into a new level, solving and restarting only if the edit needs it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use thalweg::flow::{Area, Progress, Solution};
use thalweg::scene::Flow;
use thalweg::scene::internal::{Changes, LevelExt, LevelSolveExt, Rebuild};
use thalweg::{FlowField, Level, Problem, Simulation};

/// What a new text changes.
pub enum Change {
    /// Only how things look. The simulation runs on.
    Look(Level),
    /// How things look, and where the water is steered. The simulation runs on, on this field.
    Flow(Level, Box<FlowField>),
    /// Anything else. This simulation replaces the running one.
    Whole(Box<Simulation>),
}

/// A stage in the settling of an edited river, to show until its true field has been solved.
pub struct Preview {
    /// The edited level.
    pub level: Arc<Level>,
    /// Its water so far.
    pub field: FlowField,
    /// Whether the water has stopped changing.
    pub is_settled: bool,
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
    /// The last preview's field, if no solve has followed it.
    previewed: Option<FlowField>,
    /// Setting this ends a rebuild that has shown a preview, with an error.
    pub is_cancelled: Arc<AtomicBool>,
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
            previewed: None,
            is_cancelled: Arc::default(),
            solves: 0,
            warnings: simulation.warnings().to_vec(),
        }
    }

    /// The last good level.
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// Shows the rivers of `level` settling from the last field, and then solves it as if it had just been opened.
    fn solve(
        &mut self,
        level: &Level,
        report: impl FnMut(Progress) + Send,
        mut show: impl FnMut(Preview) + Send,
    ) -> Result<Solution, Problem> {
        let is_river = |flow: &Flow| matches!(flow, Flow::Hydraulic(_));
        let is_same_place = level.grid() == self.level.grid()
            && level.path() == self.level.path()
            && areas(level).eq(areas(&self.level));
        if !is_same_place
            || !flows(level).any(is_river)
            || !flows(level).map(is_river).eq(flows(&self.level).map(is_river))
        {
            return level.solve(report);
        }
        let mut level = level.clone();
        level.stop_solving_when(Arc::clone(&self.is_cancelled));
        let (level, field) = (Arc::new(level), self.previewed.get_or_insert_with(|| self.field.clone()));
        let mut show = |field: &FlowField, is_settled| {
            show(Preview { level: Arc::clone(&level), field: field.clone(), is_settled })
        };
        level.resettle(field, |field| show(field, false))?;
        show(field, true);
        level.solve(report)
    }

    /// `is_fresh` reads the files that the scene names again; `restarts` always gives a new simulation.
    pub fn rebuild(
        &mut self,
        text: &str,
        path: &Path,
        is_fresh: bool,
        restarts: bool,
        report: impl FnMut(Progress) + Send,
        show: impl FnMut(Preview) + Send,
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
            let solution = self.solve(&level, report, show)?;
            (self.field, self.solution, self.solves) =
                (solution.field.clone(), Some(solution), self.solves + 1);
        }
        let rebuild = Changes::between(self.level.scene(), level.scene()).rebuild;
        let restarts = restarts || (is_live && is_stale);
        let runs_on = !is_fresh && !restarts && rebuild == Rebuild::Nothing;
        let change = match (runs_on, self.previewed.take().is_some() || solves) {
            (true, false) => Change::Look(level.clone()),
            (true, true) => Change::Flow(level.clone(), Box::new(self.field.clone())),
            _ if is_live => Change::Whole(Box::new(Simulation::new(level.clone())?)),
            _ => Change::Whole(Box::new(Simulation::on_field(level.clone(), self.field.clone())?)),
        };
        (self.warnings, self.level) = (level.warnings(self.solution.as_ref().filter(|_| !is_live)), level);
        Ok(change)
    }
}
