//! Depth-averaged shallow water on a staggered grid (Stelling and Duinmeijer 2003,
//! doi:10.1002/fld.537).
//!
//! Depths sit in cells and velocities on the faces between them. A step first moves water between
//! cells, then accelerates the faces by the new surface slope. Momentum is advected by the very fluxes
//! that moved the water, which conserves it, so jumps and bores travel at the right speed.
//!
//! Surface slopes are taken as a difference of depths plus a difference of bed heights, never as a
//! difference of surface heights. Precision therefore follows the depth and not the altitude.

mod active;
mod backwater;
mod boundary;
pub mod ceilings;
mod changes;
mod falls;
mod first_guess;
mod flight;
mod lattice;
mod lips;
mod outfalls;
mod output;
mod pace;
mod pull;
mod resettle;
mod scalar;
mod settle;
mod solver;
mod start;
mod state;
mod vector;

pub use changes::SavedWater;
use serde::{Deserialize, Serialize};
pub use solver::{Kernel, ShallowWater};

use crate::check::{self, Checked};
use crate::ports::check_ports;
use crate::steering::Steering;
use crate::{Area, Calm, Grid, Guide, Inflow, Outflow, Vortex};

/// Water that runs downhill under gravity and bed friction. Edges that are no port are walls.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Hydraulic {
    /// Manning's n, in s/m^⅓: 0 is frictionless, 0.03 a gravel river.
    pub roughness: f32,
    /// Where water enters.
    pub inflows: Vec<Inflow>,
    /// Where water leaves.
    pub outflows: Vec<Outflow>,
    /// Water present at the start.
    pub pools: Vec<Pool>,
    /// Whether a scene keeps stepping from `pools`, or settles once and holds.
    pub live: bool,
    /// Curves that pull the water toward their own velocity.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub guides: Vec<Guide>,
    /// Eddies, which pull in the same way.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vortices: Vec<Vortex>,
    /// Areas that hold the water back.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calms: Vec<Calm>,
}

impl Default for Hydraulic {
    fn default() -> Self {
        Self {
            roughness: 0.03,
            inflows: Vec::new(),
            outflows: Vec::new(),
            pools: Vec::new(),
            live: false,
            guides: Vec::new(),
            vortices: Vec::new(),
            calms: Vec::new(),
        }
    }
}

impl Hydraulic {
    fn steering(&self) -> Steering<'_> {
        Steering { guides: &self.guides, vortices: &self.vortices, calms: &self.calms }
    }

    /// Refuses settings that cannot be solved on `grid`.
    pub fn check(&self, grid: Grid) -> Checked {
        check::range("roughness", self.roughness, 0.0..=10.0)?;
        check_ports(grid, &self.inflows, &self.outflows)?;
        self.steering().check(grid)?;
        check::each("pools", &self.pools, |pool| {
            check::nested("area", pool.area.check(grid))?;
            check::coordinate("level", pool.level)
        })
    }
}

/// Still water present at the start. Where pools overlap, the highest counts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Pool {
    /// What it covers.
    pub area: Area,
    /// The height of its surface, in metres.
    pub level: f32,
}

impl Pool {
    /// Water up to `level` over `area`.
    pub fn new(area: Area, level: f32) -> Self {
        Self { area, level }
    }
}
