//! What bodies do to the water: a disturbance laid over any field, which fades back to it.
//!
//! The disturbance obeys the shallow-water equations, linearised about the field and carried by it. Its
//! waves are slowed to the pace of the short ripples that a body really makes, so a body in a current
//! raises a bow wave, parts the flow and trails a slack wake. Only tiles that it has reached cost anything.

mod active;
mod texels;
mod tile;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use self::active::ActiveTiles;
use self::tile::TILE;
use crate::noise::smoothstep;
use crate::white_water::layer::Source;
use crate::{FlowField, GRAVITY};

/// The speed of ripples, in m/s, unless the water is too shallow or the grid too fine for it.
const RIPPLE_SPEED: f32 = 1.5;
/// Per second: how fast the water under a body takes on its velocity.
const COUPLING_RATE: f32 = 14.0;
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
#[serde(default)]
pub struct Wakes {
    tiles: ActiveTiles,
    /// Whether `disturbed` is in use.
    is_shown: bool,
    /// As release 0.1 saved them, for every texel and every tile. They become `tiles` once the grid is known.
    disturbance: Vec<Vec3>,
    is_active: Vec<bool>,
    #[serde(skip)]
    disturbed: Option<FlowField>,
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
        self.is_shown || !self.tiles.is_empty() || self.is_active.contains(&true)
    }

    /// Lays the tiles on `base`, dropping any disturbance that was on another grid.
    fn load(&mut self, base: &FlowField) {
        self.tiles.load(base);
        let (grid, across) = (base.grid(), base.grid().columns().div_ceil(TILE));
        let (disturbance, is_active) =
            (std::mem::take(&mut self.disturbance), std::mem::take(&mut self.is_active));
        if disturbance.len() == grid.texel_count() {
            for (texel, change) in disturbance.into_iter().enumerate() {
                let (column, row) = grid.column_and_row(texel);
                if is_active.get(row / TILE * across + column / TILE) == Some(&true) {
                    self.tiles.activate(base, [column / TILE, row / TILE]).set(
                        column % TILE,
                        row % TILE,
                        change,
                    );
                }
            }
        }
        self.is_shown &= !self.tiles.is_empty();
    }

    fn follow_grid_of(&mut self, base: &FlowField) {
        if !self.tiles.is_on(base.grid()) {
            self.load(base);
            self.disturbed = None;
        }
    }

    /// Drags the water under `stir` toward its velocity for `seconds`, and pushes the surface as it rises or sinks.
    pub fn stir(&mut self, base: &FlowField, stir: Stir, seconds: f32) {
        let (grid, [a, b]) = (base.grid(), stir.half_axes);
        if !(stir.centre + a + b + stir.velocity.xz() + stir.velocity.y * stir.strength * seconds).is_finite()
        {
            return;
        }
        self.follow_grid_of(base);
        let texel = grid.texel_size().max_element();
        // The footprint becomes a rectangle along its longer axis, half a texel wider so thin bodies register.
        let (long, short) = if a.length() >= b.length() { (a, b) } else { (b, a) };
        let along = long.normalize_or(Vec2::X);
        let half = Vec2::new(long.length() + short.dot(along).abs() / 2.0, short.perp_dot(along).abs());
        let reach = (along * (half.x + texel)).abs() + (along.perp() * (half.y + texel)).abs();
        let pull = (COUPLING_RATE * seconds * stir.strength).clamp(0.0, 1.0);
        let (liquid, most_cover) = (base.liquid_at(stir.centre), (2.0 * half / texel).min(Vec2::ONE));
        let push = stir.velocity.y.clamp(-MAX_STIR_SPEED, MAX_STIR_SPEED) * 0.5 * RIPPLE_SPEED / GRAVITY;
        let first = grid.nearest(stir.centre - reach);
        let ((west, north), (east, south)) =
            (grid.column_and_row(first), grid.column_and_row(grid.nearest(stir.centre + reach)));
        let (to_first, spacing, per_texel) =
            (grid.centre(first) - stir.centre, grid.texel_size(), texel.recip());
        for row in north..south + 1 {
            for column in west..east + 1 {
                let offset = to_first + Vec2::new((column - west) as f32, (row - north) as f32) * spacing;
                let inside =
                    (half - Vec2::new(offset.dot(along), offset.perp_dot(along)).abs()) * per_texel + 0.5;
                let cover = inside.min(most_cover).max(Vec2::ZERO).element_product();
                let (water, own_liquid) = texels::read(base, column, row);
                if cover > 0.0 && water.is_wet() && own_liquid == liquid {
                    let relative = (stir.velocity.xz() - water.velocity).clamp_length_max(MAX_STIR_SPEED);
                    let tile = self.tiles.activate(base, [column / TILE, row / TILE]);
                    let own = tile.get(column % TILE, row % TILE);
                    let rise = if push * (push - own.z) > 0.0 { push - own.z } else { 0.0 };
                    tile.set(
                        column % TILE,
                        row % TILE,
                        own + (relative - own.xy()).extend(rise) * (pull * cover),
                    );
                }
            }
        }
    }

    /// Lets `seconds` pass. Call it once a step, after the stirs.
    pub fn step(&mut self, base: &FlowField, seconds: f32) {
        if !(self.is_active() && seconds > 0.0 && seconds.is_finite()) {
            return;
        }
        self.follow_grid_of(base);
        let disturbed = self.disturbed.get_or_insert_with(|| base.clone());
        self.tiles.step(base, seconds, |corner, change| texels::write(disturbed, base, corner, change));
        self.is_shown = !self.tiles.is_empty();
    }

    /// Where the disturbance is strong enough to break the surface.
    pub(crate) fn foam_sources(&self, base: &FlowField) -> Vec<Source> {
        let (grid, mut sources) = (base.grid(), Vec::new());
        if !(self.is_shown && self.tiles.is_on(grid)) {
            return sources;
        }
        for ([west, north], change) in self.tiles.iter() {
            for row in 0..TILE.min(grid.rows() - north) {
                for column in 0..TILE.min(grid.columns() - west) {
                    let squared = tile::as_speeds(change.get(column, row)).length_squared();
                    if squared > MIN_FOAMING_SPEED * MIN_FOAMING_SPEED {
                        sources.push(Source {
                            texel: grid.index(west + column, north + row) as u32,
                            aeration: smoothstep(1.2, 3.5, squared.sqrt()),
                            breaking: smoothstep(MIN_FOAMING_SPEED, 2.0, squared.sqrt()),
                        });
                    }
                }
            }
        }
        sources
    }

    /// Call it when `base` has changed.
    pub fn rebase(&mut self, base: &FlowField) {
        self.disturbed = None;
        if self.is_active() || !self.disturbance.is_empty() {
            self.load(base);
        }
        if self.is_shown {
            let disturbed = self.disturbed.insert(base.clone());
            self.tiles.iter().for_each(|(corner, change)| texels::write(disturbed, base, corner, change));
        }
    }
}
