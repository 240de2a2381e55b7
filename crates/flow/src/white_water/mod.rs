//! White water: where the flow loses energy, the air that this mixes in, and the foam that the air leaves.
//!
//! Water turns white where it loses energy, not where it is fast. `dissipation` finds those places, `sources` turns
//! them into air and foam, and `layer` carries both downstream. `tracker` does so through time.

mod dissipation;
pub mod layer;
mod sounds;
pub mod sources;
mod standing_waves;
mod sweep;
pub mod tracker;

use std::sync::{Arc, OnceLock};

use glam::Vec2;
pub use sounds::{SoundKind, SoundSource};

use crate::map::blend;
use crate::tiles::Tiled;
use crate::{FlowField, Grid, Hydraulic, Map};

/// What a liquid's losses depend on, apart from its flow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Medium {
    /// In kg/m³.
    pub density: f32,
    /// Manning's n of its bed.
    pub roughness: f32,
}

impl Default for Medium {
    fn default() -> Self {
        Self { density: 1000.0, roughness: Hydraulic::default().roughness }
    }
}

impl Medium {
    /// The medium of the liquid at `texel`, or plain water if `media` has none for it.
    fn at(media: &[Self], field: &FlowField, texel: usize) -> Self {
        media.get(field.liquid_of(texel)).copied().unwrap_or_default()
    }
}

/// The white water at one place.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct WhiteWaterSample {
    /// The power that jumps and falls take from the water, in W/m². Bed friction does not count.
    pub dissipation: f32,
    /// How full of bubbles the water is, from 0 (clear) to 1 (as milky as it gets).
    pub air: f32,
    /// The share of the surface that foam covers, from 0 to 1.
    pub foam: f32,
}

/// Dissipation, air, foam and standing waves on a field's grid. A level or a simulation gives it.
///
/// Each whole map is laid out when it is first asked for. On a large level, [`sample`](Self::sample) costs far less.
#[derive(Debug, Clone)]
pub struct WhiteWater {
    losses: Arc<Losses>,
    air: Quantity<f32>,
    foam: Quantity<f32>,
}

/// Values that are kept by the tile, and laid out as a map only if someone asks.
#[derive(Debug, Clone)]
pub struct Quantity<T> {
    pub tiles: Tiled<T>,
    map: OnceLock<Map<T>>,
}

impl<T: Copy + Default + PartialEq + Send + Sync> Quantity<T> {
    pub fn new(tiles: Tiled<T>) -> Self {
        Self { tiles, map: OnceLock::new() }
    }

    pub fn map(&self, grid: Grid) -> &Map<T> {
        self.map.get_or_init(|| self.tiles.to_map(grid))
    }
}

/// The part that depends only on the field, and so outlasts changes of the foam.
#[derive(Debug)]
struct Losses {
    field: FlowField,
    dissipation: Quantity<f32>,
    /// Worked out when asked for, since it costs the most and only drawing needs it.
    standing_waves: OnceLock<Quantity<Vec2>>,
    /// The watts that jumps take at a texel.
    jumps: Vec<(u32, f32)>,
    media: Vec<Medium>,
}

/// Standing waves are left out: on live water they follow the field as it was when they were first asked for.
impl PartialEq for WhiteWater {
    fn eq(&self, other: &Self) -> bool {
        self.grid() == other.grid() && self.tiles() == other.tiles()
    }
}

impl WhiteWater {
    /// The power that jumps and falls take from the water, in W/m². Bed friction does not count.
    pub fn dissipation(&self) -> &Map<f32> {
        self.losses.dissipation.map(self.grid())
    }

    /// How full of bubbles the water is, from 0 (clear) to 1 (as milky as it gets).
    pub fn air(&self) -> &Map<f32> {
        self.air.map(self.grid())
    }

    /// The share of the surface that foam covers, from 0 to 1.
    pub fn foam(&self) -> &Map<f32> {
        self.foam.map(self.grid())
    }

    /// Waves that hold their place in the current, as (a cos φ, a sin φ) in metres: x is the surface's displacement.
    ///
    /// They are for drawing, and are not in the field's surface. The phase φ grows downstream.
    pub fn standing_waves(&self) -> &Map<Vec2> {
        self.waves().map(self.grid())
    }

    fn waves(&self) -> &Quantity<Vec2> {
        cached(&self.losses.standing_waves, || Quantity::new(standing_waves::find(&self.losses.field)))
    }

    /// The white water at any point `(x, z)`. Off the grid, or at NaN, there is none.
    ///
    /// Two liquids are never blended, and nor is the water above a fall with that below.
    pub fn sample(&self, point: Vec2) -> WhiteWaterSample {
        let grid = self.grid();
        if !grid.contains(point) {
            return WhiteWaterSample::default();
        }
        let corners = self.losses.field.corners(grid, point);
        let [dissipation, air, foam] = self.tiles().map(|tiles| blend(corners, |texel| tiles[texel]));
        WhiteWaterSample { dissipation, air: air.min(1.0), foam: foam.min(1.0) }
    }

    /// Where the water is heard: each fall, then up to 32 rapids and 32 ripples, each kind from its strongest.
    ///
    /// `field` is the one that this white water lies on. One on another grid gives no sounds.
    pub fn sounds(&self, field: &FlowField) -> Vec<SoundSource> {
        if field.grid() == self.grid() { sounds::find(field, &self.losses) } else { Vec::new() }
    }
}

/// For the crates that keep a copy of the white water.
#[easy_ext::ext(WhiteWaterTilesExt)]
pub impl WhiteWater {
    /// The grid that it lies on.
    fn grid(&self) -> Grid {
        self.losses.field.grid()
    }

    /// Its dissipation, its air and its foam.
    fn tiles(&self) -> [&Tiled<f32>; 3] {
        [&self.losses.dissipation.tiles, &self.air.tiles, &self.foam.tiles]
    }

    /// Its standing waves.
    fn wave_tiles(&self) -> &Tiled<Vec2> {
        &self.waves().tiles
    }
}

/// As `get_or_init`, but `make` runs outside the lock. It uses the thread pool, and a worker that waited for it inside
/// the lock could take up another task that asks for the same value, and never return.
fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}
