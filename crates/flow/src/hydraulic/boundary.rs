//! Inflows and outflows, applied to the few cells and faces that they touch.

use super::Hydraulic;
use super::lattice::Lattice;
use super::state::{FILM, State, Step};
use crate::heights::Heights;
use crate::{Area, Discharge, GRAVITY, Grid};

/// A spring wets ground up to this many metres above its lowest point, even while that is dry.
const SPRING_RISE: f32 = 0.1;

/// The faces along one edge of the grid.
#[derive(Debug, Clone)]
struct Edge {
    axis: usize,
    /// The sign of a velocity that points into the grid.
    inward: f32,
    face_width: f32,
    texels: Vec<usize>,
    /// Those of its faces that are stored.
    gates: Vec<Gate>,
}

#[derive(Debug, Clone, Copy)]
struct Gate {
    /// Its place along the edge.
    index: usize,
    inner: usize,
    ghost: usize,
    face: usize,
}

impl Edge {
    fn of(area: Area, grid: Grid) -> Option<Self> {
        let direction = area.inward()?;
        let axis = usize::from(direction.x == 0.0);
        let (inward, face_width) = (direction[axis], grid.texel_size()[1 - axis]);
        Some(Self { axis, inward, face_width, texels: area.texels(grid), gates: Vec::new() })
    }

    fn locate(&mut self, lattice: &Lattice) {
        let outward = glam::IVec2::AXES[self.axis] * -self.inward as i32;
        let gate = |(index, &texel): (usize, &usize)| {
            let (inner, ghost) = (lattice.cell(texel), lattice.cell_at(lattice.place(texel) + outward));
            let face = if self.inward > 0.0 { inner } else { ghost };
            (Lattice::is_real(inner) && Lattice::is_real(ghost)).then_some(Gate { index, inner, ghost, face })
        };
        self.gates = self.texels.iter().enumerate().filter_map(gate).collect();
    }

    /// The level at which this edge would pass `discharge` at critical speed: the lowest that can.
    fn critical_level(&self, ground: &Heights, discharge: f32) -> f64 {
        let floors = Vec::from_iter(self.texels.iter().map(|&texel| f64::from(ground.at(texel))));
        let floors = || floors.iter().copied();
        let wanted = f64::from(discharge / self.face_width / GRAVITY.sqrt());
        let mut low = floors().fold(f64::INFINITY, f64::min);
        let mut high = low + wanted.max(wanted.sqrt()) + f64::from(FILM);
        for _ in 0..48 {
            let level = (low + high) / 2.0;
            let passed: f64 =
                floors().map(|floor| (level - floor).max(0.0)).map(|depth| depth * depth.sqrt()).sum();
            *(if passed < wanted { &mut low } else { &mut high }) = level;
        }
        high
    }
}

/// The cells of those of `texels` that are stored.
fn cells_of(texels: &[usize], lattice: &Lattice) -> Vec<usize> {
    texels.iter().map(|&texel| lattice.cell(texel)).filter(|&cell| Lattice::is_real(cell)).collect()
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
        let Edge { axis, inward, face_width, ref gates, .. } = self.edge;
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
    texels: Vec<usize>,
    cells: Vec<usize>,
    /// The lowest of those cells.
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
    /// The outward flux at each place along the edge, averaged over the recent past.
    usual_flux: Vec<f32>,
}

#[derive(Debug, Clone)]
struct Drain {
    texels: Vec<usize>,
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
    /// The texels where water can appear with none beside it.
    sources: Vec<usize>,
    /// Metres of depth that springs added to their cells in this step.
    welled: Vec<(usize, f32)>,
    /// If set, outlets let out waves shorter than this many seconds, which a fixed level would reflect.
    pub absorb_seconds: Option<f32>,
}

impl Boundaries {
    /// They do nothing until they have been [located](Self::locate).
    pub fn new(settings: &Hydraulic, ground: &Heights) -> Self {
        let (grid, mut all) = (ground.grid(), Self::default());
        for (index, inflow) in settings.inflows.iter().enumerate() {
            if settings.inflows[..index].iter().any(|earlier| earlier.area == inflow.area) {
                continue;
            }
            let same_place = settings.inflows.iter().filter(|other| other.area == inflow.area);
            let discharge = same_place.map(|other| other.discharge).sum();
            if let Some(edge) = Edge::of(inflow.area, grid) {
                let critical_level = edge.critical_level(ground, discharge);
                all.sources.extend(
                    edge.texels.iter().filter(|&&texel| f64::from(ground.at(texel)) < critical_level),
                );
                all.inlets.push(Inlet { critical_level, edge, discharge });
            } else {
                let texels = inflow.area.texels(grid);
                all.sources.extend(&texels);
                all.springs.push(Spring { texels, cells: Vec::new(), lowest: 0, discharge });
            }
        }
        for outflow in &settings.outflows {
            let (level, texels) = (outflow.level, outflow.area.texels(grid));
            all.sources.extend(texels.iter().filter(|&&texel| held_depth(level, ground.at(texel)) > 0.0));
            match Edge::of(outflow.area, grid) {
                Some(edge) => all.outlets.push(Outlet { usual_flux: vec![0.0; texels.len()], edge, level }),
                None => all.drains.push(Drain { texels, cells: Vec::new(), level }),
            }
        }
        all
    }

    /// Finds their cells in a new lattice, which holds the [`sources`](Self::sources). Also opens the ghost cells
    /// behind each outlet.
    pub fn locate(&mut self, state: &mut State) {
        self.inlets.iter_mut().for_each(|inlet| inlet.edge.locate(&state.lattice));
        for Outlet { edge, level, .. } in &mut self.outlets {
            edge.locate(&state.lattice);
            for gate in &edge.gates {
                if state.bed[gate.ghost] != state.bed[gate.inner] {
                    state.bed[gate.ghost] = state.bed[gate.inner];
                    state.depth[gate.ghost] = held_depth(*level, state.bed[gate.inner]);
                }
            }
        }
        for Spring { texels, cells, lowest, .. } in &mut self.springs {
            *cells = cells_of(texels, &state.lattice);
            *lowest = cells.iter().fold(cells[0], |a, &b| if state.bed[b] < state.bed[a] { b } else { a });
        }
        self.drains.iter_mut().for_each(|drain| drain.cells = cells_of(&drain.texels, &state.lattice));
    }

    /// The texels where water can appear with none beside it.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().copied()
    }

    /// Takes the present fluxes as the outlets' usual ones.
    pub fn get_used_to(&mut self, state: &State) {
        for Outlet { edge, usual_flux, .. } in &mut self.outlets {
            for gate in &edge.gates {
                usual_flux[gate.index] = -edge.inward * state.faces.flux[edge.axis][gate.face];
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
                let pace = state.pace(cell);
                next_depth[cell] += rate * step.seconds * pace;
                deepest = deepest.max(next_depth[cell] * pace * pace);
                self.welled.push((cell, rate * step.seconds * pace));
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
            for gate in &edge.gates {
                let usual = &mut usual_flux[gate.index];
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
                removed += (std::mem::replace(&mut state.depth[cell], depth) - depth) / state.pace(cell);
            }
            discharge.count(removed * cell_area / step.seconds);
        }
        discharge
    }

    /// Water that wells up has no momentum, so it slows the water that it joins.
    fn dilute_momentum(&self, state: &mut State) {
        for &(cell, added) in &self.welled {
            for axis in 0..2 {
                for face in [cell, state.lattice.ahead(axis, cell)] {
                    let both = state.depth[state.lattice.behind(axis, face)] + state.depth[face];
                    state.faces.velocity[axis][face] *= 1.0 - added / both.max(added).max(FILM);
                }
            }
        }
    }
}
