//! Running a river until it stops changing, on coarse grids first.
//!
//! Halving the grid makes a simulated second eight times cheaper, so the slow work of filling the
//! channel is done where it costs least. Wakes may shed for ever, so what must stop changing is the
//! average over a window of time, and that average is the result.
//!
//! A window lasts as long as a wave takes to cross the water. For a long river that would cost the square of its length.
//! So its windows are short, it starts from a `first_guess`, and `backwater` moves its level between them.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::Vec2;

use super::backwater::Backwater;
use super::ceilings::{Ceiling, HydraulicExt, ShallowWaterExt, coarsened};
use super::output::{Average, STEPS_PER_SAMPLE};
use super::solver::heights_of;
use super::{Hydraulic, ShallowWater};
use crate::field::FieldTilesExt;
use crate::heights::Heights;
use crate::tiles::TILE;
use crate::{Discharge, FlowField, GRAVITY, Invalid, Map, Progress, Solution, WaterSample};

/// Grids are halved until they have no more texels than this...
const COARSEST_TEXELS: usize = 6000;
/// ...unless that would leave fewer than this across, or blur channels by more halvings than this.
const FEWEST_ACROSS: usize = 12;
const MOST_HALVINGS: usize = 4;
/// Nor is a long river left with fewer texels from bank to bank than this.
const FEWEST_IN_CHANNEL: f32 = 3.0;
/// Outflow must match inflow within this share.
const BALANCE_TOLERANCE: f32 = 0.004;
/// The window before must be within this many times that. Otherwise one reach may be emptying as fast as another fills.
const APPROACH: f32 = 5.0;
/// Two windows' mean discharges must agree within this share, as a root mean square.
const CHANGE_TOLERANCE: f32 = 0.02;
/// Water slower than this, in m/s, is at rest.
const REST_SPEED: f32 = 2e-4;
/// In a current, the scheme slowly feeds waves a few texels long that run across it, and a long reach gives them time
/// to grow. Letting the surface run ahead by this share damps them, and changes no steady flow. Past 0.11 it would
/// need a shorter step.
const LEAD: f32 = 0.1;
/// A river is long if it spans more texels than this. Its windows last while a wave crosses the second.
const LONG_RIVER: f32 = 512.0;
const SHORT_WINDOW: f32 = 256.0;
/// A long river is corrected after at most this many windows on each grid. What is left then is no trend but noise.
const MOST_CORRECTIONS: u32 = 40;
/// Cell updates after which a grid is given up on: several seconds' work, more on a large grid.
const WORK_LIMIT: f64 = 3e9;
const WORK_LIMIT_PER_TEXEL: f64 = 2e4;
/// Of a level that is mostly dry, only this many times the cells that are stepped count toward that.
const TEXELS_PER_ACTIVE_CELL: usize = 4;
/// What a step costs apart from its cells, counted in cell updates.
const STEP_OVERHEAD: usize = 500;
/// Water with no way out never settles; it is shown after filling for this many seconds.
const FILLING_SECONDS: f64 = 60.0;

impl Hydraulic {
    /// Runs the water over `bed` until its average stops changing, and returns that average.
    ///
    /// The work is bounded: see [`Solution::settled`].
    pub fn settle(&self, bed: &Map<f32>, report: impl FnMut(Progress) + Send) -> Result<Solution, Invalid> {
        self.settle_under(&heights_of(bed)?, &[], &AtomicBool::new(false), report)
    }

    pub(super) fn settle_at_zero(
        &self,
        bed: Heights,
        ceilings: &[Ceiling],
        is_cancelled: &AtomicBool,
        mut report: impl FnMut(Progress) + Send,
    ) -> Result<Solution, Invalid> {
        let long = LONG_RIVER * bed.grid().texel_size().min_element();
        let guess =
            (self.flows_through() && bed.grid().size().length() > long).then(|| self.first_guess(&bed));
        let guess = guess.flatten().filter(|guess| guess.length > long);
        let largest_texel = guess.as_ref().map_or(f32::INFINITY, |guess| guess.width / FEWEST_IN_CHANNEL);
        let mut beds = vec![bed];
        while beds.len() <= MOST_HALVINGS {
            let coarse = self.coarser(&beds[beds.len() - 1]);
            let Some(coarse) = coarse.filter(|bed| bed.grid().texel_size().max_element() <= largest_texel)
            else {
                break;
            };
            beds.push(coarse);
        }
        rayon::scope(|_| {
            let mut coarser = guess.map(|guess| guess.field);
            let mut fraction = 0.0_f32;
            loop {
                let level = beds.len() - 1;
                let bed = &beds[level];
                let mut water =
                    ShallowWater::start(bed, self)?.under(&coarsened(ceilings, beds[0].grid(), bed.grid()));
                match &coarser {
                    Some(coarse) => self.start_from(coarse, bed, &mut water),
                    None => self.start_from_outflows(bed, &mut water),
                }
                // Each grid is taken to cost as much as all the coarser ones three times over.
                let share = crate::math::power(0.25, level as u32);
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
                coarser = Some(solution.field);
            }
        })
    }

    /// The bed at half the resolution, if that is worth settling first.
    pub(super) fn coarser(&self, bed: &Heights) -> Option<Heights> {
        let coarse = bed.grid().halved();
        let is_large = bed.grid().texel_count() > COARSEST_TEXELS
            && coarse.columns().min(coarse.rows()) >= FEWEST_ACROSS;
        // Without through-flow, the result hangs on the pools' volume, which a coarse grid gets wrong.
        (is_large && self.flows_through()).then(|| bed.resampled(coarse))
    }

    fn has_inflow(&self) -> bool {
        self.inflows.iter().any(|inflow| inflow.discharge > 0.0)
    }

    fn flows_through(&self) -> bool {
        self.has_inflow() && !self.outflows.is_empty()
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
        let work_limit = |water: &ShallowWater| {
            let texels = grid.texel_count().min(TEXELS_PER_ACTIVE_CELL * water.active.count());
            WORK_LIMIT.max(WORK_LIMIT_PER_TEXEL * texels as f64)
        };
        let time_limit =
            if self.has_inflow() && self.outflows.is_empty() { FILLING_SECONDS } else { f64::INFINITY };
        let ends_at_rest = !self.has_inflow()
            && !self.steering().pushes()
            && self.outflows.windows(2).all(|pair| pair[0].level == pair[1].level);
        water.boundaries.feed(&mut water.state);
        water.boundaries.get_used_to(&water.state);
        (water.falls.is_instant, water.lead) = (true, if self.flows_through() { LEAD } else { 0.0 });

        let mut previous = water.field();
        let (mut work, mut stretch) = (0.0, crossings);
        let (mut windows, mut last_imbalance) = (0, f32::INFINITY);
        loop {
            windows += 1;
            let (span, texel) = (span_of(&previous), grid.texel_size().min_element());
            let is_long = self.flows_through() && span > LONG_RIVER * texel;
            let length = if is_long { SHORT_WINDOW * texel } else { span };
            let crossing = length / wave_speed(&previous);
            water.boundaries.absorb_seconds = Some(crossing);
            water.calming = if ends_at_rest { 4.0 / crossing } else { 0.0 };
            if self.flows_through() {
                water.choose_paces();
            }
            let end = time_limit.min(water.time() + f64::from(crossing * stretch));
            let (before, mut window) = (is_long.then(|| water.field()), Average::start(water));
            while window.seconds() == 0.0 || (water.time() < end && work < work_limit(water)) {
                window.extend(water);
                work = if is_cancelled.load(Ordering::Relaxed) { f64::INFINITY } else { work };
                work += ((water.active.count() + STEP_OVERHEAD) * STEPS_PER_SAMPLE) as f64;
            }
            let (field, discharge) = window.finish(water);

            let backwater =
                before.map(|before| Backwater::of(self, &before, &field, water, window.seconds() as f32));
            let imbalance =
                (discharge.outflow - discharge.inflow).abs() / discharge.inflow.max(f32::MIN_POSITIVE);
            // A long river can be in balance at its ends, and not yet between them.
            let along = backwater.as_ref().map_or(0.0, Backwater::imbalance);
            let imbalance = imbalance.max(along);
            let (change, speed) = compare(&previous, &field);
            let balanced = imbalance <= BALANCE_TOLERANCE && last_imbalance <= APPROACH * BALANCE_TOLERANCE;
            let at_rest = !self.has_inflow() && speed < REST_SPEED;
            let settled = at_rest || (!ends_at_rest && balanced && change <= CHANGE_TOLERANCE);
            let excess = (imbalance / BALANCE_TOLERANCE).max(change / CHANGE_TOLERANCE).max(1.0);
            report(if settled { 1.0 } else { 1.0 / (1.0 + libm::logf(excess)) }, discharge, &field);
            if settled || work >= work_limit(water) || water.time() >= time_limit {
                return Solution { field, discharge, settled, residual: None };
            }
            if let Some(backwater) =
                backwater.filter(|_| windows <= MOST_CORRECTIONS && along > BALANCE_TOLERANCE / 2.0)
            {
                backwater.apply(water);
            }
            if windows > 3 && imbalance < 10.0 * BALANCE_TOLERANCE {
                stretch *= 1.25;
            }
            (previous, last_imbalance) = (field, imbalance);
        }
    }
}

/// The diagonal, in metres, of the rectangle round the tiles that have water, or round one tile if none has.
fn span_of(field: &FlowField) -> f32 {
    let (grid, tiling) = (field.grid(), field.tiles().tiling());
    let corners =
        field.tiles().stored().map(|tile| Vec2::from(tiling.corner(tile).map(|place| place as f32)));
    let bounds = corners.map(|corner| [corner; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let [min, max] = bounds.unwrap_or_default();
    ((max - min + TILE as f32) * grid.texel_size()).min(grid.size()).length()
}

/// The usual speed of a wave that runs with the flow, in m/s.
fn wave_speed(field: &FlowField) -> f32 {
    /// Taken for a level that is still dry.
    const SLOWEST_WAVE: f32 = 1.0;
    let (mut volume, mut moment) = (0.0, 0.0);
    for (_, texel) in field.wet_texels() {
        volume += f64::from(texel.depth);
        moment += f64::from(texel.depth * ((GRAVITY * texel.depth).sqrt() + texel.velocity.length()));
    }
    ((moment / volume) as f32).max(SLOWEST_WAVE)
}

/// How much discharge changed between two fields, as a share, and the later one's typical speed.
fn compare(before: &FlowField, after: &FlowField) -> (f32, f32) {
    let (mut change, mut discharge, mut depth) = (0.0, f64::MIN_POSITIVE, 1e-30);
    let (before, after, dry) = (before.tiles(), after.tiles(), [WaterSample::default(); TILE * TILE]);
    let tiles = after.stored().chain(before.stored().filter(|&tile| after.tile(tile).is_none()));
    for (a, b) in
        tiles.flat_map(|tile| before.tile(tile).unwrap_or(&dry).iter().zip(after.tile(tile).unwrap_or(&dry)))
    {
        change += f64::from((a.velocity * a.depth).distance_squared(b.velocity * b.depth));
        discharge += f64::from((b.velocity * b.depth).length_squared());
        depth += f64::from(b.depth * b.depth);
    }
    ((change / discharge).sqrt() as f32, (discharge / depth).sqrt() as f32)
}
