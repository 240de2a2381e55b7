//! The water as a network of texels joined by faces, with its sources and its outlets.

use glam::Vec2;

use super::checkerboard::Checkerboard;
use super::multigrid;
use crate::{Area, Discharge, FlowField, Grid, Inflow, Map, Solution, WaterSample};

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

pub struct Network {
    grid: Grid,
    sides: [Side; 4],
    /// Depth times mobility; zero where dry. A face passes the lesser of its two texels'.
    conductivity: Map<f32>,
    target: Option<Map<Vec2>>,
    is_open: [bool; 4],
    drains: Vec<usize>,
    /// Inflows: the texels that each may use, the edge that it crosses, and its discharge.
    inflows: Vec<(Vec<usize>, Option<usize>, f32)>,
    /// What each texel must pass on, in m³/s.
    source: Vec<f32>,
}

/// Which body of water each texel belongs to.
struct Basins {
    of_texel: Vec<u32>,
    has_outlet: Vec<bool>,
}

impl Basins {
    fn is_drained(&self, texel: usize) -> bool {
        self.has_outlet[self.of_texel[texel] as usize]
    }
}

fn edge_number(area: Area) -> Option<usize> {
    Area::EDGES.iter().position(|edge| *edge == area)
}

impl Network {
    pub fn new(conductivity: Map<f32>, target: Option<Map<Vec2>>) -> Self {
        let grid = conductivity.grid();
        let sides = std::array::from_fn(|edge| {
            let outward = -Area::EDGES[edge].inward().unwrap_or_default();
            Side {
                edge,
                outward,
                width: grid.texel_size().dot(outward.perp().abs()),
                length: grid.texel_size().dot(outward.abs()),
            }
        });
        Self {
            grid,
            sides,
            conductivity,
            target,
            is_open: [false; 4],
            drains: vec![],
            inflows: vec![],
            source: vec![0.0; grid.texel_count()],
        }
    }

    fn wet_texels(&self, area: Area) -> Vec<usize> {
        area.texels(self.grid).into_iter().filter(|&texel| self.conductivity.values()[texel] > 0.0).collect()
    }

    /// Lets water leave at `area`.
    pub fn open(&mut self, area: Area) {
        match edge_number(area) {
            Some(edge) => self.is_open[edge] = true,
            None => self.drains.extend(self.wet_texels(area)),
        }
    }

    pub fn add_inflow(&mut self, inflow: &Inflow) {
        self.inflows.push((self.wet_texels(inflow.area), edge_number(inflow.area), inflow.discharge));
    }

    /// Each side of a texel, with the texel beyond it if there is one.
    #[inline]
    fn across(&self, texel: usize) -> [(Side, Option<usize>); 4] {
        let beside = self.grid.beside(texel);
        std::array::from_fn(|edge| (self.sides[edge], beside[edge]))
    }

    /// The opening of a side; zero at a bank or a wall.
    #[inline]
    fn face_conductivity(&self, texel: usize, side: Side, beyond: Option<usize>) -> f32 {
        let own = self.conductivity.values()[texel];
        beyond.map_or(if self.is_open[side.edge] { own } else { 0.0 }, |other| {
            own.min(self.conductivity.values()[other])
        })
    }

    /// The target speed out through a side.
    #[inline]
    fn target_speed(&self, texel: usize, side: Side, beyond: Option<usize>) -> f32 {
        self.target.as_ref().map_or(0.0, |target| {
            0.5 * (target.values()[texel] + target.values()[beyond.unwrap_or(texel)]).dot(side.outward)
        })
    }

    fn set_sources(&mut self, of_side: impl Fn(&Self, usize, Side, Option<usize>) -> f32 + Sync) {
        if self.target.is_some() {
            let of_texel = |texel| {
                self.across(texel)
                    .into_iter()
                    .map(|(side, beyond)| of_side(self, texel, side, beyond) * side.width)
                    .sum::<f32>()
            };
            self.source = Map::from_index_fn(self.grid, of_texel).into_values();
        }
    }

    /// Sets the sources so that the solver cancels all divergence of the target flow.
    pub fn add_target_flow(&mut self) {
        self.set_sources(|network, texel, side, beyond| {
            -network.face_conductivity(texel, side, beyond) * network.target_speed(texel, side, beyond)
        });
    }

    /// Sets the sources so that the solver re-routes only the target flow that runs into banks.
    pub fn add_blocked_flow(&mut self) {
        self.set_sources(|network, texel, side, beyond| {
            (network.conductivity.values()[texel] - network.face_conductivity(texel, side, beyond))
                * network.target_speed(texel, side, beyond)
        });
    }

    /// Each texel through which water can leave, and its conductance to the outside.
    fn outlets(&self) -> Vec<(usize, f32)> {
        let conductivity = self.conductivity.values();
        let mut ways: Vec<_> =
            self.drains.iter().map(|&texel| (texel, DRAIN_CONDUCTANCE * conductivity[texel])).collect();
        for side in self.sides.iter().filter(|side| self.is_open[side.edge]) {
            let texels = self.wet_texels(Area::EDGES[side.edge]);
            ways.extend(
                texels
                    .into_iter()
                    .map(|texel| (texel, conductivity[texel] * side.width / (side.length / 2.0))),
            );
        }
        ways
    }

    /// Shares each inflow out at one speed. Returns the discharge through each texel's edge side, by edge.
    fn share_inflows(&mut self, basins: &Basins, discharge: &mut Discharge) -> [Vec<f32>; 4] {
        let mut entering = [self.grid.rows(), self.grid.rows(), self.grid.columns(), self.grid.columns()]
            .map(|count| vec![0.0; count]);
        for (texels, edge, supply) in &mut self.inflows {
            // An edge may also touch pools that lead nowhere; they get nothing.
            if texels.iter().any(|&texel| basins.is_drained(texel)) {
                texels.retain(|&texel| basins.is_drained(texel));
            }
            let total: f64 = texels.iter().map(|&texel| f64::from(self.conductivity.values()[texel])).sum();
            for &texel in texels.iter() {
                let share = *supply * self.conductivity.values()[texel] / total as f32;
                self.source[texel] += share;
                if let Some(edge) = *edge {
                    entering[edge][place_on_edge(self.grid, edge, texel)] += share;
                }
            }
            discharge.inflow += if texels.is_empty() { 0.0 } else { *supply };
        }
        entering
    }

    /// Takes each closed basin's surplus away evenly, and pins the potential of one of its texels, since only
    /// differences of potential matter there.
    fn balance_closed_basins(&mut self, basins: &Basins, boundary_weights: &mut Vec<(usize, f32)>) {
        let conductivity = self.conductivity.values();
        let closed = || {
            (0..conductivity.len()).filter(|&texel| conductivity[texel] > 0.0 && !basins.is_drained(texel))
        };
        let mut totals = vec![(0.0_f64, 0.0_f64, None::<usize>); basins.has_outlet.len()];
        for texel in closed() {
            let (source, size, widest) = &mut totals[basins.of_texel[texel] as usize];
            *source += f64::from(self.source[texel]);
            *size += f64::from(conductivity[texel]);
            *widest = widest.filter(|&other| conductivity[other] >= conductivity[texel]).or(Some(texel));
        }
        for texel in closed() {
            let (source, size, _) = totals[basins.of_texel[texel] as usize];
            self.source[texel] -= (source / size) as f32 * conductivity[texel];
        }
        boundary_weights
            .extend(totals.iter().filter_map(|total| total.2).map(|texel| (texel, conductivity[texel])));
    }

    /// `carrying_depth` turns a texel's depth into the one that its flux is spread over.
    pub fn solve(
        mut self,
        bed: &Map<f32>,
        level: f32,
        carrying_depth: impl Fn(f32) -> f32 + Sync,
    ) -> Solution {
        let (grid, mut boundary_weights) = (self.grid, self.outlets());
        let (of_texel, count) = grid.regions(|texel| self.conductivity.values()[texel] > 0.0);
        let mut basins = Basins { of_texel, has_outlet: vec![false; count + 1] };
        boundary_weights
            .iter()
            .for_each(|&(texel, _)| basins.has_outlet[basins.of_texel[texel] as usize] = true);
        let mut discharge = Discharge::default();
        let entering = self.share_inflows(&basins, &mut discharge);
        let is_trapped = self.inflows.iter().any(|(texels, _, supply)| {
            *supply > 0.0 && texels.iter().any(|&texel| !basins.is_drained(texel))
        });
        self.balance_closed_basins(&basins, &mut boundary_weights);
        drop(basins);

        let board = Checkerboard::new(&self.conductivity, &boundary_weights);
        let (potential, residual) =
            multigrid::solve(&board, &board.scatter(&std::mem::take(&mut self.source)));
        let potential = board.gather(&potential);
        drop(board);

        // In m²/s.
        let leaving = |texel: usize, side: Side, beyond: Option<usize>| {
            let drop =
                beyond.map_or(2.0 * potential[texel], |other| potential[texel] - potential[other]) as f32;
            self.face_conductivity(texel, side, beyond)
                * (self.target_speed(texel, side, beyond) + drop / side.length)
        };
        let field = FlowField::from(Map::from_index_fn(grid, |texel| {
            let floor = bed.values()[texel];
            if self.conductivity.values()[texel] == 0.0 {
                return WaterSample::dry(floor);
            }
            let flux = self.across(texel).map(|(side, beyond)| {
                let supplied = if beyond.is_none() {
                    entering[side.edge][place_on_edge(grid, side.edge, texel)]
                } else {
                    0.0
                };
                side.outward * (leaving(texel, side, beyond) - supplied / side.width)
            });
            WaterSample::new(
                flux.into_iter().sum::<Vec2>() / (2.0 * carrying_depth(level - floor)),
                level - floor,
                level,
            )
        }));

        for side in self.sides.into_iter().filter(|side| self.is_open[side.edge]) {
            discharge.count(
                self.wet_texels(Area::EDGES[side.edge])
                    .into_iter()
                    .map(|texel| leaving(texel, side, None) * side.width)
                    .sum(),
            );
        }
        discharge.count(
            self.drains
                .iter()
                .map(|&texel| DRAIN_CONDUCTANCE * self.conductivity.values()[texel] * potential[texel] as f32)
                .sum(),
        );
        Solution {
            field,
            discharge,
            settled: residual <= multigrid::TOLERANCE && !is_trapped,
            residual: Some(residual),
        }
    }
}

/// How far along an edge, by its place in [`Area::EDGES`], a texel lies.
fn place_on_edge(grid: Grid, edge: usize, texel: usize) -> usize {
    let (column, row) = grid.column_and_row(texel);
    if edge < 2 { row } else { column }
}
