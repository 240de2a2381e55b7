//! The water as a network of texels joined by faces, with its sources and its outlets.

use std::array::from_fn;

use glam::Vec2;

use super::basins::Basins;
use super::blocks::{BLOCK, Blocks, Values};
use super::checkerboard::Checkerboard;
use super::graph::Graph;
use super::multigrid;
use crate::{Area, Discharge, Inflow};

/// A drain's conductance, as a multiple of a face's.
const DRAIN_CONDUCTANCE: f32 = 8.0;

/// One side of a texel.
#[derive(Clone, Copy)]
struct Side {
    /// Its place in [`Area::EDGES`].
    edge: usize,
    outward: Vec2,
    width: f32,
    /// From this texel's centre to the next one's.
    length: f32,
}

/// Texels are known here by their slots.
pub struct Network<'a> {
    blocks: &'a Blocks,
    sides: [Side; 4],
    /// Depth times mobility; zero where dry. A face passes the lesser of its two texels'.
    conductivity: Values<f32>,
    target: Option<Values<Vec2>>,
    is_open: [bool; 4],
    drains: Vec<usize>,
    /// Inflows: the texels that each may use, the edge that it crosses, and its discharge.
    inflows: Vec<(Vec<usize>, Option<usize>, f32)>,
    /// What each texel must pass on, in m³/s.
    source: Values<f32>,
}

/// A solved network.
pub struct Flow {
    /// In m²/s.
    pub flux: Values<Vec2>,
    pub discharge: Discharge,
    pub settled: bool,
    pub residual: f32,
}

fn edge_number(area: Area) -> Option<usize> {
    Area::EDGES.iter().position(|edge| *edge == area)
}

impl<'a> Network<'a> {
    pub fn new(blocks: &'a Blocks, conductivity: Values<f32>, target: Option<Values<Vec2>>) -> Self {
        let sides = from_fn(|edge| {
            let (outward, texel) =
                (-Area::EDGES[edge].inward().unwrap_or_default(), blocks.grid.texel_size());
            Side { edge, outward, width: texel.dot(outward.perp().abs()), length: texel.dot(outward.abs()) }
        });
        let source = vec![[0.0; BLOCK]; blocks.list.len()];
        Self {
            blocks,
            sides,
            conductivity,
            target,
            is_open: [false; 4],
            drains: vec![],
            inflows: vec![],
            source,
        }
    }

    fn wet_slots(&self, area: Area) -> Vec<usize> {
        area.texels(self.blocks.grid).into_iter().filter_map(|texel| self.blocks.slot(texel)).collect()
    }

    /// Lets water leave at `area`.
    pub fn open(&mut self, area: Area) {
        match edge_number(area) {
            Some(edge) => self.is_open[edge] = true,
            None => self.drains.extend(self.wet_slots(area)),
        }
    }

    pub fn add_inflow(&mut self, inflow: &Inflow) {
        self.inflows.push((self.wet_slots(inflow.area), edge_number(inflow.area), inflow.discharge));
    }

    fn open_sides(&self) -> impl Iterator<Item = Side> {
        self.sides.into_iter().filter(|side| self.is_open[side.edge])
    }

    /// The opening of that side of each texel of a block; zero at a bank or a wall.
    #[inline]
    fn face_conductivities(&self, block: usize, side: Side) -> [f32; BLOCK] {
        let outside = |own| if self.is_open[side.edge] { own } else { 0.0 };
        let (own, beyond) =
            (&self.conductivity[block], self.blocks.beside(&self.conductivity, block, side.edge, outside));
        from_fn(|at| if own[at] < beyond[at] { own[at] } else { beyond[at] })
    }

    /// The target speed out through that side of each.
    #[inline]
    fn target_speeds(&self, block: usize, side: Side) -> [f32; BLOCK] {
        self.target.as_ref().map_or([0.0; BLOCK], |target| {
            let beyond = self.blocks.beside(target, block, side.edge, |own| own);
            from_fn(|at| 0.5 * (target[block][at] + beyond[at]).dot(side.outward))
        })
    }

    /// What leaves through that side of each, in m²/s.
    #[inline]
    fn leaving(&self, block: usize, side: Side, potential: &[[f64; BLOCK]]) -> [f32; BLOCK] {
        let (faces, speeds) = (self.face_conductivities(block, side), self.target_speeds(block, side));
        let (own, beyond) = (&potential[block], self.blocks.beside(potential, block, side.edge, |own| -own));
        from_fn(|at| faces[at] * (speeds[at] + (own[at] - beyond[at]) as f32 / side.length))
    }

    /// Sets the sources so that the solver cancels all divergence of the target flow.
    pub fn add_target_flow(&mut self) {
        if self.target.is_some() {
            self.source = self.blocks.map(|block| {
                self.sides.into_iter().fold([0.0; BLOCK], |sum, side| {
                    let (faces, speeds) =
                        (self.face_conductivities(block, side), self.target_speeds(block, side));
                    from_fn(|at| sum[at] - faces[at] * speeds[at] * side.width)
                })
            });
        }
    }

    /// Sets the sources so that the solver re-routes only the flow that runs into banks. `velocities` are by texel.
    pub fn add_blocked_flow(&mut self, velocities: &[Vec2]) {
        self.source = self.blocks.map_wet(|texel, slot| {
            let blocked = |(side, beyond): (&Side, Option<usize>)| {
                let is_dry =
                    self.conductivity.as_flattened()[self.blocks.slot_beside(slot, side.edge)] == 0.0;
                let velocity = 0.5 * (velocities[texel] + velocities[beyond.filter(|_| is_dry)?]);
                Some(self.conductivity.as_flattened()[slot] * velocity.dot(side.outward) * side.width)
            };
            self.sides.iter().zip(self.blocks.grid.beside(texel)).filter_map(blocked).sum()
        });
    }

    /// Each texel through which water can leave, and its conductance to the outside.
    fn outlets(&self) -> Vec<(usize, f32)> {
        let conductivity = self.conductivity.as_flattened();
        let mut ways =
            Vec::from_iter(self.drains.iter().map(|&slot| (slot, DRAIN_CONDUCTANCE * conductivity[slot])));
        for side in self.open_sides() {
            let slots = self.wet_slots(Area::EDGES[side.edge]).into_iter();
            ways.extend(slots.map(|slot| (slot, conductivity[slot] * side.width / (side.length / 2.0))));
        }
        ways
    }

    /// Shares each inflow out at one speed. Returns each texel that water enters from an edge, and that flux.
    fn share_inflows(
        &mut self,
        is_drained: impl Fn(usize) -> bool,
        discharge: &mut Discharge,
    ) -> Vec<(usize, Vec2)> {
        let (conductivity, mut entering) = (self.conductivity.as_flattened(), Vec::new());
        for (slots, edge, supply) in &mut self.inflows {
            // An edge may also touch pools that lead nowhere; they get nothing.
            if slots.iter().any(|&slot| is_drained(slot)) {
                slots.retain(|&slot| is_drained(slot));
            }
            let total: f64 = slots.iter().map(|&slot| f64::from(conductivity[slot])).sum();
            for &slot in slots.iter() {
                let share = *supply * conductivity[slot] / total as f32;
                self.source.as_flattened_mut()[slot] += share;
                entering.extend(
                    edge.map(|edge| (slot, -self.sides[edge].outward * (share / self.sides[edge].width))),
                );
            }
            discharge.inflow += if slots.is_empty() { 0.0 } else { *supply };
        }
        entering
    }

    /// Takes each closed basin's surplus away evenly, and pins the potential of one of its texels, since only
    /// differences of potential matter there.
    fn balance_closed_basins(
        &mut self,
        basins: &Basins,
        has_outlet: &[bool],
        outlets: &mut Vec<(usize, f32)>,
    ) {
        let (conductivity, sources) = (self.conductivity.as_flattened(), self.source.as_flattened_mut());
        let closed = || basins.slots(self.blocks, |basin| !has_outlet[basin]);
        let mut totals = vec![(0.0_f64, 0.0_f64, None::<usize>); basins.count];
        closed().for_each(|(slot, basin)| {
            let (source, size, widest) = &mut totals[basin];
            *source += f64::from(sources[slot]);
            *size += f64::from(conductivity[slot]);
            *widest = widest.filter(|&other| conductivity[other] >= conductivity[slot]).or(Some(slot));
        });
        closed().for_each(|(slot, basin)| {
            let (source, size, _) = totals[basin];
            sources[slot] -= (source / size) as f32 * conductivity[slot];
        });
        outlets.extend(totals.iter().filter_map(|total| total.2).map(|slot| (slot, conductivity[slot])));
    }

    pub fn solve(mut self) -> Flow {
        let (basins, mut outlets) = (Basins::of(self.blocks), self.outlets());
        let mut has_outlet = vec![false; basins.count];
        outlets.iter().for_each(|&(slot, _)| has_outlet[basins.at(slot)] = true);
        let (is_drained, mut discharge) = (|slot: usize| has_outlet[basins.at(slot)], Discharge::default());
        let entering = self.share_inflows(is_drained, &mut discharge);
        let is_trapped = self
            .inflows
            .iter()
            .any(|(slots, _, supply)| *supply > 0.0 && !slots.iter().all(|&slot| is_drained(slot)));
        self.balance_closed_basins(&basins, &has_outlet, &mut outlets);

        let graph = Graph::new(self.blocks, &self.conductivity, outlets);
        let board = Checkerboard::new(&graph);
        let source = board.scatter(&std::mem::take(&mut self.source));
        let (potential, residual) = multigrid::solve(graph, &board, source);
        let potential = board.gather(potential);
        drop(board);

        let mut flux = self.blocks.map(|block| {
            let [west, east, north, south] = self.sides.map(|side| self.leaving(block, side, &potential));
            from_fn(|at| 0.5 * Vec2::new(east[at] - west[at], south[at] - north[at]))
        });
        entering.into_iter().for_each(|(slot, entering)| flux.as_flattened_mut()[slot] += 0.5 * entering);

        for side in self.open_sides() {
            let leaving =
                |slot: usize| self.leaving(slot / BLOCK, side, &potential)[slot % BLOCK] * side.width;
            discharge.count(self.wet_slots(Area::EDGES[side.edge]).into_iter().map(leaving).sum());
        }
        let (conductivity, potential) = (self.conductivity.as_flattened(), potential.as_flattened());
        discharge.count(
            self.drains
                .iter()
                .map(|&slot| DRAIN_CONDUCTANCE * conductivity[slot] * potential[slot] as f32)
                .sum(),
        );
        Flow { flux, discharge, settled: residual <= multigrid::TOLERANCE && !is_trapped, residual }
    }
}
