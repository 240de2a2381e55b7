//! Guides, eddies and calms as forces on a river.
//!
//! They change only the velocity at faces, so volume is kept. Each force is capped by the head that it may build up
//! over its own length. Without that a guide would pump the river over its banks, and a calm would dam it.

use glam::{IVec2, Vec2};
use multiversion::multiversion;
use rayon::prelude::*;

use super::lattice::Lattice;
use super::state::{FILM, Faces, State};
use crate::curve::Curve;
use crate::noise::smoothstep;
use crate::steering::Steering;
use crate::tiles::TILE;
use crate::{GRAVITY, Grid};

/// How fast water is drawn toward the wish, per second, where the cap allows.
const RATE: f32 = 2.0;
/// Metres that a guide or an eddy can lift water for each m/s of its speed, and that a calm can back it up.
const LIFT_PER_SPEED: f32 = 0.2;
const CALM_LIFT: f32 = 0.3;

/// What is asked of the water at one place.
#[derive(Clone, Copy, Default)]
struct Wish {
    velocity: Vec2,
    /// From 0 to 1.
    weight: f32,
    /// In m/s².
    most_acceleration: f32,
}

/// The wish at each texel.
fn wishes(steering: Steering<'_>, grid: Grid) -> impl Fn(usize) -> Wish + Sync {
    let curves = steering.guides.iter().map(|guide| Curve::through(&guide.points));
    let curves = Vec::from_iter(curves.map(|curve| (curve.length(), curve)));
    move |texel| {
        let (point, mut sum) = (grid.centre(texel), Wish::default());
        let mut add = |velocity: Vec2, weight: f32, lift: f32, length: f32| {
            (sum.velocity, sum.weight) = (sum.velocity + velocity * weight, sum.weight + weight);
            let slope = lift / length.max(grid.texel_size().max_element());
            sum.most_acceleration = sum.most_acceleration.max(weight * GRAVITY * slope);
        };
        for (guide, (length, curve)) in steering.guides.iter().zip(&curves) {
            if let Some((velocity, weight)) = guide.wish_at(curve, point) {
                add(velocity, weight, LIFT_PER_SPEED * guide.speed.abs(), length + guide.width);
            }
        }
        for vortex in steering.vortices {
            let weight = smoothstep(1.0, 0.7, point.distance(vortex.at) / vortex.radius);
            add(vortex.velocity_at(point), weight, LIFT_PER_SPEED * vortex.speed.abs(), vortex.radius);
        }
        for calm in steering.calms {
            let ((min, max), weight) = (calm.area.bounds(grid), calm.strength * calm.cover_at(grid, point));
            add(Vec2::ZERO, weight, CALM_LIFT, (max - min).min_element());
        }
        Wish {
            velocity: sum.velocity / sum.weight.max(f32::MIN_POSITIVE),
            weight: sum.weight.min(1.0),
            ..sum
        }
    }
}

/// Faces of one axis that lie side by side in a row of one tile.
#[derive(Debug, Clone, Default)]
struct Run {
    axis: usize,
    /// The column and row of the first, and its cell.
    place: IVec2,
    start: usize,
    wish: Vec<f32>,
    rate: Vec<f32>,
    most_acceleration: Vec<f32>,
}

fn runs_in(tile: usize, lattice: &Lattice, wish_at: &impl Fn(usize) -> Wish) -> Vec<Run> {
    // The tile, and the column and the row before it.
    let (corner, side) = (lattice.corner(tile), TILE as i32 + 1);
    let places = (0..side * side).map(|index| corner + IVec2::new(index % side, index / side) - 1);
    let wishes = Vec::from_iter(places.clone().map(|place| lattice.texel_at(place).map(wish_at)));
    let mut runs = Vec::<Run>::new();
    for (axis, back) in [1, side as usize].into_iter().enumerate() {
        for (index, place) in places.clone().enumerate().filter(|(_, place)| place.cmpge(corner).all()) {
            // The grid's own edges are walls or ports.
            let (Some(ahead), Some(behind)) = (wishes[index], wishes[index - back]) else { continue };
            let weight = ahead.weight + behind.weight;
            if weight < 1e-3 {
                continue;
            }
            if runs
                .last()
                .is_none_or(|run| run.axis != axis || run.place + IVec2::X * run.wish.len() as i32 != place)
            {
                runs.push(Run { axis, place, ..Run::default() });
            }
            let run = runs.last_mut().expect("one has just been added");
            run.wish
                .push((ahead.velocity[axis] * ahead.weight + behind.velocity[axis] * behind.weight) / weight);
            run.rate.push(RATE * weight / 2.0);
            run.most_acceleration.push(ahead.most_acceleration.midpoint(behind.most_acceleration));
        }
    }
    runs
}

/// The faces that are pulled.
#[derive(Debug, Clone, Default)]
pub struct Pull(Vec<Run>);

impl Pull {
    /// Finds its faces in a new lattice, which has the tiles `added`.
    pub fn locate(&mut self, steering: Steering<'_>, lattice: &Lattice, added: &[usize]) {
        if steering.pushes() || !steering.calms.is_empty() {
            let wish_at = wishes(steering, lattice.grid);
            self.0.par_extend(added.par_iter().flat_map_iter(|&tile| runs_in(tile, lattice, &wish_at)));
            self.0.iter_mut().for_each(|run| run.start = lattice.cell_at(run.place));
        }
    }

    /// Draws the newly accelerated faces in `next` toward their wishes.
    pub fn apply(&self, state: &State, seconds: f32, next: &mut Faces) {
        for run in &self.0 {
            let (velocity, flux) =
                (&mut next.velocity[run.axis][run.start..], &mut next.flux[run.axis][run.start..]);
            pull(run, state, seconds * state.pace(run.start), velocity, flux);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn pull(run: &Run, state: &State, seconds: f32, velocity: &mut [f32], flux: &mut [f32]) {
    let (count, behind) = (run.wish.len(), state.lattice.behind(run.axis, run.start));
    let (velocity, flux) = (&mut velocity[..count], &mut flux[..count]);
    let (rate, most_acceleration) = (&run.rate[..count], &run.most_acceleration[..count]);
    let (depth_behind, depth_ahead) = (&state.depth[behind..][..count], &state.depth[run.start..][..count]);
    let (bed_behind, bed_ahead) = (&state.bed[behind..][..count], &state.bed[run.start..][..count]);
    for i in 0..count {
        let (share, most) = (rate[i] * seconds, most_acceleration[i] * seconds);
        let pulled = velocity[i] + ((run.wish[i] - velocity[i]) * share / (1.0 + share)).min(most).max(-most);
        let climb = bed_ahead[i] - bed_behind[i];
        let (forward, backward) = (depth_behind[i] - climb.max(0.0), depth_ahead[i] + climb.min(0.0));
        let depth = if pulled > 0.0 { forward } else { backward };
        // A face that the kernel holds still, at a shore or beyond it, stays so.
        let moves = (depth > FILM) & ((velocity[i] != 0.0) | (forward.min(backward) > FILM));
        velocity[i] = if moves { pulled } else { 0.0 };
        flux[i] = if moves { pulled * depth } else { 0.0 };
    }
}
