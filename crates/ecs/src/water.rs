//! The simulation's one flow field: held or live, with wakes on it.

use thalweg_flow::{FlowField, Progress, ShallowWater, Wakes};
use thalweg_scene::{Flow, Level, Problem};

pub struct Water {
    /// The field without wakes.
    pub base: FlowField,
    pub wakes: Wakes,
    pub live: Option<ShallowWater>,
    /// Counts changes of `base`, so that copies of it know when to follow.
    pub revision: u64,
}

impl Water {
    /// Also returns the level's warnings, which hang on how the flow came out.
    pub fn new(level: &Level, report: impl FnMut(Progress) + Send) -> Result<(Self, Vec<Problem>), Problem> {
        let live = level.live_water()?;
        let (base, warnings) = match &live {
            Some(water) => (water.field(), level.warnings(None)),
            None => {
                let solution = level.solve(report)?;
                let warnings = level.warnings(Some(&solution));
                (solution.field, warnings)
            }
        };
        Ok((Self { live, ..Self::held(base) }, warnings))
    }

    pub fn held(base: FlowField) -> Self {
        Self { base, wakes: Wakes::default(), live: None, revision: 0 }
    }

    pub fn field(&self) -> &FlowField {
        self.wakes.over(&self.base)
    }

    pub fn advance_to(&mut self, time: f64) {
        if self.live.as_mut().is_some_and(|water| water.advance_to(time)) {
            self.publish();
        }
    }

    /// Brings everything up to date with the live water, or with a `base` that was replaced.
    pub fn publish(&mut self) {
        if let Some(water) = &self.live {
            water.write_field(&mut self.base);
        }
        self.wakes.rebase(&self.base);
        self.revision += 1;
    }

    /// A settled river is about to be changed, and comes to life over the bed that it settled on.
    pub fn wake_up(&mut self, level: &Level, time: f64) {
        if let (Flow::Hydraulic(river), None) = (level.flow(), &self.live) {
            self.live = Some(
                ShallowWater::continuing(level.bed(), river, &self.base, time)
                    .expect("the level has been checked"),
            );
        }
    }

    /// Follows a level whose bed or discharges have changed: live water flows to it, and flat water is solved anew.
    pub fn reroute(&mut self, level: &Level) {
        match (level.flow(), &mut self.live) {
            (Flow::Hydraulic(river), Some(water)) => {
                water.change(level.bed(), river).expect("the level has been checked")
            }
            _ => self.base = level.solve(|_| {}).expect("the level has been checked").field,
        }
        self.publish();
    }
}
