//! Flat water that goes where it is steered, and still goes round every obstacle.
//!
//! The target velocity g comes from guides and vortices. The solver finds the potential φ for which
//! div(h (g − grad φ)) equals the inflows, with nothing passing through a bank, and the result is
//! g − grad φ. Mass is then conserved, whatever the target.

mod checkerboard;
mod graph;
mod level;
mod multigrid;
mod network;

use glam::Vec2;
use network::Network;
use serde::{Deserialize, Serialize};

use crate::check::{self, Checked, Invalid};
use crate::curve::Curve;
use crate::noise::smoothstep;
use crate::ports::check_ports;
use crate::translate::Translate;
use crate::{Area, FlowField, Grid, Inflow, Map, Outflow, Solution};

/// The lower limit of mobility, so that a calm across a whole channel does not dam it.
const MIN_MOBILITY: f32 = 0.02;
/// Most points in all guides, and most eddies or calms.
const MAX_GUIDE_POINTS: usize = 32_768;
const MAX_SHAPES: usize = 4096;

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

/// A smooth curve that pushes water along itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Guide {
    /// The points that it passes through, in order. Repeat the first to close a loop.
    pub points: Vec<Vec2>,
    /// The width at which the push has fallen to half, in metres.
    #[serde(default = "Guide::usual_width")]
    pub width: f32,
    /// The push along its middle, in m/s.
    #[serde(default = "usual_speed")]
    pub speed: f32,
}

/// An eddy.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vortex {
    /// Its centre.
    pub at: Vec2,
    /// Where it has died away, in metres.
    pub radius: f32,
    /// Its top speed in m/s: clockwise from above, or anticlockwise if negative.
    #[serde(default = "usual_speed")]
    pub speed: f32,
}

/// An area that the current avoids.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Calm {
    /// Where.
    pub area: Area,
    /// From 0, no effect, to 1, nearly still.
    #[serde(default = "Calm::full_strength")]
    pub strength: f32,
}

fn usual_speed() -> f32 {
    1.0
}

impl Guide {
    fn usual_width() -> f32 {
        4.0
    }

    /// A guide through `points`.
    pub fn new(points: Vec<Vec2>, width: f32, speed: f32) -> Self {
        Self { points, width, speed }
    }
}

impl Vortex {
    /// An eddy round `at`.
    pub fn new(at: Vec2, radius: f32, speed: f32) -> Self {
        Self { at, radius, speed }
    }

    fn velocity_at(&self, point: Vec2) -> Vec2 {
        /// One over the peak of r (1 − r²)², which lies at r² = 1/5.
        const PEAK_TO_ONE: f32 = 3.493_856;
        let offset = (point - self.at) / self.radius;
        offset.perp() * (self.speed * PEAK_TO_ONE * (1.0 - offset.length_squared()).max(0.0).powi(2))
    }
}

impl Calm {
    fn full_strength() -> f32 {
        1.0
    }

    /// A calm of full strength.
    pub fn new(area: Area) -> Self {
        Self { area, strength: 1.0 }
    }

    /// The calm fades out over a margin round its area, so that its edge does not show.
    fn mobility_at(&self, grid: Grid, point: Vec2) -> f32 {
        let (min, max) = self.area.bounds(grid);
        let outside = match self.area {
            Area::Circle { at, radius } => point.distance(at) - radius,
            _ => point.distance(point.max(min).min(max)),
        };
        let margin = (0.2 * (max - min).min_element()).clamp(0.5, 4.0);
        if outside < margin {
            (1.0 - self.strength * (1.0 - MIN_MOBILITY)).powf(smoothstep(margin, 0.0, outside))
        } else {
            1.0
        }
    }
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

    /// Refuses settings that cannot be solved on `grid`.
    pub fn check(&self, grid: Grid) -> Checked {
        let check_speed = |speed| check::range("speed", speed, -check::MAX_SPEED..=check::MAX_SPEED);
        check::coordinate("level", self.level)?;
        check_ports(grid, &self.inflows, &self.outflows)?;
        let points = self.guides.iter().map(|guide| guide.points.len()).sum();
        for (setting, count, limit) in [
            ("guides", points, MAX_GUIDE_POINTS),
            ("vortices", self.vortices.len(), MAX_SHAPES),
            ("calms", self.calms.len(), MAX_SHAPES),
        ] {
            if count > limit {
                return Err(Invalid::new(
                    setting,
                    format!("has {count} points"),
                    format!("the limit is {limit}"),
                ));
            }
        }
        check::each("guides", &self.guides, |guide| {
            Curve::check(&guide.points)?;
            check::length("width", guide.width)?;
            check_speed(guide.speed)
        })?;
        check::each("vortices", &self.vortices, |vortex| {
            Area::Circle { at: vortex.at, radius: vortex.radius }.check(grid)?;
            check_speed(vortex.speed)
        })?;
        check::each("calms", &self.calms, |calm| {
            check::nested("area", calm.area.check(grid))?;
            check::range("strength", calm.strength, 0.0..=1.0)
        })?;
        check::range("bank_drag", self.bank_drag, 0.0..=check::MAX_LENGTH)?;
        check::range("shallows", self.shallows, 0.0..=check::MAX_LENGTH)
    }

    /// Solves the flow over `bed`.
    ///
    /// Water that flows into a basin with no outflow is taken away evenly over that basin, and the
    /// solution is marked as not settled. An inflow on dry ground gives nothing.
    pub fn solve(&self, bed: &Map<f32>) -> Result<Solution, Invalid> {
        let grid = bed.grid();
        self.check(grid)?;
        if grid.origin() != Vec2::ZERO {
            let solution = self.translated(-grid.origin()).solve(&bed.clone().moved_to(Vec2::ZERO))?;
            return Ok(solution.moved_to(grid.origin()));
        }
        let is_pushed = !self.guides.is_empty() || !self.vortices.is_empty();
        let mut network =
            Network::new(self.conductivities(bed), is_pushed.then(|| self.target_velocities(bed)));
        self.outflows.iter().for_each(|outflow| network.open(outflow.area));
        self.inflows.iter().for_each(|inflow| network.add_inflow(inflow));
        network.add_target_flow();
        Ok(network.solve(bed, self.level, |depth| depth))
    }

    /// How freely water passes each texel: its depth, less whatever slows it.
    fn conductivities(&self, bed: &Map<f32>) -> Map<f32> {
        let grid = bed.grid();
        let to_bank =
            (self.bank_drag > 0.0).then(|| grid.distances(|index| bed.values()[index] >= self.level));
        let is_port = |edge: &Area| {
            self.inflows.iter().any(|port| port.area == *edge)
                || self.outflows.iter().any(|port| port.area == *edge)
        };
        let walls: Vec<Vec2> =
            Area::EDGES.iter().filter(|edge| !is_port(edge)).filter_map(Area::inward).collect();
        Map::from_index_fn(grid, |index| {
            let depth = self.level - bed.values()[index];
            if depth <= 0.0 || depth.is_nan() {
                return 0.0;
            }
            let mut mobility = if depth < self.shallows { depth / self.shallows } else { 1.0 };
            if let Some(to_bank) = &to_bank {
                let to_wall =
                    |inward: &Vec2| inward.dot(grid.centre(index) - grid.size() * (-*inward).max(Vec2::ZERO));
                let gap = walls
                    .iter()
                    .map(to_wall)
                    .fold(to_bank.values()[index] - grid.texel_size().min_element() / 2.0, f32::min);
                mobility *= 1.0 - (1.0 - gap / self.bank_drag).max(0.0).powi(2);
            }
            mobility *=
                self.calms.iter().map(|calm| calm.mobility_at(grid, grid.centre(index))).product::<f32>();
            depth * mobility.max(MIN_MOBILITY)
        })
    }

    fn target_velocities(&self, bed: &Map<f32>) -> Map<Vec2> {
        let grid = bed.grid();
        let curves: Vec<Curve> = self.guides.iter().map(|guide| Curve::through(&guide.points)).collect();
        Map::from_index_fn(grid, |index| {
            if bed.values()[index] >= self.level {
                return Vec2::ZERO;
            }
            let point = grid.centre(index);
            let (mut push, mut total) = (Vec2::ZERO, 0.0);
            for (guide, curve) in self.guides.iter().zip(&curves) {
                if let Some(closest) = curve.closest(point, 0.8 * guide.width) {
                    let weight = smoothstep(0.8, 0.2, closest.distance / guide.width);
                    push += closest.tangent * guide.speed * weight;
                    total += weight;
                }
            }
            // Guides that overlap share the water; they do not add up.
            push / f32::max(total, 1.0)
                + self.vortices.iter().map(|vortex| vortex.velocity_at(point)).sum::<Vec2>()
        })
    }
}

impl FlowField {
    /// Flat water up to `level` that follows `velocities`, but turns aside where they run into the bed.
    ///
    /// Only the flow that an obstacle blocks is re-routed, so a map with none in its way is unchanged.
    pub fn deflected(bed: &Map<f32>, level: f32, velocities: &Map<Vec2>) -> Solution {
        let grid = bed.grid();
        let wet = Map::from_index_fn(grid, |index| f32::from(bed.values()[index] < level));
        let mut network = Network::new(wet, Some(velocities.averaged_onto(grid)));
        Area::EDGES.into_iter().for_each(|edge| network.open(edge));
        network.add_blocked_flow();
        let Solution { field, settled, residual, .. } = network.solve(bed, level, |_| 1.0);
        Solution { settled, residual, ..field.into() }
    }
}
