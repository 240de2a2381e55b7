//! Flat water that goes where it is steered, and still goes round every obstacle.
//!
//! The target velocity g comes from guides and vortices. The solver finds the potential φ for which
//! div(h (g − grad φ)) equals the inflows, with nothing passing through a bank, and the result is
//! g − grad φ. Mass is then conserved, whatever the target.

mod basins;
mod blocks;
mod checkerboard;
mod graph;
mod multigrid;
mod network;
mod sets;
mod transfer;

use blocks::{Blocks, Values};
use std::collections::BTreeSet;

use glam::Vec2;
use network::{Flow, Network};
use serde::{Deserialize, Serialize};

use crate::check::{self, Checked, Invalid};
use crate::curve::Curve;
use crate::field::FieldTilesExt;
use crate::heights::Heights;
use crate::ports::check_ports;
use crate::steering::Steering;
use crate::tiles::Tiling;
use crate::translate::Translate;
use crate::{Area, Calm, FlowField, Grid, Guide, Inflow, Map, Outflow, Solution, Vortex, WaterSample};

/// The lower limit of mobility, so that a calm across a whole channel does not dam it.
const MIN_MOBILITY: f32 = 0.02;

/// Flat water, as in a swamp or a sewer. Edges that are no port are walls.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Steered {
    /// The height of the surface.
    pub level: f32,
    /// Where water enters.
    #[serde(default)]
    pub inflows: Vec<Inflow>,
    /// Where water leaves. Their own levels are not used.
    #[serde(default)]
    pub outflows: Vec<Outflow>,
    /// Curves that push water along themselves.
    #[serde(default)]
    pub guides: Vec<Guide>,
    /// Eddies.
    #[serde(default)]
    pub vortices: Vec<Vortex>,
    /// Areas that the current avoids.
    #[serde(default)]
    pub calms: Vec<Calm>,
    /// Water within this many metres of a bank or a wall is slowed. At 0 it slips past them.
    #[serde(default)]
    pub bank_drag: f32,
    /// Water less than this many metres deep is slowed.
    #[serde(default)]
    pub shallows: f32,
}

impl Steered {
    /// Still water up to `level`.
    pub fn new(level: f32) -> Self {
        Self {
            level,
            inflows: vec![],
            outflows: vec![],
            guides: vec![],
            vortices: vec![],
            calms: vec![],
            bank_drag: 0.0,
            shallows: 0.0,
        }
    }

    fn steering(&self) -> Steering<'_> {
        Steering { guides: &self.guides, vortices: &self.vortices, calms: &self.calms }
    }

    /// Refuses settings that cannot be solved on `grid`.
    pub fn check(&self, grid: Grid) -> Checked {
        check::coordinate("level", self.level)?;
        check_ports(grid, &self.inflows, &self.outflows)?;
        self.steering().check(grid)?;
        check::range("bank_drag", self.bank_drag, 0.0..=check::MAX_LENGTH)?;
        check::range("shallows", self.shallows, 0.0..=check::MAX_LENGTH)
    }

    /// Solves the flow over `bed`.
    ///
    /// Water that flows into a basin with no outflow is taken away evenly over that basin, and the
    /// solution is marked as not settled. An inflow on dry ground gives nothing.
    pub fn solve(&self, bed: &Map<f32>) -> Result<Solution, Invalid> {
        self.solve_on(&bed.clone().into())
    }

    fn solve_on(&self, bed: &Heights) -> Result<Solution, Invalid> {
        let grid = bed.grid();
        self.check(grid)?;
        // It is solved about the grid's own corner, so that it is the same wherever that lies.
        let (local, blocks) = (self.translated(-grid.origin()), Blocks::under(bed, self.level));
        let target = local.steering().pushes().then(|| local.target_velocities(&blocks));
        let mut network = Network::new(&blocks, local.conductivities(&blocks, bed), target);
        local.outflows.iter().for_each(|outflow| network.open(outflow.area));
        local.inflows.iter().for_each(|inflow| network.add_inflow(inflow));
        network.add_target_flow();
        let Flow { flux, discharge, settled, residual } = network.solve();
        let field = field_of(&blocks, bed, self.level, |slot, depth| flux.as_flattened()[slot] / depth);
        Ok(Solution { field, discharge, settled, residual: Some(residual) })
    }

    /// How freely water passes each texel: its depth, less whatever slows it.
    fn conductivities(&self, blocks: &Blocks, bed: &Heights) -> Values<f32> {
        let (grid, to_bank) = (blocks.grid, (self.bank_drag > 0.0).then(|| blocks.distances_to_bank()));
        let is_port = |edge: &Area| {
            self.inflows.iter().any(|port| port.area == *edge)
                || self.outflows.iter().any(|port| port.area == *edge)
        };
        let walls: Vec<Vec2> =
            Area::EDGES.iter().filter(|edge| !is_port(edge)).filter_map(Area::inward).collect();
        let half_texel = grid.texel_size().min_element() / 2.0;
        blocks.map_wet(|index, slot| {
            let depth = self.level - bed.at(index);
            let mut mobility = if depth < self.shallows { depth / self.shallows } else { 1.0 };
            if let Some(to_bank) = &to_bank {
                let to_wall =
                    |inward: &Vec2| inward.dot(grid.centre(index) - grid.size() * (-*inward).max(Vec2::ZERO));
                let gap = walls.iter().map(to_wall).fold(to_bank.as_flattened()[slot] - half_texel, f32::min);
                let nearness = (1.0 - gap / self.bank_drag).max(0.0);
                mobility *= 1.0 - nearness * nearness;
            }
            let calmed = |calm: &Calm| match calm.cover_at(grid, grid.centre(index)) {
                0.0 => 1.0,
                cover => libm::powf(1.0 - calm.strength * (1.0 - MIN_MOBILITY), cover),
            };
            mobility *= self.calms.iter().map(calmed).product::<f32>();
            depth * mobility.max(MIN_MOBILITY)
        })
    }

    fn target_velocities(&self, blocks: &Blocks) -> Values<Vec2> {
        let curves: Vec<Curve> = self.guides.iter().map(|guide| Curve::through(&guide.points)).collect();
        blocks.map_wet(|index, _| {
            let point = blocks.grid.centre(index);
            let (mut push, mut total) = (Vec2::ZERO, 0.0);
            for (guide, curve) in self.guides.iter().zip(&curves) {
                if let Some((wish, weight)) = guide.wish_at(curve, point) {
                    push += wish * weight;
                    total += weight;
                }
            }
            // Guides that overlap share the water; they do not add up.
            push / f32::max(total, 1.0)
                + self.vortices.iter().map(|vortex| vortex.velocity_at(point)).sum::<Vec2>()
        })
    }
}

/// Flat water at `level`. `velocity_of` takes a wet texel's slot and its depth.
fn field_of(
    blocks: &Blocks,
    bed: &Heights,
    level: f32,
    velocity_of: impl Fn(usize, f32) -> Vec2 + Sync,
) -> FlowField {
    let tiling = Tiling::of(bed.grid());
    let wet = blocks.list.iter().filter(|block| block.wet != 0);
    let tiles =
        BTreeSet::from_iter(wet.map(|block| tiling.locate_at(block.column as usize, block.row as usize).0));
    FlowField::from_tiles(bed.clone(), tiles, |texel| {
        let floor = bed.at(texel);
        match blocks.slot(texel) {
            Some(slot) => WaterSample::new(velocity_of(slot, level - floor), level - floor, level),
            None => WaterSample::dry(floor),
        }
    })
}

/// For the crate that solves a level.
#[easy_ext::ext(SteeredExt)]
pub impl Steered {
    /// As [`Steered::solve`].
    fn solve_over(&self, bed: &Heights) -> Result<Solution, Invalid> {
        self.solve_on(bed)
    }
}

impl FlowField {
    /// Flat water up to `level` that follows `velocities`, but turns aside where they run into the bed.
    ///
    /// Only the flow that an obstacle blocks is re-routed, so a map with none in its way is unchanged.
    pub fn deflected(bed: &Map<f32>, level: f32, velocities: &Map<Vec2>) -> Solution {
        let bed = &Heights::from(bed.clone());
        let blocks = Blocks::under(bed, level);
        let velocities = velocities.averaged_onto(bed.grid());
        let target = blocks.map_wet(|texel, _| velocities.values()[texel]);
        let mut network = Network::new(&blocks, blocks.map_wet(|_, _| 1.0), Some(target));
        Area::EDGES.into_iter().for_each(|edge| network.open(edge));
        network.add_blocked_flow(velocities.values());
        let Flow { flux, settled, residual, .. } = network.solve();
        let field = field_of(&blocks, bed, level, |slot, _| flux.as_flattened()[slot]);
        Solution { settled, residual: Some(residual), ..field.into() }
    }
}
