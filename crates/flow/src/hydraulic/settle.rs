//! Running a river until it stops changing, on coarse grids first.
//!
//! Halving the grid makes a simulated second eight times cheaper, so the slow work of filling the
//! channel is done where it costs least. Wakes may shed for ever, so what must stop changing is the
//! average over a window of time, and that average is the result.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::{Vec2, Vec3Swizzles};

use super::ceilings::{Ceiling, HydraulicExt, ShallowWaterExt, coarsened};
use super::outfalls::MeanOutfalls;
use super::{Hydraulic, ShallowWater};
use crate::{Discharge, FlowField, GRAVITY, Grid, Invalid, Map, Progress, Solution, WaterSample};

/// Grids are halved until they have no more texels than this...
const COARSEST_TEXELS: usize = 6000;
/// ...unless that would leave fewer than this across, or blur channels by more halvings than this.
const FEWEST_ACROSS: usize = 12;
const MOST_HALVINGS: usize = 4;
/// Outflow must match inflow within this share.
const BALANCE_TOLERANCE: f32 = 0.004;
/// Two windows' mean discharges must agree within this share, as a root mean square.
const CHANGE_TOLERANCE: f32 = 0.02;
/// Water slower than this, in m/s, is at rest.
const REST_SPEED: f32 = 2e-4;
/// Steps between the samples of a window's average.
const STEPS_PER_SAMPLE: usize = 12;
/// Cell updates after which a grid is given up on: several seconds' work, more on a large grid.
const WORK_LIMIT: f64 = 3e9;
const WORK_LIMIT_PER_TEXEL: f64 = 2e4;
/// What a step costs apart from its cells, counted in cell updates.
const STEP_OVERHEAD: usize = 500;
/// Water with no way out never settles; it is shown after filling for this many seconds.
const FILLING_SECONDS: f64 = 60.0;

impl Hydraulic {
    /// Runs the water over `bed` until its average stops changing, and returns that average.
    ///
    /// The work is bounded: see [`Solution::settled`].
    pub fn settle(&self, bed: &Map<f32>, report: impl FnMut(Progress) + Send) -> Result<Solution, Invalid> {
        self.settle_under(bed, &[], &AtomicBool::new(false), report)
    }

    pub(super) fn settle_at_zero(
        &self,
        bed: Map<f32>,
        ceilings: &[Ceiling],
        is_cancelled: &AtomicBool,
        mut report: impl FnMut(Progress) + Send,
    ) -> Result<Solution, Invalid> {
        let mut beds = vec![bed];
        while beds.len() <= MOST_HALVINGS {
            let Some(coarse) = self.coarser(&beds[beds.len() - 1]) else { break };
            beds.push(coarse);
        }
        rayon::scope(|_| {
            let mut coarser: Option<Solution> = None;
            let mut fraction = 0.0_f32;
            loop {
                let level = beds.len() - 1;
                let bed = &beds[level];
                let mut water =
                    ShallowWater::new(bed, self)?.under(&coarsened(ceilings, beds[0].grid(), bed.grid()));
                match &coarser {
                    Some(coarse) => self.start_from(&coarse.field, bed, &mut water),
                    None => self.start_from_outflows(bed, &mut water),
                }
                // Each grid is taken to cost as much as all the coarser ones three times over.
                let share = 0.25_f32.powi(level as i32);
                let mut solution = self.run(&mut water, 1.0, is_cancelled, |done, discharge, _| {
                    fraction = fraction.max(share * (0.25 + 0.75 * done));
                    report(Progress {
                        fraction,
                        texels: (bed.grid().columns(), bed.grid().rows()),
                        discharge,
                    });
                });
                if coarser.is_some() {
                    self.remove_stray_puddles(&mut solution.field);
                }
                if level == 0 {
                    return Ok(solution);
                }
                beds.pop();
                coarser = Some(solution);
            }
        })
    }

    /// The bed at half the resolution, if that is worth settling first.
    pub(super) fn coarser(&self, bed: &Map<f32>) -> Option<Map<f32>> {
        let coarse = bed.grid().halved();
        let is_large = bed.grid().texel_count() > COARSEST_TEXELS
            && coarse.columns().min(coarse.rows()) >= FEWEST_ACROSS;
        // Without through-flow, the result hangs on the pools' volume, which a coarse grid gets wrong.
        (is_large && self.has_inflow() && !self.outflows.is_empty()).then(|| bed.resampled(coarse))
    }

    fn has_inflow(&self) -> bool {
        self.inflows.iter().any(|inflow| inflow.discharge > 0.0)
    }

    /// Fills what each outflow's level would flood anyway.
    fn start_from_outflows(&self, bed: &Map<f32>, water: &mut ShallowWater) {
        let (grid, floors) = (bed.grid(), bed.values());
        // With two levels, only the lower is sure to be reached everywhere between them.
        let Some(level) = self.outflows.iter().filter_map(|outflow| outflow.level).reduce(f32::min) else {
            return;
        };
        let held = self.outflows.iter().filter(|outflow| outflow.level.is_some());
        let seeds = held.flat_map(|outflow| outflow.area.texels(grid)).filter(|&texel| floors[texel] < level);
        let flooded = grid.flood(seeds, |_, to| floors[to] < level);
        for texel in (0..floors.len()).filter(|&texel| flooded[texel]) {
            let depth = &mut water.state.depth[water.state.lattice.cell(texel)];
            *depth = depth.max(level - floors[texel]);
        }
    }

    /// Takes over a coarser grid's river, but not water that got past a wall too thin for that grid.
    pub(super) fn start_from(&self, coarse: &FlowField, bed: &Map<f32>, water: &mut ShallowWater) {
        let grid = bed.grid();
        let guess = Map::from_index_fn(grid, |texel| match coarse.sample(grid.centre(texel)) {
            sample if sample.is_wet() => {
                let floor = bed.values()[texel];
                // The coarse lip may overhang the fine one, and the drop is not full of water.
                let is_under_lip = !coarse.falls().is_empty() && sample.bed() - floor > sample.depth + 0.3;
                let surface = if is_under_lip { floor + sample.depth } else { sample.surface };
                WaterSample::new(sample.velocity, surface - floor, surface)
            }
            _ => WaterSample::dry(bed.values()[texel]),
        });
        let guess = guess.values();
        let inflows =
            self.inflows.iter().flat_map(|inflow| inflow.area.texels(grid)).chain(feet(coarse, grid));
        let river = grid.flood(inflows.filter(|&texel| guess[texel].is_wet()), |_, to| guess[to].is_wet());
        self.start_from_outflows(bed, water);
        water.take_over(coarse, guess, |texel| river[texel]);
    }

    /// Dries hollows that only a coarser grid's overflow filled.
    fn remove_stray_puddles(&self, field: &mut FlowField) {
        let grid = field.grid();
        let areas = (self.inflows.iter().map(|inflow| inflow.area))
            .chain(self.outflows.iter().map(|outflow| outflow.area))
            .chain(self.pools.iter().map(|pool| pool.area));
        let sources = Vec::from_iter(areas.flat_map(|area| area.texels(grid)).chain(feet(field, grid)));
        let texels = field.texels_mut();
        let fed = grid.flood(sources, |_, to| texels[to].is_wet());
        for (texel, _) in texels.iter_mut().zip(fed).filter(|(_, fed)| !fed) {
            *texel = WaterSample::dry(texel.bed());
        }
    }

    /// Settles one grid, in windows of `crossings` times what a wave takes to cross it. After each, `report` gets an
    /// estimate from 0 to 1, the balance, and the window's average.
    pub(super) fn run(
        &self,
        water: &mut ShallowWater,
        crossings: f32,
        is_cancelled: &AtomicBool,
        mut report: impl FnMut(f32, Discharge, &FlowField),
    ) -> Solution {
        let grid = water.state.lattice.grid;
        let work_limit = WORK_LIMIT.max(WORK_LIMIT_PER_TEXEL * grid.texel_count() as f64);
        let time_limit =
            if self.has_inflow() && self.outflows.is_empty() { FILLING_SECONDS } else { f64::INFINITY };
        let ends_at_rest = !self.has_inflow()
            && !self.steering().pushes()
            && self.outflows.windows(2).all(|pair| pair[0].level == pair[1].level);
        water.boundaries.feed(&mut water.state);
        water.boundaries.get_used_to(&water.state);
        water.falls.is_instant = true;

        let mut previous = water.field();
        let (mut work, mut stretch) = (0.0, crossings);
        let mut windows = 0;
        loop {
            windows += 1;
            let crossing = crossing_seconds(&previous);
            water.boundaries.absorb_seconds = Some(crossing);
            water.calming = if ends_at_rest { 4.0 / crossing } else { 0.0 };
            let end = time_limit.min(water.time() + f64::from(crossing * stretch));
            let mut window = Window::new(water);
            while window.samples == 0.0 || (water.time() < end && work < work_limit) {
                window.extend(water);
                work = if is_cancelled.load(Ordering::Relaxed) { work_limit } else { work };
                work += ((water.active.count() + STEP_OVERHEAD) * STEPS_PER_SAMPLE) as f64;
            }
            let (field, discharge) = window.average(water);

            let imbalance =
                (discharge.outflow - discharge.inflow).abs() / discharge.inflow.max(f32::MIN_POSITIVE);
            let (change, speed) = compare(&previous, &field);
            let balanced = imbalance <= BALANCE_TOLERANCE;
            let at_rest = !self.has_inflow() && speed < REST_SPEED;
            let settled = at_rest || (!ends_at_rest && balanced && change <= CHANGE_TOLERANCE && windows > 1);
            let excess = (imbalance / BALANCE_TOLERANCE).max(change / CHANGE_TOLERANCE).max(1.0);
            report(if settled { 1.0 } else { 1.0 / (1.0 + excess.ln()) }, discharge, &field);
            if settled || work >= work_limit || water.time() >= time_limit {
                return Solution { field, discharge, settled, residual: None };
            }
            if windows > 3 && imbalance < 10.0 * BALANCE_TOLERANCE {
                stretch *= 1.25;
            }
            previous = field;
        }
    }
}

/// The texels of `grid` on which the falls of `field` land.
fn feet(field: &FlowField, grid: Grid) -> impl Iterator<Item = usize> {
    field.falls().iter().flat_map(|fall| &fall.jets).map(move |jet| grid.nearest(jet.foot().xz()))
}

/// Sums over a stretch of time.
struct Window {
    depth: Vec<f32>,
    discharge: Vec<Vec2>,
    outfalls: MeanOutfalls,
    samples: f32,
    seconds: f64,
    entered: f64,
    left: f64,
}

impl Window {
    fn new(water: &ShallowWater) -> Self {
        let cells = water.state.lattice.len();
        Self {
            depth: vec![0.0; cells],
            discharge: vec![Vec2::ZERO; cells],
            outfalls: MeanOutfalls::default(),
            samples: 0.0,
            seconds: 0.0,
            entered: 0.0,
            left: 0.0,
        }
    }

    fn extend(&mut self, water: &mut ShallowWater) {
        for _ in 0..STEPS_PER_SAMPLE {
            let seconds = f64::from(water.step());
            self.seconds += seconds;
            self.entered += seconds * f64::from(water.discharge().inflow);
            self.left += seconds * f64::from(water.discharge().outflow);
        }
        self.samples += 1.0;
        self.outfalls.add(&water.falls.airborne.outfalls);
        for cell in water.active.spans().flatten() {
            self.depth[cell] += water.state.depth[cell];
            self.discharge[cell] += water.state.discharge(cell);
        }
    }

    fn average(&self, water: &ShallowWater) -> (FlowField, Discharge) {
        let mut field = water.field();
        let water_in = |cell: usize| (self.depth[cell] / self.samples, self.discharge[cell] / self.samples);
        water.write_field_from(&mut field, water_in, &self.outfalls.over(self.samples));
        (
            field,
            Discharge {
                inflow: (self.entered / self.seconds) as f32,
                outflow: (self.left / self.seconds) as f32,
            },
        )
    }
}

/// About how long a wave takes to cross the level.
fn crossing_seconds(field: &FlowField) -> f32 {
    /// Taken for a level that is still dry, in m/s.
    const SLOWEST_WAVE: f32 = 1.0;
    let (mut volume, mut moment) = (0.0, 0.0);
    for texel in field.texels().iter().filter(|texel| texel.is_wet()) {
        volume += f64::from(texel.depth);
        moment += f64::from(texel.depth * ((GRAVITY * texel.depth).sqrt() + texel.velocity.length()));
    }
    field.grid().size().length() / ((moment / volume) as f32).max(SLOWEST_WAVE)
}

/// How much discharge changed between two fields, as a share, and the later one's typical speed.
fn compare(before: &FlowField, after: &FlowField) -> (f32, f32) {
    let (mut change, mut discharge, mut depth) = (0.0, f64::MIN_POSITIVE, 1e-30);
    for (a, b) in before.texels().iter().zip(after.texels()) {
        change += f64::from((a.velocity * a.depth).distance_squared(b.velocity * b.depth));
        discharge += f64::from((b.velocity * b.depth).length_squared());
        depth += f64::from(b.depth * b.depth);
    }
    ((change / discharge).sqrt() as f32, (discharge / depth).sqrt() as f32)
}
