//! What bodies do to the water: a disturbance laid over any field, which fades back to it.
//!
//! The disturbance obeys the shallow-water equations, linearised about the field and carried by it. Its
//! waves are slowed to the pace of the short ripples that a body really makes, so a body in a current
//! raises a bow wave, parts the flow and trails a slack wake. Only tiles that it has reached cost anything.

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::field::FieldTilesExt;
use crate::noise::smoothstep;
use crate::white_water::layer::Source;
use crate::{FlowField, GRAVITY, Grid, WaterSample};

/// Texels along a tile's side.
const TILE: usize = 8;
/// The speed of ripples, in m/s, unless the water is too shallow or the grid too fine for it.
const RIPPLE_SPEED: f32 = 1.5;
/// Seconds in which a disturbance fades to about a third.
const DECAY_TIME: f32 = 1.4;
/// Per second: how fast the water under a body takes on its velocity.
const COUPLING_RATE: f32 = 14.0;
/// In m²/s. It smooths away ripples too short for the grid.
const VISCOSITY: f32 = 0.012;
/// A tile whose disturbance is all below this many m/s is deactivated, unless a neighbour's is not.
const MIN_ACTIVE_SPEED: f32 = 2e-3;
/// A disturbance of less than this many m/s makes no foam.
const MIN_FOAMING_SPEED: f32 = 0.35;
/// The fastest that a body can drive the water, in m/s.
const MAX_STIR_SPEED: f32 = 4.0;

/// Something that moves through the water for one step.
#[doc(alias = "disturbance")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stir {
    /// The middle of its footprint.
    pub centre: Vec2,
    /// From there to the middle of two of the footprint's sides.
    pub half_axes: [Vec2; 2],
    /// Its own velocity, in m/s. Only the difference from the water's does anything.
    pub velocity: Vec3,
    /// From 0 to 1: how much of the water there it moves.
    pub strength: f32,
}

impl Stir {
    /// A footprint of about `radius` metres, at full strength.
    pub fn new(centre: Vec2, radius: f32, velocity: Vec3) -> Self {
        Self { centre, half_axes: [Vec2::X * radius, Vec2::Y * radius], velocity, strength: 1.0 }
    }
}

/// Wakes and ripples over a field.
///
/// ```
/// use thalweg_flow::{FlowField, Grid, Map, Stir, Wakes, glam::{Vec3, vec2}};
///
/// let river = FlowField::level(&Map::filled(Grid::covering(vec2(20.0, 10.0), 4.0)?, 0.0), 1.0, |_| vec2(1.0, 0.0));
/// let mut wakes = Wakes::default();
/// for _ in 0..120 {
///     wakes.stir(&river, Stir::new(vec2(5.0, 5.0), 0.5, Vec3::ZERO), 1.0 / 60.0);
///     wakes.step(&river, 1.0 / 60.0);
/// }
/// assert!(wakes.over(&river).sample(vec2(6.0, 5.0)).velocity.x < 0.7);
/// # Ok::<(), thalweg_flow::Invalid>(())
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Wakes {
    /// For each texel, the change of velocity along x and z, and the rise of the surface. Empty until stirred.
    disturbance: Vec<Vec3>,
    is_active: Vec<bool>,
    /// Whether `disturbed` is in use.
    is_shown: bool,
    #[serde(skip)]
    next: Vec<Vec3>,
    #[serde(skip)]
    next_active: Vec<bool>,
    #[serde(skip)]
    disturbed: Option<FlowField>,
}

/// The grid of tiles over a field's grid, and their texels.
#[derive(Clone, Copy)]
struct Tiles {
    texels: Grid,
    across: usize,
    down: usize,
}

impl Tiles {
    fn over(texels: Grid) -> Self {
        Self { texels, across: texels.columns().div_ceil(TILE), down: texels.rows().div_ceil(TILE) }
    }

    fn containing(&self, texel: usize) -> usize {
        let (column, row) = self.texels.column_and_row(texel);
        row / TILE * self.across + column / TILE
    }

    /// The tile and the up to eight round it.
    fn neighbourhood(&self, tile: usize) -> impl Iterator<Item = usize> + use<> {
        let (x, z, across) = (tile % self.across, tile / self.across, self.across);
        (z.saturating_sub(1)..(z + 2).min(self.down))
            .flat_map(move |z| (x.saturating_sub(1)..(x + 2).min(across)).map(move |x| z * across + x))
    }

    /// Visits each texel of a tile, with those to its West, East, North and South; past an edge, itself.
    #[inline]
    fn visit(&self, tile: usize, mut visit: impl FnMut(usize, [usize; 4])) {
        let (columns, rows) = (self.texels.columns(), self.texels.rows());
        let (west, north) = (tile % self.across * TILE, tile / self.across * TILE);
        for row in north..(north + TILE).min(rows) {
            let (up, down) = (if row > 0 { columns } else { 0 }, if row + 1 < rows { columns } else { 0 });
            for column in west..(west + TILE).min(columns) {
                let texel = row * columns + column;
                visit(
                    texel,
                    [
                        texel - usize::from(column > 0),
                        texel + usize::from(column + 1 < columns),
                        texel - up,
                        texel + down,
                    ],
                );
            }
        }
    }
}

fn disturb(water: WaterSample, change: Vec3) -> WaterSample {
    if !water.is_wet() {
        return water;
    }
    let rise = change.z.max(-0.5 * water.depth).min(water.depth);
    WaterSample {
        velocity: water.velocity + change.xy(),
        depth: water.depth + rise,
        surface: water.surface + rise,
    }
}

impl Wakes {
    /// The field that everything should read: `base` with the wakes on it, or `base` itself once they are gone.
    pub fn over<'a>(&'a self, base: &'a FlowField) -> &'a FlowField {
        self.disturbed
            .as_ref()
            .filter(|disturbed| self.is_shown && disturbed.grid() == base.grid())
            .unwrap_or(base)
    }

    /// Whether any disturbance is left.
    pub fn is_active(&self) -> bool {
        self.is_shown || self.is_active.contains(&true)
    }

    /// Makes room for a disturbance on `base`'s grid, dropping any that was on another.
    fn allocate_for(&mut self, base: &FlowField) -> Tiles {
        let (tiles, count) = (Tiles::over(base.grid()), base.grid().texel_count());
        if self.disturbance.len() != count || self.is_active.len() != tiles.across * tiles.down {
            *self = Self {
                disturbance: vec![Vec3::ZERO; count],
                is_active: vec![false; tiles.across * tiles.down],
                ..Self::default()
            };
        }
        self.next.resize(count, Vec3::ZERO);
        self.next_active.resize(self.is_active.len(), false);
        tiles
    }

    /// Drags the water under `stir` toward its velocity for `seconds`, and pushes the surface as it rises or sinks.
    pub fn stir(&mut self, base: &FlowField, stir: Stir, seconds: f32) {
        let (grid, [a, b]) = (base.grid(), stir.half_axes);
        if !(stir.centre + a + b + stir.velocity.xz() + stir.velocity.y * stir.strength * seconds).is_finite()
        {
            return;
        }
        let tiles = self.allocate_for(base);
        let texel = grid.texel_size().max_element();
        // The footprint becomes a rectangle along its longer axis, half a texel wider so thin bodies register.
        let (long, short) = if a.length() >= b.length() { (a, b) } else { (b, a) };
        let along = long.normalize_or(Vec2::X);
        let half = Vec2::new(long.length() + short.dot(along).abs() / 2.0, short.perp_dot(along).abs());
        let reach = (along * (half.x + texel)).abs() + (along.perp() * (half.y + texel)).abs();
        let pull = (COUPLING_RATE * seconds * stir.strength).clamp(0.0, 1.0);
        let liquid = base.liquid_at(stir.centre);
        for index in grid.touching(stir.centre - reach, stir.centre + reach) {
            let offset = grid.centre(index) - stir.centre;
            let inside = (half - Vec2::new(offset.dot(along), offset.perp_dot(along)).abs()) / texel + 0.5;
            let cover = inside.min(2.0 * half / texel).clamp(Vec2::ZERO, Vec2::ONE).element_product();
            let water = base.texel(index);
            if cover > 0.0 && water.is_wet() && base.liquid_of(index) == liquid {
                let relative = (stir.velocity.xz() - water.velocity).clamp_length_max(MAX_STIR_SPEED);
                let own = &mut self.disturbance[index];
                let push =
                    stir.velocity.y.clamp(-MAX_STIR_SPEED, MAX_STIR_SPEED) * 0.5 * RIPPLE_SPEED / GRAVITY;
                *own += (relative - own.xy()).extend(if push * (push - own.z) > 0.0 {
                    push - own.z
                } else {
                    0.0
                }) * (pull * cover);
                self.is_active[tiles.containing(index)] = true;
            }
        }
    }

    /// Lets `seconds` pass. Call it once a step, after the stirs.
    pub fn step(&mut self, base: &FlowField, seconds: f32) {
        if !(self.is_active() && seconds > 0.0 && seconds.is_finite()) {
            return;
        }
        let tiles = self.allocate_for(base);
        self.propagate(base, tiles, seconds);
        let fading = (-seconds / DECAY_TIME).exp();
        self.next_active.fill(false);
        for tile in (0..self.is_active.len()).filter(|&tile| self.is_active[tile]) {
            let mut strongest = Vec3::ZERO;
            tiles.visit(tile, |texel, _| {
                self.disturbance[texel] = self.next[texel] * fading;
                strongest = strongest.max(self.disturbance[texel].abs());
            });
            if strongest.xy().max_element().max(strongest.z * GRAVITY / RIPPLE_SPEED) > MIN_ACTIVE_SPEED {
                tiles.neighbourhood(tile).for_each(|other| self.next_active[other] = true);
            }
        }

        let disturbed = self.disturbed.get_or_insert_with(|| base.clone());
        for tile in (0..self.is_active.len()).filter(|&tile| self.is_active[tile]) {
            tiles.visit(tile, |texel, _| {
                if !self.next_active[tile] {
                    (self.disturbance[texel], self.next[texel]) = (Vec3::ZERO, Vec3::ZERO);
                }
                disturbed.set_texel(texel, disturb(base.texel(texel), self.disturbance[texel]));
            });
        }
        std::mem::swap(&mut self.is_active, &mut self.next_active);
        self.is_shown = self.is_active.contains(&true);
    }

    /// Writes the next state of the active tiles: velocities first, then the surface from those.
    fn propagate(&mut self, base: &FlowField, tiles: Tiles, seconds: f32) {
        let (texels, now) = (base.tiles(), &self.disturbance);
        let reach = seconds / tiles.texels.texel_size();
        // The CFL limit: nothing may cross more than 0.3 of a texel in a step.
        let fastest = 0.3 / reach.max_element();
        let active = || (0..self.is_active.len()).filter(|&tile| self.is_active[tile]);
        for tile in active() {
            tiles.visit(tile, |texel, beside| {
                let (water, own) = (texels[texel], now[texel]);
                let is_open =
                    |other: usize| texels[other].is_wet() && base.liquid_of(other) == base.liquid_of(texel);
                let [west, east, north, south] =
                    beside.map(|other| if is_open(other) { now[other] } else { own * Vec3::Z });
                let carrying = water.velocity.clamp_length_max(fastest);
                // Central differences need this much smoothing to be stable.
                let smoothing = ((VISCOSITY + 0.6 * seconds * carrying.length_squared()) * reach * reach
                    / seconds)
                    .min(Vec2::splat(0.2));
                let (along_x, along_z) = ((east - west) * (0.5 * reach.x), (south - north) * (0.5 * reach.y));
                let advected = own - along_x * carrying.x - along_z * carrying.y
                    + (west + east - 2.0 * own) * smoothing.x
                    + (north + south - 2.0 * own) * smoothing.y;
                self.next[texel] = if water.is_wet() {
                    advected - GRAVITY * Vec3::new(along_x.z, along_z.z, 0.0)
                } else {
                    Vec3::ZERO
                };
            });
        }
        let max_depth = RIPPLE_SPEED.min(fastest).powi(2) / GRAVITY;
        for tile in active() {
            tiles.visit(tile, |texel, beside| {
                let [west, east, north, south] = beside.map(|other| {
                    if base.liquid_of(other) == base.liquid_of(texel) { self.next[other] } else { Vec3::ZERO }
                });
                let divergence = (east.x - west.x) * reach.x + (south.y - north.y) * reach.y;
                self.next[texel].z -= 0.5 * divergence * texels[texel].depth.min(max_depth);
            });
        }
    }

    /// Where the disturbance is strong enough to break the surface.
    pub(crate) fn foam_sources(&self, base: &FlowField) -> Vec<Source> {
        let (tiles, mut sources) = (Tiles::over(base.grid()), Vec::new());
        if self.is_shown && self.disturbance.len() == base.grid().texel_count() {
            for tile in (0..self.is_active.len()).filter(|&tile| self.is_active[tile]) {
                tiles.visit(tile, |texel, _| {
                    let speed =
                        (self.disturbance[texel] * Vec3::new(1.0, 1.0, GRAVITY / RIPPLE_SPEED)).length();
                    if speed > MIN_FOAMING_SPEED {
                        let (aeration, breaking) =
                            (smoothstep(1.2, 3.5, speed), smoothstep(MIN_FOAMING_SPEED, 2.0, speed));
                        sources.push(Source { texel: texel as u32, aeration, breaking });
                    }
                });
            }
        }
        sources
    }

    /// Call it when `base` has changed.
    pub fn rebase(&mut self, base: &FlowField) {
        self.disturbed = None;
        if self.is_shown && self.disturbance.len() == base.grid().texel_count() {
            let mut field = base.clone();
            for (texel, water) in base.wet_texels() {
                field.set_texel(texel, disturb(water, self.disturbance[texel]));
            }
            self.disturbed = Some(field);
        }
    }
}
