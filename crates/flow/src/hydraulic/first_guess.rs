//! A first guess at a long river, so that it need not fill from its source.
//!
//! Each inflow is poured over the bed, lowest texel first, until it reaches an outflow or an earlier course. That visits
//! only the thalweg and the hollows on the way. Cross-sections are then cut along the course, and each one's level is
//! found from the one below by the standard step method (Chow, Open-Channel Hydraulics, 1959). It gives the normal depth
//! on an even slope, the critical depth at a sill, and a flat surface in a lake.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use glam::Vec2;

use super::Hydraulic;
use crate::drainage::sort_key;
use crate::field::FieldTilesExt;
use crate::heights::Heights;
use crate::math::cube_root;
use crate::tiles::Tiled;
use crate::{Area, FlowField, GRAVITY, WaterSample};

/// Texels that an inflow may flood in search of a way out. Past that there is no guess.
const MOST_FLOODED: usize = 1 << 22;
/// Texels of a course from one cross-section to the next, and to each side of one that give its direction.
const SPACING: usize = 6;
const SMOOTHING: usize = 24;
/// Water is laid this many times as far from the course as its cross-section reaches, to close the gaps in bends.
const OVERLAP: f32 = 1.3;

/// The way of one inflow.
struct Course {
    /// From the inflow down.
    texels: Vec<usize>,
    /// The m³/s at each of those.
    discharges: Vec<f32>,
    /// The earlier course that it flows into, and where along that.
    joins: Option<(usize, usize)>,
}

/// The water at one place on a course.
#[derive(Clone, Copy)]
struct Station {
    point: Vec2,
    heading: Vec2,
    level: f32,
    shape: Wetted,
    discharge: f32,
}

/// What a cross-section holds at one level.
#[derive(Clone, Copy, Default)]
struct Wetted {
    width: f32,
    /// Metres from the course to the farther shore.
    reach: f32,
    deepest: f32,
    area: f32,
    /// The integral of depth to the power 5/3 over the width.
    conveyance: f32,
}

/// The bed along a line across the course, which is read as far as the water comes.
struct CrossSection<'a> {
    bed: &'a Heights,
    point: Vec2,
    step: Vec2,
    sides: [Vec<f32>; 2],
}

impl CrossSection<'_> {
    fn wetted(&mut self, level: f32) -> Wetted {
        let (grid, spacing, mut all) = (self.bed.grid(), self.step.length(), Wetted::default());
        for (floors, (first, step)) in self.sides.iter_mut().zip([(0, self.step), (1, -self.step)]) {
            for index in 0.. {
                if index == floors.len() {
                    let point = self.point + step * (first + index) as f32;
                    floors.push(if grid.contains(point) {
                        self.bed.at(grid.nearest(point))
                    } else {
                        f32::INFINITY
                    });
                }
                let Some(depth) = Some(level - floors[index]).filter(|depth| *depth > 0.0) else { break };
                (all.width, all.area) = (all.width + spacing, all.area + depth * spacing);
                (all.reach, all.deepest) =
                    (all.reach.max((first + index) as f32 * spacing), all.deepest.max(depth));
                all.conveyance += depth * two_thirds(depth) * spacing;
            }
        }
        all
    }

    /// The lowest level from `lowest` up at which it `carries` the river. At a bank that it would spill over, the
    /// level just below.
    fn level(&mut self, lowest: f32, carries: impl Fn(f32, Wetted) -> bool) -> f32 {
        let (mut low, mut rise) = (lowest, 0.01);
        while rise < 1e4 && !carries(low + rise, self.wetted(low + rise)) {
            (low, rise) = (low + rise, 1.5 * rise);
        }
        for _ in 0..10 {
            rise /= 2.0;
            low += if carries(low + rise, self.wetted(low + rise)) { 0.0 } else { rise };
        }
        low
    }
}

fn two_thirds(value: f32) -> f32 {
    cube_root(value * value)
}

/// A river as it should roughly settle.
pub struct FirstGuess {
    pub field: FlowField,
    /// In metres: the longest course, and the width that three quarters of the river exceed.
    pub length: f32,
    pub width: f32,
}

impl Hydraulic {
    /// None if no inflow finds an outflow.
    pub(super) fn first_guess(&self, bed: &Heights) -> Option<FirstGuess> {
        let (courses, flooded) = self.courses(bed);
        let mut stations = Vec::<Vec<Station>>::new();
        for course in &courses {
            let below = match course.joins {
                Some((other, place)) => stations[other][place].level,
                None => self.held_level(bed, course.texels[course.texels.len() - 1]),
            };
            stations.push(self.stations(bed, course, below));
        }
        let longest = courses.iter().map(|course| course.texels.len()).max()?;
        let (texels, stations) = (courses.into_iter().flat_map(|course| course.texels), stations.concat());
        let mut widths = Vec::from_iter(stations.iter().map(|station| station.shape.width));
        widths.sort_by(f32::total_cmp);
        Some(FirstGuess {
            field: lay_water(bed, texels, &stations, &flooded),
            length: longest as f32 * bed.grid().texel_size().min_element(),
            width: widths[widths.len() / 4],
        })
    }

    /// The highest level that an outflow holds at `texel`.
    fn held_level(&self, bed: &Heights, texel: usize) -> f32 {
        let there = self.outflows.iter().filter(|outflow| outflow.area.texels(bed.grid()).contains(&texel));
        there.filter_map(|outflow| outflow.level).fold(f32::MIN, f32::max)
    }

    /// Also gives the texels that the inflows flooded on their way.
    fn courses(&self, bed: &Heights) -> (Vec<Course>, Tiled<bool>) {
        let grid = bed.grid();
        let (mut courses, mut flooded) = (Vec::<Course>::new(), Tiled::new(grid));
        // Where a course may end: at an outflow, with none; or on an earlier course, with its place along that.
        let mut ends = Tiled::<Option<Option<(u32, u32)>>>::new(grid);
        let outflows = Vec::from_iter(self.outflows.iter().map(|outflow| outflow.area));
        outflows.iter().flat_map(|area| area.texels(grid)).for_each(|texel| ends[texel] = Some(None));
        let mut inflows = Vec::from_iter(self.inflows.iter().filter(|inflow| inflow.discharge > 0.0));
        inflows.sort_by(|a, b| b.discharge.total_cmp(&a.discharge));
        for inflow in inflows {
            let source =
                inflow.area.texels(grid).into_iter().min_by(|&a, &b| bed.at(a).total_cmp(&bed.at(b)));
            let Some((texels, own)) =
                source.and_then(|source| pour(bed, source, &outflows, |texel| ends[texel].is_some()))
            else {
                continue;
            };
            own.marked().for_each(|texel| flooded[texel] = true);
            let joins = ends[texels[texels.len() - 1]]
                .flatten()
                .map(|(course, place)| (course as usize, place as usize));
            for (place, &texel) in (0..).zip(&texels[..texels.len() - 1]) {
                ends[texel] = Some(Some((courses.len() as u32, place)));
            }
            let mut below = joins;
            while let Some((course, place)) = below {
                courses[course].discharges[place..]
                    .iter_mut()
                    .for_each(|discharge| *discharge += inflow.discharge);
                below = courses[course].joins;
            }
            courses.push(Course { discharges: vec![inflow.discharge; texels.len()], texels, joins });
        }
        (courses, flooded)
    }

    /// One for each texel of a course, which ends in water at the level `below`.
    fn stations(&self, bed: &Heights, course: &Course, mut below: f32) -> Vec<Station> {
        let (grid, last) = (bed.grid(), course.texels.len() - 1);
        let point_at = |place: usize| grid.centre(course.texels[place.min(last)]);
        let mut stations = Vec::with_capacity(last + 1);
        for (index, texels) in course.texels.chunks(SPACING).enumerate().rev() {
            let (place, discharge) = (index * SPACING, course.discharges[index * SPACING]);
            let (first, end) = (place.saturating_sub(SMOOTHING), (place + SMOOTHING).min(last));
            let (heading, chord) = (point_at(end) - point_at(first)).normalize_and_length();
            let length = chord / (end - first).max(1) as f32 * texels.len() as f32;
            let step = heading.normalize_or(Vec2::X).perp() * grid.texel_size().min_element();
            let mut section = CrossSection { bed, point: point_at(place), step, sides: Default::default() };
            let sill = texels.iter().map(|&texel| bed.at(texel)).fold(below, f32::max);
            let level = section.level(sill, |level, Wetted { width, area, conveyance, .. }| {
                let root_of_slope = discharge * self.roughness / conveyance;
                let is_subcritical = discharge * discharge * width < GRAVITY * area * area * area;
                is_subcritical && level - below >= length * root_of_slope * root_of_slope
            });
            let shape = section.wetted(level);
            // The surface slopes evenly to the next section, unless that lies below a drop.
            let fall = (level - below).min(shape.deepest / 2.0);
            stations.extend((0..texels.len()).rev().map(|along| {
                let level = level - fall * along as f32 / texels.len() as f32 * f32::from(below > f32::MIN);
                Station { point: point_at(place + along), heading, level, shape, discharge }
            }));
            below = level;
        }
        stations.reverse();
        stations
    }
}

/// The shortest way from `source` to a texel that `is_end`, through the ground that water poured there floods first.
/// Also gives that ground.
fn pour(
    bed: &Heights,
    source: usize,
    outflows: &[Area],
    is_end: impl Fn(usize) -> bool,
) -> Option<(Vec<usize>, Tiled<bool>)> {
    let grid = bed.grid();
    let bounds = Vec::from_iter(outflows.iter().map(|area| area.bounds(grid)));
    // Level ground is crossed toward the nearest outflow.
    let entry = |texel: usize| {
        let point = grid.centre(texel);
        let distances = bounds.iter().map(|&(min, max)| point.distance_squared(point.clamp(min, max)));
        Reverse((sort_key(bed.at(texel)), sort_key(distances.fold(f32::MAX, f32::min)), texel))
    };
    let (mut is_queued, mut flooded) = (Tiled::<bool>::new(grid), Tiled::<bool>::new(grid));
    let mut queue = BinaryHeap::from([entry(source)]);
    is_queued[source] = true;
    let end = (0..MOST_FLOODED).find_map(|_| {
        let Reverse((.., texel)) = queue.pop()?;
        flooded[texel] = true;
        for next in grid.neighbours(texel) {
            if !std::mem::replace(&mut is_queued[next], true) {
                queue.push(entry(next));
            }
        }
        is_end(texel).then_some(texel)
    })?;
    // Steps back to the end, counted from 1. Of two equally short ways, the lower is taken.
    let (mut steps, mut queue) = (Tiled::<u32>::new(grid), VecDeque::from([end]));
    steps[end] = 1;
    while let Some(texel) = queue.pop_front() {
        for next in grid.neighbours(texel).filter(|&next| flooded[next]) {
            if steps[next] == 0 {
                steps[next] = steps[texel] + 1;
                queue.push_back(next);
            }
        }
    }
    let onward = |&texel: &usize| {
        let nearer = grid.neighbours(texel).filter(|&next| steps[next] > 0 && steps[next] < steps[texel]);
        nearer.min_by(|&a, &b| bed.at(a).total_cmp(&bed.at(b)))
    };
    let texels = std::iter::successors(Some(source), onward).collect();
    Some((texels, flooded))
}

/// Spreads each station's water from its texel to the banks, and through any hollow that the course has `flooded`.
fn lay_water(
    bed: &Heights,
    texels: impl Iterator<Item = usize>,
    stations: &[Station],
    flooded: &Tiled<bool>,
) -> FlowField {
    let grid = bed.grid();
    let slack = 2.0 * grid.texel_size().max_element();
    let is_near = |station: &Station, texel| {
        station.point.distance(grid.centre(texel)) < OVERLAP * station.shape.reach + slack
    };
    // The nearest station, counted from 1.
    let (mut nearest, mut queue) = (Tiled::<u32>::new(grid), VecDeque::from_iter(texels));
    (1..).zip(&queue).for_each(|(station, &texel)| nearest[texel] = station);
    while let Some(texel) = queue.pop_front() {
        let station = &stations[nearest[texel] as usize - 1];
        for next in grid.neighbours(texel) {
            if nearest[next] == 0 && (flooded[next] || is_near(station, next)) && bed.at(next) < station.level
            {
                nearest[next] = nearest[texel];
                queue.push_back(next);
            }
        }
    }
    FlowField::from_tiles(bed.clone(), nearest.stored(), |texel| {
        let floor = bed.at(texel);
        let Some(station) = (nearest[texel] as usize).checked_sub(1).map(|index| &stations[index]) else {
            return WaterSample::dry(floor);
        };
        let most =
            if flooded[texel] && !is_near(station, texel) { f32::MAX } else { 1.5 * station.shape.deepest };
        let depth = (station.level - floor).min(most).max(1e-3);
        let speed = station.discharge * two_thirds(depth) / station.shape.conveyance.max(f32::MIN_POSITIVE);
        let speed = if is_near(station, texel) { speed.min((GRAVITY * depth).sqrt()) } else { 0.0 };
        WaterSample::new(station.heading * speed, depth, floor + depth)
    })
}
