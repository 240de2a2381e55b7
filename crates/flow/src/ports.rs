//! Where water enters and leaves.

use serde::{Deserialize, Serialize};

use crate::check::{self, Checked, Invalid};
use crate::{Area, Grid};

/// Water entering the level.
///
/// On an edge it is shared out over the wet or lowest part; inside, it wells up with no momentum.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Inflow {
    /// Where it enters.
    pub area: Area,
    /// How much, in m³/s.
    pub discharge: f32,
}

impl Inflow {
    /// Largest discharge, in m³/s: five times the Amazon's.
    pub const MAX_DISCHARGE: f32 = 1e6;

    /// `discharge` m³/s entering at `area`.
    pub fn new(area: Area, discharge: f32) -> Self {
        Self { area, discharge }
    }
}

/// A place where water leaves the level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Outflow {
    /// Where it leaves.
    pub area: Area,
    /// The height at which the surface is held there. Without one, water falls away freely.
    #[serde(default)]
    pub level: Option<f32>,
}

impl Outflow {
    /// Water falls away freely at `area`.
    pub fn free(area: Area) -> Self {
        Self { area, level: None }
    }

    /// The surface is held at `level` at `area`.
    pub fn at_level(area: Area, level: f32) -> Self {
        Self { area, level: Some(level) }
    }
}

pub(crate) fn check_ports(grid: Grid, inflows: &[Inflow], outflows: &[Outflow]) -> Checked {
    check::each("inflows", inflows, |inflow| {
        check::nested("area", inflow.area.check(grid))?;
        check::range("discharge", inflow.discharge, 0.0..=Inflow::MAX_DISCHARGE)
    })?;
    check::each("outflows", outflows, |outflow| {
        check::nested("area", outflow.area.check(grid))?;
        if inflows.iter().any(|inflow| inflow.area == outflow.area) {
            let cure = "use a `Rect` or a `Circle` to give each its own place";
            return Err(Invalid::new("area", "is also an inflow", cure));
        }
        if outflows.iter().filter(|other| other.area == outflow.area).count() > 1 {
            return Err(Invalid::new("area", "is used by two outflows", "remove one of them"));
        }
        outflow.level.map_or(Ok(()), |level| check::coordinate("level", level))
    })
}
