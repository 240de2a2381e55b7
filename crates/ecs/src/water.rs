//! The simulation's one flow field, held or live.

use thalweg_flow::{FlowField, Progress, ShallowWater};
use thalweg_scene::{Level, Problem};

pub struct Water {
    pub field: FlowField,
    /// Counts changes of the field, so that copies of it know when to follow.
    pub revision: u64,
    live: Option<ShallowWater>,
}

impl Water {
    /// Also returns the level's warnings, which hang on how the flow came out.
    pub fn new(level: &Level, report: impl FnMut(Progress) + Send) -> Result<(Self, Vec<Problem>), Problem> {
        let live = level.live_water()?;
        let (field, warnings) = match &live {
            Some(water) => (water.field(), level.warnings(None)),
            None => {
                let solution = level.solve(report)?;
                let warnings = level.warnings(Some(&solution));
                (solution.field, warnings)
            }
        };
        Ok((Self { field, revision: 0, live }, warnings))
    }

    pub fn advance_to(&mut self, time: f64) {
        if let Some(water) = &mut self.live
            && water.advance_to(time)
        {
            water.write_field(&mut self.field);
            self.revision += 1;
        }
    }

    pub fn is_live(&self) -> bool {
        self.live.is_some()
    }
}
