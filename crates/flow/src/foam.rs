//! The foam of a bare field, with no level to say what its liquids are.

use glam::Vec2;

use crate::tiles::{Tiled, Tiling};
use crate::white_water::Quantity;
use crate::white_water::layer::{Layer, MEMORY};
use crate::white_water::sources::Sources;
use crate::{FlowField, Grid, Map, WaterSample};

/// The longest step, in seconds.
const MAX_STEP: f32 = 0.4;

/// The share of the surface that foam covers, from 0 to 1, on a field's grid.
///
/// It is the foam of [`WhiteWater`](crate::WhiteWater), for plain water on a bed of the default roughness.
#[derive(Debug, Clone)]
pub struct Foam {
    grid: Grid,
    cover: Quantity<f32>,
    /// The air and the foam of each texel that has any.
    entries: Vec<(u32, Vec2)>,
}

impl PartialEq for Foam {
    fn eq(&self, other: &Self) -> bool {
        (self.grid, &self.entries) == (other.grid, &other.entries)
    }
}

impl Foam {
    /// The foam on a field that has been as it is for a long time.
    pub fn settled(field: &FlowField) -> Self {
        Self::of(field, &Layer::settled(field, &Sources::of(field, &[]).feeds))
    }

    /// Lets `seconds` pass on a field that may have changed.
    pub fn advance(&mut self, field: &FlowField, seconds: f32) {
        if seconds >= MEMORY || Tiling::of(field.grid()) != Tiling::of(self.grid) {
            *self = Self::settled(field);
        } else if seconds > 0.0 {
            let (mut layer, sources) = (Layer::from_entries(field, &self.entries), Sources::of(field, &[]));
            let steps = (seconds / MAX_STEP).ceil();
            for _ in 0..steps as usize {
                layer.step(field, &sources.feeds, (seconds / steps).max(1e-6));
            }
            *self = Self::of(field, &layer);
        }
    }

    /// The covered share at each texel.
    pub fn map(&self) -> &Map<f32> {
        self.cover.map(self.grid)
    }

    fn of(field: &FlowField, layer: &Layer) -> Self {
        let mut cover = Tiled::new(field.grid());
        layer.cover(1, &mut cover);
        Self { grid: field.grid(), cover: Quantity::new(cover), entries: layer.entries().collect() }
    }
}

/// For the crate that draws it.
#[easy_ext::ext(FoamTilesExt)]
pub impl Foam {
    /// The same as [`Foam::map`].
    fn tiles(&self) -> &Tiled<f32> {
        &self.cover.tiles
    }
}

/// The magnitude of the velocity gradient, per second. Blurred, so that the ripple period varies smoothly.
pub fn strain_rate(field: &FlowField) -> Map<f32> {
    strain_rate_of(&Map::from_index_fn(field.grid(), |texel| field.texel(texel)))
}

/// The same for a map of water.
pub fn strain_rate_of(water: &Map<WaterSample>) -> Map<f32> {
    let (grid, texels) = (water.grid(), water.values());
    let spacing = grid.texel_size().min_element();
    let steepest = Map::from_index_fn(grid, |index| {
        let changes = grid
            .neighbours(index)
            .map(|other| texels[other].velocity.distance_squared(texels[index].velocity));
        (changes.fold(0.0, f32::max).sqrt() / spacing).min(100.0)
    });
    steepest.blurred(spacing)
}
