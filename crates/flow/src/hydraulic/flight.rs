//! Where water that has left a lip comes down.

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles};

use super::lips::{CLIFF, SIDES};
use super::state::State;
use crate::GRAVITY;

/// The shortest flight, in seconds.
const SHORTEST: f32 = 0.02;

/// A flight's end. Positions are from the grid's corner.
pub struct Landing {
    pub at: Vec2,
    pub seconds: f32,
    /// The level velocity that the water still has.
    pub velocity: Vec2,
}

/// Follows the parabola from `lip`, which lies over the column and row `below`.
///
/// Water that meets a wall drops at its foot. Water that meets the cliff that it is falling down is thrown off it
/// again, so it is taken on to the bottom.
pub fn trace(state: &State, lip: Vec3, below: IVec2, velocity: Vec2) -> Landing {
    let (lattice, grid) = (&state.lattice, state.lattice.grid.local());
    let (heading, speed) = velocity.normalize_and_length();
    let (speed, stride) = (speed.max(1e-3), grid.texel_size().min_element() / 2.0);
    let surface = |cell: IVec2| state.floor_at(cell) + state.depth[lattice.cell_at(cell)];
    let seconds_to = |cell: IVec2| (2.0 * (lip.y - surface(cell)).max(0.0) / GRAVITY).sqrt().max(SHORTEST);
    let is_cliff = |cell: IVec2| {
        let slope = |axis: usize| {
            let next = cell + SIDES[2 * axis + usize::from(heading[axis] > 0.0)];
            heading[axis].abs() * (state.floor_at(cell) - surface(next)).max(0.0) / grid.texel_size()[axis]
        };
        slope(0) + slope(1) >= CLIFF
    };

    let (mut previous, mut reached) = (below, 0.0_f32);
    loop {
        let distance = if reached == 0.0 { stride / 2.0 } else { reached + stride };
        let (point, seconds) = (lip.xz() + heading * distance, distance / speed);
        let (height, cell) = (lip.y - GRAVITY / 2.0 * seconds * seconds, lattice.place(grid.nearest(point)));
        let is_wall = state.floor_at(cell) > height.max(surface(previous) + stride);
        if is_wall || !grid.contains(point) || heading == Vec2::ZERO {
            let at = lip.xz() + heading * reached.max(stride / 8.0);
            return Landing { at, seconds: seconds_to(previous), velocity: Vec2::ZERO };
        }
        if height <= surface(cell) && !is_cliff(cell) {
            let seconds = seconds_to(cell);
            let nearest = if is_cliff(previous) { distance } else { reached.max(stride / 8.0) };
            let at = lip.xz() + heading * (speed * seconds).max(nearest).min(distance);
            // Between two points the path can cut the corner of a third cell, which may be the top of a wall.
            let is_checked = [previous, cell].contains(&lattice.place(grid.nearest(at)));
            return Landing { at: if is_checked { at } else { point }, seconds, velocity };
        }
        (previous, reached) = (cell, distance);
    }
}
