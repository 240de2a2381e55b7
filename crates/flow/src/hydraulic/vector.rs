//! The scheme of [`scalar`](super::scalar) as branch-free loops over spans of cells.
//!
//! Each kernel is compiled for AVX2 and for the baseline, and one is chosen at run time. Neither fuses
//! multiplies with adds, and no cell's result depends on where a span is cut, so the bits are the same
//! for any processor and any number of threads.

use glam::Vec2;
use multiversion::multiversion;

use super::lattice::Rows;
use super::state::{FILM, State, Step, centred_flux, sample_of};
use crate::{GRAVITY, WaterSample};

/// One instruction, which `f32::max` with its care for NaN is not.
#[inline(always)]
fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// `x` to the power −4/3, within 0.05%, for positive `x`.
#[inline(always)]
fn inverse_four_thirds(x: f32) -> f32 {
    // A float's bits are nearly its logarithm, so a third of them gives a cube root within 3.5%.
    const INVERSE_CUBE_ROOT_BIAS: i32 = 0x54A2_32A3;
    let third = (x.to_bits() as i32 >> 16) * 21845;
    let guess = f32::from_bits((INVERSE_CUBE_ROOT_BIAS - third) as u32);
    // With e = 1 - x g³, the answer is g⁴ (1 - e)^(-4/3); this is the start of that series.
    let square = guess * guess;
    let error = 1.0 - x * guess * square;
    square * square * (1.0 + error * (4.0 / 3.0 + error * (14.0 / 9.0 + error * (140.0 / 81.0))))
}

/// Moves water between the cells of a span. Returns the most cells that a signal crosses in a second.
#[multiversion(targets("x86_64+avx2"))]
pub fn move_water(state: &State, step: Step, rows: Rows, next_depth: &mut [f32]) -> f32 {
    let count = next_depth.len();
    let Rows { own: start, south, .. } = rows;
    let ([u, v], [p, q]) = (&state.faces.velocity, &state.faces.flux);
    let depth = &state.depth[start..][..count];
    let (u_west, u_east) = (&u[start..][..count], &u[start + 1..][..count]);
    let (p_west, p_east) = (&p[start..][..count], &p[start + 1..][..count]);
    let (v_north, v_south) = (&v[start..][..count], &v[south..][..count]);
    let (q_north, q_south) = (&q[start..][..count], &q[south..][..count]);
    let [per_x, per_z] = step.per_metre;
    let wave_reach = step.wave_reach();

    // Positive floats order as their bits do, and an integer maximum vectorises.
    let mut fastest = 0;
    for i in 0..count {
        let loss = (p_east[i] - p_west[i]) * per_x + (q_south[i] - q_north[i]) * per_z;
        let leaving = (max(u_east[i], 0.0) + max(-u_west[i], 0.0)) * per_x
            + (max(v_south[i], 0.0) + max(-v_north[i], 0.0)) * per_z;
        let new_depth = max(depth[i] - step.seconds * loss, 0.0);
        next_depth[i] = new_depth;
        fastest = fastest.max((leaving + (GRAVITY * new_depth).sqrt() * wave_reach).to_bits());
    }
    f32::from_bits(fastest)
}

/// Gives `take` each of `count` cells of a span: its place in that, its depth and its discharge.
#[inline(always)]
fn read_cells(state: &State, rows: Rows, count: usize, mut take: impl FnMut(usize, f32, Vec2)) {
    let Rows { own: start, south, .. } = rows;
    let ([u, v], [p, q]) = (&state.faces.velocity, &state.faces.flux);
    let depth = &state.depth[start..][..count];
    let (u_west, u_east) = (&u[start..][..count], &u[start + 1..][..count]);
    let (p_west, p_east) = (&p[start..][..count], &p[start + 1..][..count]);
    let (v_north, v_south) = (&v[start..][..count], &v[south..][..count]);
    let (q_north, q_south) = (&q[start..][..count], &q[south..][..count]);
    for i in 0..count {
        let along_x = centred_flux(depth[i], [u_west[i], u_east[i]], [p_west[i], p_east[i]]);
        let along_z = centred_flux(depth[i], [v_north[i], v_south[i]], [q_north[i], q_south[i]]);
        take(i, depth[i], Vec2::new(along_x, along_z));
    }
}

/// Fills `texels` with the water of a span.
#[multiversion(targets("x86_64+avx2"))]
pub fn write_samples(state: &State, rows: Rows, texels: &mut [WaterSample]) {
    let bed = &state.bed[rows.own..][..texels.len()];
    read_cells(state, rows, texels.len(), |i, depth, discharge| {
        texels[i] = sample_of(bed[i], depth, discharge)
    });
}

/// Adds a span's depth, and its discharge along x and z, to `sums`.
#[multiversion(targets("x86_64+avx2"))]
pub fn add_samples(state: &State, rows: Rows, sums: [&mut [f32]; 3]) {
    let [depths, along_x, along_z] = sums;
    let count = depths.len();
    let (along_x, along_z) = (&mut along_x[..count], &mut along_z[..count]);
    read_cells(state, rows, count, |i, depth, discharge| {
        depths[i] += depth;
        along_x[i] += discharge.x;
        along_z[i] += discharge.y;
    });
}

/// Accelerates the faces of one axis in a span. `last_depth` is that from before water was moved.
#[multiversion(targets("x86_64+avx2"))]
pub fn accelerate(
    state: &State,
    last_depth: &[f32],
    step: Step,
    axis: usize,
    rows: Rows,
    next_velocity: &mut [f32],
    next_flux: &mut [f32],
) {
    let count = next_velocity.len();
    let next_flux = &mut next_flux[..count];
    let other = 1 - axis;
    let Rows { north, own: start, south } = rows;
    let [behind, ahead, left, right, behind_right] = match axis {
        0 => [start - 1, start + 1, north, south, south - 1],
        _ => [north, south, start - 1, start + 1, north + 1],
    };
    let (velocity, flux) = (&state.faces.velocity[axis], &state.faces.flux[axis]);
    let (side_velocity, side_flux) = (&state.faces.velocity[other], &state.faces.flux[other]);

    let (depth_behind, depth_ahead) = (&state.depth[behind..][..count], &state.depth[start..][..count]);
    let (last_behind, last_ahead) = (&last_depth[behind..][..count], &last_depth[start..][..count]);
    let (bed_behind, bed_ahead) = (&state.bed[behind..][..count], &state.bed[start..][..count]);
    let (u, p) = (&velocity[start..][..count], &flux[start..][..count]);
    let (u_behind, p_behind) = (&velocity[behind..][..count], &flux[behind..][..count]);
    let (u_ahead, p_ahead) = (&velocity[ahead..][..count], &flux[ahead..][..count]);
    let (u_left, u_right) = (&velocity[left..][..count], &velocity[right..][..count]);
    // The four faces of the other axis that touch this one: two on its left, two on its right.
    let (v0, q0) = (&side_velocity[behind..][..count], &side_flux[behind..][..count]);
    let (v1, q1) = (&side_velocity[start..][..count], &side_flux[start..][..count]);
    let (v2, q2) = (&side_velocity[behind_right..][..count], &side_flux[behind_right..][..count]);
    let (v3, q3) = (&side_velocity[right..][..count], &side_flux[right..][..count]);

    let (reach_along, reach_across) =
        (step.seconds * step.per_metre[axis], step.seconds * step.per_metre[other]);
    let push = GRAVITY * reach_along;
    let friction = step.seconds * GRAVITY * step.roughness * step.roughness;

    // Two short loops keep more vectors in flight than one long chain of divisions and roots does.
    for i in 0..count {
        let lengthwise = max(p_behind[i] + p[i], 0.0) * (u_behind[i] - u[i])
            + max(-(p[i] + p_ahead[i]), 0.0) * (u_ahead[i] - u[i]);
        let crosswise =
            max(q0[i] + q1[i], 0.0) * (u_left[i] - u[i]) + max(-(q2[i] + q3[i]), 0.0) * (u_right[i] - u[i]);
        let advection = (lengthwise * reach_along + crosswise * reach_across)
            / max(depth_behind[i] + depth_ahead[i], FILM);
        let climb = bed_ahead[i] - bed_behind[i];
        let deepening = depth_ahead[i] - depth_behind[i];
        let lead = step.lead * (deepening - (last_ahead[i] - last_behind[i]));
        let free = u[i] * step.kept + advection - push * (deepening + climb + lead);
        let (forward, backward) = (depth_behind[i] - max(climb, 0.0), depth_ahead[i] - max(-climb, 0.0));
        let depth = if free > 0.0 { forward } else { backward };
        // Motion this faint would decay into subnormal numbers, which are slow.
        next_velocity[i] = if (depth > FILM) & (free.abs() > 1e-12) { free } else { 0.0 };
        next_flux[i] = max(depth, FILM);
    }
    for i in 0..count {
        let (free, depth) = (next_velocity[i], next_flux[i]);
        let sideways = 0.25 * ((v0[i] + v1[i]) + (v2[i] + v3[i]));
        let speed = (free * free + sideways * sideways).sqrt();
        let slowed = free / (0.5 + (0.25 + friction * inverse_four_thirds(depth) * speed).sqrt());
        next_velocity[i] = slowed;
        next_flux[i] = slowed * depth;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_fast_power_is_accurate_from_a_film_to_an_ocean() {
        for step in 0..20_000 {
            let depth = 1e-4 * 1.001_f32.powi(step);
            let ratio = super::inverse_four_thirds(depth) / depth.powf(-4.0 / 3.0);
            assert!((ratio - 1.0).abs() < 5e-4, "{depth}: {ratio}");
        }
    }
}
