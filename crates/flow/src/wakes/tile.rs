//! One step of the disturbance in one tile. Each loop over a tile's texels is vector code.

use glam::{Vec2, Vec3, vec3};
use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::{RIPPLE_SPEED, texels};
use crate::{FlowField, GRAVITY};

/// Texels along a tile's side.
pub const TILE: usize = 8;
const AREA: usize = TILE * TILE;
/// Seconds in which a disturbance fades to about a third.
const DECAY_TIME: f32 = 1.4;
/// In m²/s. It smooths away ripples too short for the grid.
const VISCOSITY: f32 = 0.012;
/// A tile whose disturbance is all below this many m/s is deactivated, unless a neighbour's is not.
const MIN_ACTIVE_SPEED: f32 = 2e-3;

const WEST: usize = 0;
const EAST: usize = 1;
const NORTH: usize = 2;
const SOUTH: usize = 3;
/// What lies beyond a texel's side, unless it is a bank or another liquid.
const OPEN_WATER: u32 = 1;
const GRID_EDGE: u32 = 2;

/// A value for each texel, by row and column.
type Values = [[f32; TILE]; TILE];

/// The change of velocity, and the rise of the surface.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Change {
    pub along_x: Values,
    pub along_z: Values,
    pub rise: Values,
}

impl Change {
    pub const NONE: Self = {
        let zeros = [[0.0; TILE]; TILE];
        Self { along_x: zeros, along_z: zeros, rise: zeros }
    };

    #[inline(always)]
    pub fn get(&self, column: usize, row: usize) -> Vec3 {
        vec3(self.along_x[row][column], self.along_z[row][column], self.rise[row][column])
    }

    #[inline(always)]
    pub fn set(&mut self, column: usize, row: usize, value: Vec3) {
        (self.along_x[row][column], self.along_z[row][column], self.rise[row][column]) = value.into();
    }

    #[inline(always)]
    fn at(&self, texel: usize) -> Vec3 {
        vec3(
            self.along_x.as_flattened()[texel],
            self.along_z.as_flattened()[texel],
            self.rise.as_flattened()[texel],
        )
    }

    #[inline(always)]
    fn set_at(&mut self, texel: usize, value: Vec3) {
        self.along_x.as_flattened_mut()[texel] = value.x;
        self.along_z.as_flattened_mut()[texel] = value.y;
        self.rise.as_flattened_mut()[texel] = value.z;
    }

    #[inline(always)]
    fn shifted(&self, side: usize, beyond: &Self) -> Self {
        Self {
            along_x: shifted(&self.along_x, side, &beyond.along_x),
            along_z: shifted(&self.along_z, side, &beyond.along_z),
            rise: shifted(&self.rise, side, &beyond.rise),
        }
    }
}

/// For each texel, the value of its neighbour on that `side`. `beyond` is the tile on that side.
#[inline(always)]
fn shifted(own: &Values, side: usize, beyond: &Values) -> Values {
    let mut values = [[0.0; TILE]; TILE];
    let (to, from) = (values.as_flattened_mut(), own.as_flattened());
    let step = if side < NORTH { 1 } else { TILE };
    match side {
        WEST | NORTH => to[step..].copy_from_slice(&from[..AREA - step]),
        _ => to[..AREA - step].copy_from_slice(&from[step..]),
    }
    match side {
        WEST => (0..TILE).for_each(|row| values[row][0] = beyond[row][TILE - 1]),
        EAST => (0..TILE).for_each(|row| values[row][TILE - 1] = beyond[row][0]),
        NORTH => values[0] = beyond[TILE - 1],
        _ => values[TILE - 1] = beyond[0],
    }
    values
}

/// The undisturbed water of a tile. It is dry off the grid.
#[derive(Debug, Clone)]
pub struct Background {
    along_x: [f32; AREA],
    along_z: [f32; AREA],
    depth: [f32; AREA],
    /// For each texel, two bits for what lies beyond each side.
    sides: [u32; AREA],
}

impl Background {
    /// Of the tile that starts at column `west` and row `north`.
    pub fn read(base: &FlowField, [west, north]: [usize; 2]) -> Self {
        let grid = base.grid();
        let mut own =
            Self { along_x: [0.0; AREA], along_z: [0.0; AREA], depth: [0.0; AREA], sides: [0; AREA] };
        // With a rim of one texel: the liquid where it is wet.
        let mut liquids = [[None; TILE + 2]; TILE + 2];
        for row in north.saturating_sub(1)..(north + TILE + 1).min(grid.rows()) {
            for column in west.saturating_sub(1)..(west + TILE + 1).min(grid.columns()) {
                let ((water, liquid), x, z) =
                    (texels::read(base, column, row), column + 1 - west, row + 1 - north);
                liquids[z][x] = water.is_wet().then_some(liquid);
                if (1..=TILE).contains(&x) && (1..=TILE).contains(&z) {
                    let texel = (z - 1) * TILE + x - 1;
                    (own.along_x[texel], own.along_z[texel]) = water.velocity.into();
                    own.depth[texel] = water.depth;
                }
            }
        }
        for (texel, sides) in own.sides.iter_mut().enumerate() {
            let (x, z) = (texel % TILE + 1, texel / TILE + 1);
            let beyond = |side: usize, is_edge: bool, other: Option<usize>| {
                (if is_edge { GRID_EDGE } else { OPEN_WATER * u32::from(other == liquids[z][x]) })
                    << (2 * side)
            };
            *sides = beyond(WEST, west + x == 1, liquids[z][x - 1])
                | beyond(EAST, west + x == grid.columns(), liquids[z][x + 1])
                | beyond(NORTH, north + z == 1, liquids[z - 1][x])
                | beyond(SOUTH, north + z == grid.rows(), liquids[z + 1][x]);
        }
        own
    }

    /// The velocity beyond a texel's side. Waves run out over the grid's edge, and a bank reflects them.
    #[inline(always)]
    fn velocity_beyond(&self, texel: usize, side: usize, own: f32, other: f32) -> f32 {
        let closed = if self.sides[texel] & (GRID_EDGE << (2 * side)) != 0 { own } else { 0.0 };
        if self.is_open(texel, side) { other } else { closed }
    }

    #[inline(always)]
    fn is_open(&self, texel: usize, side: usize) -> bool {
        self.sides[texel] & (OPEN_WATER << (2 * side)) != 0
    }

    #[inline(always)]
    fn change_beyond(&self, texel: usize, side: usize, own: Vec3, other: Vec3) -> Vec3 {
        vec3(
            self.velocity_beyond(texel, side, own.x, other.x),
            self.velocity_beyond(texel, side, own.y, other.y),
            if self.is_open(texel, side) { other.z } else { own.z },
        )
    }
}

/// The constants of one step.
#[derive(Clone, Copy)]
pub struct Step {
    seconds: f32,
    /// The texels that 1 m/s crosses in it.
    reach: Vec2,
    /// The CFL limit in m/s: nothing may cross more than 0.3 of a texel in a step.
    fastest: f32,
    fading: f32,
}

impl Step {
    pub fn new(seconds: f32, texel_size: Vec2) -> Self {
        let reach = seconds / texel_size;
        Self { seconds, reach, fastest: 0.3 / reach.max_element(), fading: libm::expf(-seconds / DECAY_TIME) }
    }
}

/// The first half of a step: the current carries the disturbance, and the surface's slope speeds the water.
/// `beside` are the tiles to the West, East, North and South.
#[multiversion(targets("x86_64+avx2"))]
pub fn accelerate(step: Step, water: &Background, now: &Change, beside: [&Change; 4], next: &mut Change) {
    let Step { seconds, reach, fastest, .. } = step;
    let (wests, easts) = (now.shifted(WEST, beside[WEST]), now.shifted(EAST, beside[EAST]));
    let (norths, souths) = (now.shifted(NORTH, beside[NORTH]), now.shifted(SOUTH, beside[SOUTH]));
    let diffusion = reach * reach / seconds;
    for texel in 0..AREA {
        let own = now.at(texel);
        let west = water.change_beyond(texel, WEST, own, wests.at(texel));
        let east = water.change_beyond(texel, EAST, own, easts.at(texel));
        let north = water.change_beyond(texel, NORTH, own, norths.at(texel));
        let south = water.change_beyond(texel, SOUTH, own, souths.at(texel));
        let carrying = Vec2::new(water.along_x[texel], water.along_z[texel]).clamp_length_max(fastest);
        // Central differences need this much smoothing to be stable.
        let smoothing =
            ((VISCOSITY + 0.6 * seconds * carrying.length_squared()) * diffusion).min(Vec2::splat(0.2));
        let (along_x, along_z) = ((east - west) * (0.5 * reach.x), (south - north) * (0.5 * reach.y));
        let advected = own - along_x * carrying.x - along_z * carrying.y
            + (west + east - 2.0 * own) * smoothing.x
            + (north + south - 2.0 * own) * smoothing.y;
        let pushed = advected - GRAVITY * vec3(along_x.z, along_z.z, 0.0);
        next.set_at(texel, if water.depth[texel] > 0.0 { pushed } else { Vec3::ZERO });
    }
}

/// The second half: the surface rises where the new velocities converge, and all fades.
/// Returns whether enough is left to keep the tile and its neighbours active.
#[multiversion(targets("x86_64+avx2"))]
pub fn raise(step: Step, water: &Background, next: &Change, beside: [&Change; 4], now: &mut Change) -> bool {
    let Step { reach, fastest, fading, .. } = step;
    let wests = shifted(&next.along_x, WEST, &beside[WEST].along_x);
    let easts = shifted(&next.along_x, EAST, &beside[EAST].along_x);
    let norths = shifted(&next.along_z, NORTH, &beside[NORTH].along_z);
    let souths = shifted(&next.along_z, SOUTH, &beside[SOUTH].along_z);
    let wave_speed = RIPPLE_SPEED.min(fastest);
    let (max_depth, mut strong) = (wave_speed * wave_speed / GRAVITY, 0_u32);
    for texel in 0..AREA {
        let (own, depth) = (next.at(texel), water.depth[texel]);
        let west = water.velocity_beyond(texel, WEST, own.x, wests.as_flattened()[texel]);
        let east = water.velocity_beyond(texel, EAST, own.x, easts.as_flattened()[texel]);
        let north = water.velocity_beyond(texel, NORTH, own.y, norths.as_flattened()[texel]);
        let south = water.velocity_beyond(texel, SOUTH, own.y, souths.as_flattened()[texel]);
        let divergence = (east - west) * reach.x + (south - north) * reach.y;
        let depth = if depth < max_depth { depth } else { max_depth };
        let faded = own.with_z(own.z - 0.5 * divergence * depth) * fading;
        now.set_at(texel, faded);
        strong += u32::from(as_speeds(faded).abs().max_element() > MIN_ACTIVE_SPEED);
    }
    strong > 0
}

/// A change with its rise turned into the speed of the water in a ripple that high.
#[inline(always)]
pub fn as_speeds(change: Vec3) -> Vec3 {
    change.with_z(change.z * (GRAVITY / RIPPLE_SPEED))
}
