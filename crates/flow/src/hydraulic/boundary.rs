//! Inflows and outflows, applied to the few cells and faces that they touch.

use super::Hydraulic;
use super::lattice::{FILM, Lattice, State, Step};
use crate::{Area, Discharge, GRAVITY};

/// A spring wets ground up to this many metres above its lowest point, even while that is dry.
const SPRING_RISE: f32 = 0.1;

/// The faces along one edge of the grid.
#[derive(Debug, Clone)]
struct Edge {
    axis: usize,
    /// The sign of a velocity that points into the grid.
    inward: f32,
    face_width: f32,
    gates: Vec<Gate>,
}

#[derive(Debug, Clone, Copy)]
struct Gate {
    inner: usize,
    ghost: usize,
    face: usize,
}

impl Edge {
    fn of(area: Area, lattice: Lattice) -> Option<Self> {
        let direction = area.inward()?;
        let axis = usize::from(direction.x == 0.0);
        let (inward, offset) = (direction[axis], lattice.offsets()[axis]);
        let gate = |inner: usize| {
            let ghost = if inward > 0.0 { inner - offset } else { inner + offset };
            Gate { inner, ghost, face: inner.max(ghost) }
        };
        let gates = cells_of(area, lattice).into_iter().map(gate).collect();
        Some(Self { axis, inward, face_width: lattice.grid.texel_size()[1 - axis], gates })
    }

    /// The level at which this edge would pass `discharge` at critical speed: the lowest that can.
    fn critical_level(&self, bed: &[f32], discharge: f32) -> f64 {
        let floors = || self.gates.iter().map(|gate| f64::from(bed[gate.inner]));
        let wanted = f64::from(discharge / self.face_width / GRAVITY.sqrt());
        let mut low = floors().fold(f64::INFINITY, f64::min);
        let mut high = low + wanted.powf(2.0 / 3.0) + f64::from(FILM);
        for _ in 0..40 {
            let level = (low + high) / 2.0;
            let passed: f64 = floors().map(|floor| (level - floor).max(0.0).powf(1.5)).sum();
            *(if passed < wanted { &mut low } else { &mut high }) = level;
        }
        high
    }
}

fn cells_of(area: Area, lattice: Lattice) -> Vec<usize> {
    area.texels(lattice.grid).into_iter().map(|texel| lattice.cell(texel)).collect()
}

#[derive(Debug, Clone)]
struct Inlet {
    edge: Edge,
    discharge: f32,
    critical_level: f64,
}

impl Inlet {
    /// Shares the discharge out at one Froude number, under one level surface.
    fn feed(&self, state: &mut State) {
        let Edge { axis, inward, face_width, ref gates } = self.edge;
        // Each gate's own depth would feed a sloshing edge where it is highest, and so amplify it.
        let (mut weight, mut moment) = (0.0, 0.0);
        for gate in gates {
            let depth = f64::from(state.depth[gate.inner]);
            weight += depth;
            moment += depth * (depth + f64::from(state.bed[gate.inner]));
        }
        let wet_level =
            if weight > 0.0 { (moment / weight).max(self.critical_level) } else { self.critical_level };
        let depth_at = |gate: &Gate| {
            let level = if state.depth[gate.inner] > FILM { wet_level } else { self.critical_level };
            (level - f64::from(state.bed[gate.inner])).max(0.0) as f32
        };
        let capacity: f32 = gates.iter().map(depth_at).map(|depth| depth * depth.sqrt()).sum();
        let scale = inward * self.discharge / (face_width * capacity).max(f32::MIN_POSITIVE);
        for gate in gates {
            let depth = depth_at(gate);
            state.faces.velocity[axis][gate.face] = scale * depth.sqrt();
            state.faces.flux[axis][gate.face] = scale * depth.sqrt() * depth;
        }
    }
}

#[derive(Debug, Clone)]
struct Spring {
    cells: Vec<usize>,
    lowest: usize,
    discharge: f32,
}

impl Spring {
    /// The cells that receive water, and how fast their depth grows in m/s.
    fn spread(&self, state: &State) -> (impl Iterator<Item = usize>, f32) {
        let rise = state.depth[self.lowest].max(SPRING_RISE);
        let receives = move |cell: &usize| state.bed[*cell] - state.bed[self.lowest] < rise;
        let cells = self.cells.iter().copied().filter(receives);
        let area = cells.clone().count() as f32 * state.lattice.grid.texel_size().element_product();
        (cells, self.discharge / area)
    }
}

#[derive(Debug, Clone)]
struct Outlet {
    edge: Edge,
    level: Option<f32>,
    /// Each gate's outward flux, averaged over the recent past.
    usual_flux: Vec<f32>,
}

#[derive(Debug, Clone)]
struct Drain {
    cells: Vec<usize>,
    level: Option<f32>,
}

fn held_depth(level: Option<f32>, bed: f32) -> f32 {
    level.map_or(0.0, |level| (level - bed).max(0.0))
}

#[derive(Debug, Clone, Default)]
pub struct Boundaries {
    inlets: Vec<Inlet>,
    springs: Vec<Spring>,
    outlets: Vec<Outlet>,
    drains: Vec<Drain>,
    /// Metres of depth that springs added to their cells in this step.
    welled: Vec<(usize, f32)>,
    /// If set, outlets let out waves shorter than this many seconds, which a fixed level would reflect.
    pub absorb_seconds: Option<f32>,
}

impl Boundaries {
    /// Also opens the ghost cells behind each outlet.
    pub fn new(settings: &Hydraulic, state: &mut State) -> Self {
        let lattice = state.lattice;
        let mut all = Self::default();
        for (index, inflow) in settings.inflows.iter().enumerate() {
            if settings.inflows[..index].iter().any(|earlier| earlier.area == inflow.area) {
                continue;
            }
            let same_place = settings.inflows.iter().filter(|other| other.area == inflow.area);
            let discharge = same_place.map(|other| other.discharge).sum();
            if let Some(edge) = Edge::of(inflow.area, lattice) {
                all.inlets.push(Inlet {
                    critical_level: edge.critical_level(&state.bed, discharge),
                    edge,
                    discharge,
                });
            } else {
                let cells = cells_of(inflow.area, lattice);
                let lowest =
                    cells.iter().fold(cells[0], |a, &b| if state.bed[b] < state.bed[a] { b } else { a });
                all.springs.push(Spring { cells, lowest, discharge });
            }
        }
        for outflow in &settings.outflows {
            let level = outflow.level;
            if let Some(edge) = Edge::of(outflow.area, lattice) {
                for gate in &edge.gates {
                    state.bed[gate.ghost] = state.bed[gate.inner];
                    state.depth[gate.ghost] = held_depth(level, state.bed[gate.inner]);
                }
                all.outlets.push(Outlet { usual_flux: vec![0.0; edge.gates.len()], edge, level });
            } else {
                all.drains.push(Drain { cells: cells_of(outflow.area, lattice), level });
            }
        }
        all
    }

    /// The cells where water can appear with none beside it.
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        let edges =
            self.inlets.iter().map(|inlet| &inlet.edge).chain(self.outlets.iter().map(|outlet| &outlet.edge));
        let inner = self
            .springs
            .iter()
            .map(|spring| &spring.cells)
            .chain(self.drains.iter().map(|drain| &drain.cells));
        edges.flat_map(|edge| edge.gates.iter().map(|gate| gate.inner)).chain(inner.flatten().copied())
    }

    /// Takes the present fluxes as the outlets' usual ones.
    pub fn get_used_to(&mut self, state: &State) {
        for Outlet { edge, usual_flux, .. } in &mut self.outlets {
            for (gate, usual) in edge.gates.iter().zip(usual_flux) {
                *usual = -edge.inward * state.faces.flux[edge.axis][gate.face];
            }
        }
    }

    /// Sets the faces of the inlets, before water is moved.
    pub fn feed(&self, state: &mut State) {
        self.inlets.iter().for_each(|inlet| inlet.feed(state));
    }

    /// Adds the springs' water to `next_depth`. Returns the most cells that a wave there crosses in a second.
    pub fn well_up(&mut self, state: &State, step: Step, next_depth: &mut [f32]) -> f32 {
        self.welled.clear();
        let mut deepest = 0.0_f32;
        for spring in &self.springs {
            let (cells, rate) = spring.spread(state);
            for cell in cells {
                next_depth[cell] += rate * step.seconds;
                deepest = deepest.max(next_depth[cell]);
                self.welled.push((cell, rate * step.seconds));
            }
        }
        (GRAVITY * deepest).sqrt() * step.wave_reach()
    }

    /// Holds the outflows' levels once water has been moved. Returns what crossed the bounds.
    pub fn hold(&mut self, state: &mut State, step: Step) -> Discharge {
        self.dilute_momentum(state);
        let supplied = self.inlets.iter().map(|inlet| inlet.discharge);
        let inflow =
            supplied.chain(self.springs.iter().map(|spring| spring.discharge)).fold(0.0, |a, b| a + b);
        let mut discharge = Discharge { inflow, outflow: 0.0 };

        for Outlet { edge, level, usual_flux } in &mut self.outlets {
            let mut leaving = 0.0;
            for (gate, usual) in edge.gates.iter().zip(usual_flux) {
                let flux = -edge.inward * state.faces.flux[edge.axis][gate.face];
                let mut depth = held_depth(*level, state.bed[gate.ghost]);
                if let Some(memory) = self.absorb_seconds {
                    *usual += (flux - *usual) * (step.seconds / memory).min(1.0);
                    // A wave that carries this much extra water stands this much higher.
                    let swell = (flux - *usual) / (GRAVITY * depth.max(FILM)).sqrt();
                    depth += swell.min(0.25 * depth).max(-0.25 * depth);
                }
                state.depth[gate.ghost] = depth;
                leaving += flux * edge.face_width;
            }
            discharge.count(leaving);
        }
        let cell_area = state.lattice.grid.texel_size().element_product();
        for drain in &self.drains {
            let mut removed = 0.0;
            for &cell in &drain.cells {
                let depth = held_depth(drain.level, state.bed[cell]);
                removed += std::mem::replace(&mut state.depth[cell], depth) - depth;
            }
            discharge.count(removed * cell_area / step.seconds);
        }
        discharge
    }

    /// Water that wells up has no momentum, so it slows the water that it joins.
    fn dilute_momentum(&self, state: &mut State) {
        for &(cell, added) in &self.welled {
            for (axis, offset) in state.lattice.offsets().into_iter().enumerate() {
                for face in [cell, cell + offset] {
                    let both = state.depth[face - offset] + state.depth[face];
                    state.faces.velocity[axis][face] *= 1.0 - added / both.max(added).max(FILM);
                }
            }
        }
    }
}
