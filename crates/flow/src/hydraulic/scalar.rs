//! The scheme written plainly, a cell at a time: the reference that the vector kernels are tested against.

use super::state::{FILM, Faces, State, Step};
use crate::GRAVITY;

/// Moves water between cells. Returns the most cells that any signal crosses in a second.
pub fn move_water(
    state: &State,
    step: Step,
    cells: impl Iterator<Item = usize>,
    next_depth: &mut [f32],
) -> f32 {
    let mut fastest = 0.0_f32;
    for cell in cells {
        let (mut loss, mut leaving) = (0.0, 0.0);
        for axis in 0..2 {
            let ahead = state.lattice.ahead(axis, cell);
            let (velocity, flux) = (&state.faces.velocity[axis], &state.faces.flux[axis]);
            loss += (flux[ahead] - flux[cell]) * step.per_metre[axis];
            leaving += (velocity[ahead].max(0.0) - velocity[cell].min(0.0)) * step.per_metre[axis];
        }
        let depth = (state.depth[cell] - step.seconds * loss).max(0.0);
        next_depth[cell] = depth;
        fastest = fastest.max(leaving + (GRAVITY * depth).sqrt() * step.wave_reach());
    }
    fastest
}

/// Accelerates the faces of `cells`.
pub fn accelerate(state: &State, step: Step, cells: impl Iterator<Item = usize>, next: &mut Faces) {
    for face in cells {
        for axis in 0..2 {
            (next.velocity[axis][face], next.flux[axis][face]) = accelerate_face(state, step, axis, face);
        }
    }
}

fn accelerate_face(state: &State, step: Step, axis: usize, face: usize) -> (f32, f32) {
    let other = 1 - axis;
    let lattice = &state.lattice;
    let (behind, ahead) = (lattice.behind(axis, face), lattice.ahead(axis, face));
    let (left, right) = (lattice.behind(other, face), lattice.ahead(other, face));
    let behind_right = lattice.ahead(other, behind);
    let mean_depth = 0.5 * (state.depth[behind] + state.depth[face]);
    if mean_depth <= 0.5 * FILM {
        return (0.0, 0.0);
    }
    let (velocity, flux) = (&state.faces.velocity[axis], &state.faces.flux[axis]);
    let (side_velocity, side_flux) = (&state.faces.velocity[other], &state.faces.flux[other]);

    // Water that enters the box round this face brings its own velocity with it.
    let entering = [
        (0.5 * (flux[behind] + flux[face]) * step.per_metre[axis], behind),
        (-0.5 * (flux[face] + flux[ahead]) * step.per_metre[axis], ahead),
        (0.5 * (side_flux[behind] + side_flux[face]) * step.per_metre[other], left),
        (-0.5 * (side_flux[behind_right] + side_flux[right]) * step.per_metre[other], right),
    ];
    let mut advection = 0.0;
    for (rate, source) in entering {
        if rate > 0.0 {
            advection += rate * (velocity[source] - velocity[face]) / mean_depth;
        }
    }
    let rise = (state.depth[face] - state.depth[behind]) + (state.bed[face] - state.bed[behind]);
    let free =
        velocity[face] * step.kept + step.seconds * (advection - GRAVITY * rise * step.per_metre[axis]);

    let depth = state.upwind_depth(axis, face, free);
    if depth <= FILM {
        return (0.0, 0.0);
    }
    // Manning friction, fully implicit: the root of u (1 + k |u|) = free.
    let sideways = [behind, face, behind_right, right].map(|at| side_velocity[at]).iter().sum::<f32>() / 4.0;
    let speed = (free * free + sideways * sideways).sqrt();
    let drag = step.seconds * GRAVITY * step.roughness * step.roughness / (depth * libm::cbrtf(depth));
    let slowed = free / (0.5 + (0.25 + drag * speed).sqrt());
    (slowed, slowed * depth)
}
