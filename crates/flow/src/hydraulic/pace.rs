//! Local time steps, so that one deep or fast spot does not set a short step for the whole river.
//!
//! A steady flow does not depend on how fast time passes in each place. So while a river settles, a tile whose waves
//! are much faster than most takes only a share of each step, its pace. That is the same as giving it more storage and
//! more inertia in equal measure, which reflects no waves. Volume is not kept meanwhile, so live water never does this.

use glam::Vec2;

use super::ShallowWater;
use super::state::FILM;
use crate::GRAVITY;

/// The step is made for this many times the signal speed of the middle tile.
const HEADROOM: f32 = 1.25;
/// Paces are used only if they make the step at least this many times as long.
const LEAST_GAIN: f32 = 1.6;
/// Each pace is this share of the next. With few values, neighbours agree and the kernels' spans stay long.
const LADDER: f32 = 0.7;
const SLOWEST: f32 = 1.0 / 32.0;

impl ShallowWater {
    /// Chooses each tile's pace from the water as it is now.
    pub(super) fn choose_paces(&mut self) {
        let (state, lattice) = (&self.state, &self.state.lattice);
        let per_metre = lattice.grid.texel_size().recip();
        // For each tile, the most cells that a signal crosses in a second, and how many of its cells are wet.
        let mut tiles = vec![(0.0_f32, 0_usize); lattice.tile_count()];
        for cell in self.active.spans().flatten().filter(|&cell| state.depth[cell] > FILM) {
            let leaving = Vec2::from([0, 1].map(|axis| {
                let velocity = &state.faces.velocity[axis];
                velocity[lattice.ahead(axis, cell)].max(0.0) - velocity[cell].min(0.0)
            }));
            let signal = leaving.dot(per_metre) + (GRAVITY * state.depth[cell]).sqrt() * per_metre.length();
            tiles[lattice.tile_of(cell)].1 += 1;
            // A cell's East and South faces are stepped with its neighbours.
            for other in [cell, lattice.ahead(0, cell), lattice.ahead(1, cell)] {
                let fastest = &mut tiles[lattice.tile_of(other)].0;
                *fastest = fastest.max(signal);
            }
        }
        let mut wet = Vec::from_iter(tiles.iter().copied().filter(|(_, cells)| *cells > 0));
        wet.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = wet.iter().map(|(_, cells)| cells).sum::<usize>() / 2;
        let middle =
            wet.iter().find(|(_, cells)| left.checked_sub(*cells).inspect(|rest| left = *rest).is_none());
        let usual = middle.map_or(0.0, |middle| HEADROOM * middle.0);
        let is_worthwhile = wet.last().is_some_and(|fastest| fastest.0 >= LEAST_GAIN * usual);
        for (pace, (signal, _)) in self.state.paces.iter_mut().zip(tiles) {
            *pace = 1.0;
            while is_worthwhile && signal * *pace > usual && *pace > SLOWEST {
                *pace *= LADDER;
            }
        }
        self.active.trace(&self.state);
    }
}
