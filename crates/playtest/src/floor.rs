//! Where one can walk.

use std::sync::Arc;

use glam::Vec2;
use thalweg_flow::{FlowField, Grid, Map};
use thalweg_scene::{Level, Playtest};

use crate::drops::Drops;

/// Metres that one steps up onto a prop.
pub const STEP_HEIGHT: f32 = 0.35;
/// An obstacle that fits in this many metres each way, such as a trunk, neither makes a fork nor hides anything.
const SMALL_OBSTACLE: f32 = 2.6;

/// Its grid lies at (0, 0), wherever the level does.
#[derive(Debug, Clone)]
pub struct Floor {
    pub texels: Map<bool>,
    /// Where steps go one way only. None if the scene has no `max_drop`.
    drops: Option<Arc<Drops>>,
}

/// The up to eight texels round one, with the metres to each.
pub fn around(grid: Grid, index: usize) -> impl Iterator<Item = (usize, f32)> {
    let ((column, row), texel) = (grid.column_and_row(index), grid.texel_size());
    let diagonal = texel.length();
    let steps = [
        (-1, 0, texel.x),
        (1, 0, texel.x),
        (0, -1, texel.y),
        (0, 1, texel.y),
        (-1, -1, diagonal),
        (1, -1, diagonal),
        (-1, 1, diagonal),
        (1, 1, diagonal),
    ];
    steps.into_iter().filter_map(move |(east, south, metres)| {
        let (column, row) = (column.wrapping_add_signed(east), row.wrapping_add_signed(south));
        (column < grid.columns() && row < grid.rows()).then(|| (grid.index(column, row), metres))
    })
}

impl Floor {
    /// Of two texels with a cliff between them only the higher is closed, so a wall is no thicker than it is.
    pub fn new(level: &Level, field: &FlowField, limits: &Playtest) -> Self {
        let (grid, bed) = (level.grid().moved_to(Vec2::ZERO), level.bed().values());
        let (ground, steepest) = (
            level.ground().map(|ground| ground.resampled(level.grid())),
            libm::tanf(limits.max_slope.to_radians()),
        );
        let is_steep = Map::from_index_fn(grid, |index| {
            let beside = |step: Vec2| bed[grid.nearest(grid.centre(index) + step)];
            let rise = Vec2::from(Vec2::AXES.map(|axis| {
                (bed[index] - beside(axis * grid.texel_size()).min(beside(-axis * grid.texel_size())))
                    .max(0.0)
            }));
            let is_prop = ground.as_ref().is_none_or(|ground| bed[index] > ground.values()[index] + 1e-3);
            let is_climbed = (rise / grid.texel_size()).length() <= steepest + 1e-4
                || (is_prop && rise.max_element() <= STEP_HEIGHT);
            !is_climbed
        });
        // The tolerance accepts a depth that differs from the limit only by rounding.
        let depths = limits.min_depth..=limits.max_depth + 1e-4;
        let mut texels = Map::from_index_fn(grid, |index| {
            !is_steep.values()[index] && depths.contains(&field.texel(index).depth)
        });
        let drops = (limits.max_drop > 0.0).then(|| {
            let drops = Drops::new(grid, bed, texels.values(), is_steep.values(), steepest, limits.max_drop);
            texels
                .values_mut()
                .iter_mut()
                .zip(&drops.is_drop)
                .for_each(|(is_open, is_drop)| *is_open |= is_drop);
            Arc::new(drops)
        });
        Self { texels, drops }
    }

    pub fn grid(&self) -> Grid {
        self.texels.grid()
    }

    pub fn has(&self, index: usize) -> bool {
        self.texels.values()[index]
    }

    pub fn is_open(&self, point: Vec2) -> bool {
        self.grid().contains(point) && self.has(self.grid().nearest(point))
    }

    /// Whether one can go from a texel to one of the eight round it, as far as drops are concerned.
    pub fn allows(&self, from: usize, to: usize) -> bool {
        let Some(drops) = &self.drops else { return true };
        let (grid, [a, b]) = (self.grid(), [from, to].map(|texel| self.grid().column_and_row(texel)));
        let corners = [grid.index(a.0, b.1), grid.index(b.0, a.1)];
        corners.into_iter().all(|corner| drops.allows(from, corner) && drops.allows(corner, to))
    }

    /// The texels that are one step away, in either direction, and the metres to each. No step cuts a corner.
    pub fn steps(&self, index: usize) -> impl Iterator<Item = (usize, f32)> {
        let (grid, (column, row)) = (self.grid(), self.grid().column_and_row(index));
        around(grid, index).filter(move |&(other, _)| {
            let (other_column, other_row) = grid.column_and_row(other);
            self.has(other)
                && self.has(grid.index(column, other_row))
                && self.has(grid.index(other_column, row))
        })
    }

    /// Whether one can walk straight from one point to another (Amanatides and Woo 1987).
    pub fn is_clear(&self, from: Vec2, to: Vec2) -> bool {
        let grid = self.grid();
        let (start, run) = (from / grid.texel_size(), (to - from) / grid.texel_size());
        let ((column, row), (last_column, last_row)) =
            (grid.column_and_row(grid.nearest(from)), grid.column_and_row(grid.nearest(to)));
        let (mut index, mut left) =
            (grid.index(column, row), [column.abs_diff(last_column), row.abs_diff(last_row)]);
        let (strides, per_texel) =
            ([run.x.signum() as isize, run.y.signum() as isize * grid.columns() as isize], run.abs().recip());
        let mut next =
            ((Vec2::new(column as f32, row as f32) + 0.5 - start) * run.signum() + 0.5) * per_texel;
        while self.has(index) && left != [0; 2] {
            let axis = usize::from(left[0] == 0 || (left[1] > 0 && next.y < next.x));
            let before = index;
            index = index.wrapping_add_signed(strides[axis]);
            if self.drops.as_ref().is_some_and(|drops| !drops.allows(before, index)) {
                return false;
            }
            left[axis] -= 1;
            next[axis] += per_texel[axis];
        }
        self.has(index)
    }

    pub fn without_small_obstacles(&self) -> Self {
        let (grid, mut filled) = (self.grid(), self.clone());
        let mut is_met = self.texels.values().to_vec();
        for first in 0..grid.texel_count() {
            if std::mem::replace(&mut is_met[first], true) {
                continue;
            }
            let (mut members, mut next) = (vec![first], 0);
            while let Some(&member) = members.get(next) {
                members.extend(
                    around(grid, member)
                        .map(|step| step.0)
                        .filter(|&other| !std::mem::replace(&mut is_met[other], true)),
                );
                next += 1;
            }
            let (min, max) = members
                .iter()
                .map(|&member| grid.centre(member))
                .fold((Vec2::MAX, Vec2::MIN), |(min, max), point| (min.min(point), max.max(point)));
            if (max - min + grid.texel_size()).max_element() <= SMALL_OBSTACLE {
                members.into_iter().for_each(|member| filled.texels.values_mut()[member] = true);
            }
        }
        filled
    }

    /// Metres from each texel's centre to a wall, or to the level's edge.
    pub fn clearance(&self) -> Map<f32> {
        let (grid, to_walls) = (self.grid(), self.grid().distances(|index| !self.has(index)));
        Map::from_index_fn(grid, |index| {
            let centre = grid.centre(index);
            (to_walls.values()[index] - grid.texel_size().min_element() / 2.0)
                .min(centre.min(grid.size() - centre).min_element())
                .max(0.0)
        })
    }
}
