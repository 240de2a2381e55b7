//! What happens in a scene as it runs.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use thalweg_base::internal::suggest;
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Area, Grid, Inflow, Invalid};

use super::{Debris, Scene, SceneExt};

/// A source of debris.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Spawner {
    /// What it makes. Its `at` is an offset from a seeded place on the water.
    pub debris: Debris,
    /// Where.
    pub area: Area,
    /// Pieces each second.
    #[serde(default = "super::one")]
    pub rate: f32,
    /// Most pieces alive at once. At the cap, it replaces a stranded piece, or waits.
    #[serde(default = "cap")]
    pub cap: u32,
    /// It stops after this many. Left out, it never does.
    #[serde(default)]
    pub total: Option<u32>,
}

super::defaults! { cap: u32 = 50; }

impl Spawner {
    /// One piece a second.
    pub fn new(debris: Debris, area: Area) -> Self {
        Self { debris, area, rate: 1.0, cap: cap(), total: None }
    }
}

/// A place that raises an event when a body enters it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NamedArea {
    /// What the event calls it.
    pub name: String,
    /// Where it is.
    pub area: Area,
}

impl NamedArea {
    /// `area`, called `name`.
    pub fn new(name: impl Into<String>, area: Area) -> Self {
        Self { name: name.into(), area }
    }
}

/// A change at a set time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(alias = "TimelineEvent")]
#[non_exhaustive]
pub struct Cue {
    /// In seconds from the start.
    pub time: f32,
    /// What happens.
    pub action: Action,
}

impl Cue {
    /// `action` at `time`.
    pub fn new(time: f32, action: Action) -> Self {
        Self { time, action }
    }
}

/// A change that the water re-routes after.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Action {
    /// Slides every prop of a name to a place.
    Move {
        /// The name.
        prop: String,
        /// Where its origin ends up.
        to: Vec3,
        /// How long that takes.
        #[serde(default)]
        seconds: f32,
    },
    /// Takes every prop of a name away.
    Remove {
        /// The name.
        prop: String,
    },
    /// Sets an inflow's discharge.
    Discharge {
        /// Which, counted from 0 through `water` and then each of `waters`.
        inflow: usize,
        /// In m³/s.
        to: f32,
    },
}

impl Scene {
    pub(super) fn check_gameplay(&self, grid: Grid) -> Checked {
        super::check_count(
            "spawners",
            self.spawners.iter().map(|spawner| spawner.cap as usize).sum(),
            Self::MAX_OBJECTS,
        )?;
        check::each("spawners", &self.spawners, |spawner| {
            check::nested("debris", spawner.debris.check())?;
            check::nested("area", spawner.area.check(grid))?;
            check::range("rate", spawner.rate, 0.0..=1e6)
        })?;
        check::each("areas", &self.areas, |named| check::nested("area", named.area.check(grid)))?;
        check::each("timeline", &self.timeline, |cue| {
            check::range("time", cue.time, 0.0..=1e9)?;
            check::nested("action", self.check_action(&cue.action))
        })
    }

    fn check_action(&self, action: &Action) -> Checked {
        let names = || self.props.iter().map(|prop| prop.name.as_str()).filter(|name| !name.is_empty());
        match *action {
            Action::Move { ref prop, .. } | Action::Remove { ref prop }
                if !names().any(|name| name == prop) =>
            {
                Err(Invalid::new("prop", "is not the name of any prop", suggest(prop, names())))
            }
            Action::Move { to, seconds, .. } => {
                check::point("to", to.to_array()).and(check::range("seconds", seconds, 0.0..=1e6))
            }
            Action::Remove { .. } => Ok(()),
            Action::Discharge { inflow, to } => {
                let count =
                    self.all_waters().filter_map(|water| water.flow).map(|flow| flow.ports().0.len()).sum();
                if inflow >= count {
                    return Err(Invalid::new(
                        "inflow",
                        format!("is {inflow}"),
                        format!("the flow has {count} inflows, counted from 0"),
                    ));
                }
                check::range("to", to, 0.0..=Inflow::MAX_DISCHARGE)
            }
        }
    }
}
