//! The running solvers of a level's liquids.

use thalweg_flow::internal::{FieldLiquidsExt, FieldTilesExt, ShallowWaterExt};
use thalweg_flow::{FlowField, Invalid, Progress, SavedWater, ShallowWater};

use super::{Level, LevelSolveExt};
use crate::{Flow, Problem};

const CHECKED: &str = "the level has been checked";

/// For each liquid of a level, its solver if that is running. Empty if none ever was.
#[derive(Debug, Clone, Default)]
pub struct LiveWater(Vec<Option<ShallowWater>>);

impl LiveWater {
    /// Starts the live liquids and solves the rest. Also gives the field at time zero, and the level's warnings.
    pub fn start(
        level: &Level,
        report: impl FnMut(Progress) + Send,
    ) -> Result<(Self, FlowField, Vec<Problem>), Problem> {
        let live =
            Self((0..level.liquids.len()).map(|index| level.live_liquid(index)).collect::<Result<_, _>>()?);
        let mut solution = level.solve_where(|index| live.0[index].is_none(), report)?;
        live.write(level, &mut solution.field);
        let warnings = level.warnings(live.0.iter().any(Option::is_none).then_some(&solution));
        Ok((live, solution.field, warnings))
    }

    /// Whether any solver is.
    pub fn is_running(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// Returns whether any solver took a step.
    pub fn advance_to(&mut self, time: f64) -> bool {
        self.0.iter_mut().flatten().map(|water| water.advance_to(time)).filter(|stepped| *stepped).count() > 0
    }

    /// Overwrites the running liquids' parts of `field`.
    pub fn write(&self, level: &Level, field: &mut FlowField) {
        for (index, (water, liquid)) in self.0.iter().zip(&level.liquids).enumerate() {
            match water {
                Some(water) if level.areas.is_none() => water.write_field(field),
                Some(water) => field.paste(&water.field(), liquid.window, index),
                None => {}
            }
        }
    }

    /// Starts a solver for each settled river in `field`. Call it while `level` has the bed that they settled on.
    pub fn start_rivers(&mut self, level: &Level, field: &FlowField, time: f64) {
        self.0.resize(level.liquids.len(), None);
        for (index, (water, liquid)) in self.0.iter_mut().zip(&level.liquids).enumerate() {
            if let (Flow::Hydraulic(river), None) = (&liquid.flow, &water) {
                let own = field.cropped(liquid.window, index);
                *water = Some(
                    ShallowWater::continuing_over(&level.bed_of(index), river, &own, time)
                        .expect(CHECKED)
                        .under(&level.bed.ceilings[index]),
                );
            }
        }
    }

    /// Applies a changed bed or discharge. Running water flows on from its present state; the rest is solved again.
    pub fn reroute(&mut self, level: &Level, field: &mut FlowField) {
        self.0.resize(level.liquids.len(), None);
        field.set_ground(level.bed.heights.clone());
        for (index, (water, liquid)) in self.0.iter_mut().zip(&level.liquids).enumerate() {
            match (&liquid.flow, water) {
                (Flow::Hydraulic(river), Some(water)) => water
                    .change_under(&level.bed_of(index), &level.bed.ceilings[index], river)
                    .expect(CHECKED),
                _ => field.paste(
                    &level.solve_liquid(index, |_| {}).expect(CHECKED).field,
                    liquid.window,
                    index,
                ),
            }
        }
        level.annotate(field);
    }

    /// The state of each liquid's solver.
    pub fn save(&self) -> impl Iterator<Item = Option<SavedWater>> {
        self.0.iter().map(|water| water.as_ref().map(ShallowWater::save))
    }

    /// Solvers that carry on from what [`save`](Self::save) gave.
    pub fn restored(level: &Level, saved: impl Iterator<Item = Option<SavedWater>>) -> Result<Self, Invalid> {
        let restore = |(index, saved): (usize, Option<SavedWater>)| match (
            saved,
            level.liquids.get(index).map(|liquid| &liquid.flow),
        ) {
            (None, _) => Ok(None),
            (Some(saved), Some(Flow::Hydraulic(river))) => {
                ShallowWater::restored_over(&level.bed_of(index), river, &saved)
                    .map(|water| Some(water.under(&level.bed.ceilings[index])))
            }
            _ => {
                Err(Invalid::new("flow", "is of another kind", "restore it into the level that it came from"))
            }
        };
        saved.enumerate().map(restore).collect::<Result<_, _>>().map(Self)
    }
}
