//! White water through time, on a field that may change and be stirred.
//!
//! What the flow makes and what bodies make are two layers. On a field that holds still the first is its steady state,
//! which is worked out only if someone asks for it, and the second costs only as much as the bodies have stirred up.

use std::sync::{Arc, OnceLock};

use glam::{Vec2, vec2};
use serde::{Deserialize, Serialize};

use super::layer::{Layer, MEMORY};
use super::sources::Sources;
use super::{Losses, Medium, WhiteWater, standing_waves};
use crate::noise::smoothstep;
use crate::{FlowField, Invalid, Map, Wakes};

/// The flow's own layer is stepped once in this many ticks, since that means reading the whole field.
const TICKS_PER_FLOW_STEP: u64 = 2;

/// The white water that a field makes by itself.
#[derive(Debug, Clone)]
struct FromFlow {
    sources: Sources,
    layer: Layer,
}

/// Keeps the white water of one field up to date. Every method is given that field, without its wakes.
#[derive(Debug, Clone, Default)]
pub struct WhiteWaterTracker {
    media: Vec<Medium>,
    flow: OnceLock<FromFlow>,
    /// Seconds until the flow's layer has caught up with the last change of the field. Zero once it has.
    unsettled: f32,
    stirred: Layer,
    revision: u64,
    /// What was last asked for, for as long as it holds.
    losses: OnceLock<Arc<Losses>>,
    shown: OnceLock<WhiteWater>,
}

/// What a snapshot keeps of a [`WhiteWaterTracker`]. The default is settled water that nothing has stirred.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedWhiteWater {
    unsettled: f32,
    jumps: Vec<(u32, f32)>,
    plunges: Vec<(u32, f32)>,
    flow: Vec<(u32, Vec2)>,
    stirred: Vec<(u32, Vec2)>,
}

impl WhiteWaterTracker {
    /// Starts from the settled state. `media` has one entry for each liquid.
    pub fn new(media: Vec<Medium>) -> Self {
        Self { media, ..Self::default() }
    }

    /// Starts again from the settled state, as after the field was swapped for another.
    pub fn reset(&mut self, media: Vec<Medium>) {
        *self = Self { revision: self.revision + 1, ..Self::new(media) };
    }

    /// A number that changes whenever the white water does.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether a tick would change anything, even with no wakes.
    pub fn is_changing(&self) -> bool {
        self.unsettled > 0.0 || !self.stirred.is_empty()
    }

    /// Whether the tick of that number reads the field.
    pub fn is_due(&self, tick: u64) -> bool {
        !self.stirred.is_empty() || tick.is_multiple_of(TICKS_PER_FLOW_STEP)
    }

    fn flow(&self, field: &FlowField) -> &FromFlow {
        cached(&self.flow, || {
            let sources = Sources::of(field, &self.media);
            FromFlow { layer: Layer::settled(field, &sources.feeds), sources }
        })
    }

    /// The white water as it is now.
    pub fn get(&self, field: &FlowField) -> &WhiteWater {
        if let Some(shown) = self.shown.get() {
            return shown;
        }
        let (grid, flow) = (field.grid(), self.flow(field));
        let losses = cached(&self.losses, || {
            let (mut dissipation, area) = (Map::filled(grid, 0.0), grid.texel_size().element_product());
            for &(texel, watts) in flow.sources.jumps.iter().chain(&flow.sources.plunges) {
                dissipation.values_mut()[texel as usize] += watts / area;
            }
            let (jumps, media) = (flow.sources.jumps.clone(), self.media.clone());
            Arc::new(Losses { dissipation, standing_waves: standing_waves::find(field), jumps, media })
        });
        let [air, foam] = [0, 1].map(|part| {
            let mut map = Map::filled(grid, 0.0);
            flow.layer.cover(part, &mut map);
            self.stirred.cover(part, &mut map);
            map
        });
        self.shown.get_or_init(|| WhiteWater { losses: losses.clone(), air, foam })
    }

    /// The same, to keep.
    pub fn into_white_water(mut self, field: &FlowField) -> WhiteWater {
        self.get(field);
        self.shown.take().expect("it has just been worked out")
    }

    /// Call it before the field changes, so that the foam goes on from where it was.
    pub fn expect_change(&mut self, field: &FlowField) {
        self.flow(field);
        self.unsettled = MEMORY;
    }

    /// Whitens the water within `radius` of `centre`, where something has hit it at `speed` m/s.
    pub fn splash(&mut self, field: &FlowField, centre: Vec2, radius: f32, speed: f32) {
        let (grid, strength) =
            (field.grid(), vec2(0.7 * smoothstep(1.0, 7.0, speed), smoothstep(0.5, 4.0, speed)));
        if !(grid.contains(centre) && radius.is_finite() && strength.y > 0.0) {
            return;
        }
        let reach = radius * (1.0 + strength.y) + grid.texel_size().max_element();
        for texel in grid.touching(centre - reach, centre + reach) {
            if field.texels()[texel].is_wet() && field.liquid_of(texel) == field.liquid_at(centre) {
                let nearness = smoothstep(reach, 0.4 * reach, grid.centre(texel).distance(centre));
                self.stirred.raise(field, texel, strength * nearness);
            }
        }
        self.touch();
    }

    /// Takes the tick of that number. Ticks are `seconds` apart.
    pub fn tick(&mut self, field: &FlowField, wakes: &Wakes, tick: u64, seconds: f32) {
        let stirs = wakes.foam_sources(field);
        if !(stirs.is_empty() && self.stirred.is_empty()) {
            self.stirred.step(field, &stirs, seconds);
            self.touch();
        }
        if self.unsettled > 0.0 && tick.is_multiple_of(TICKS_PER_FLOW_STEP) {
            let seconds = seconds * TICKS_PER_FLOW_STEP as f32;
            self.unsettled = (self.unsettled - seconds).max(0.0);
            match self.flow.get_mut() {
                Some(flow) if self.unsettled > 0.0 => {
                    flow.sources = Sources::of(field, &self.media);
                    flow.layer.step(field, &flow.sources.feeds, seconds);
                }
                _ => self.flow = OnceLock::new(),
            }
            self.losses.take();
            self.touch();
        }
    }

    fn touch(&mut self) {
        self.shown.take();
        self.revision += 1;
    }

    /// Its state, less what follows from the field.
    pub fn save(&self) -> SavedWhiteWater {
        let mut saved = SavedWhiteWater { stirred: self.stirred.entries().collect(), ..Default::default() };
        if let Some(FromFlow { sources, layer }) = self.flow.get().filter(|_| self.unsettled > 0.0) {
            (saved.unsettled, saved.flow) = (self.unsettled, layer.entries().collect());
            (saved.jumps, saved.plunges) = (sources.jumps.clone(), sources.plunges.clone());
        }
        saved
    }

    /// Its successor, which carries on from `saved` on `field`.
    pub fn restored(&self, field: &FlowField, saved: SavedWhiteWater) -> Result<Self, Invalid> {
        let SavedWhiteWater { unsettled, jumps, plunges, flow, stirred } = saved;
        let losses = jumps.iter().chain(&plunges).map(|entry| entry.0);
        let mut texels = losses.chain(flow.iter().chain(&stirred).map(|entry| entry.0));
        if texels.any(|texel| texel as usize >= field.texels().len()) {
            let cure = "restore it into the level that it came from";
            return Err(Invalid::new("white_water", "lies on another grid", cure));
        }
        let mut tracker = Self::new(self.media.clone());
        (tracker.revision, tracker.stirred) = (self.revision + 1, Layer::from_entries(field, &stirred));
        if unsettled > 0.0 {
            let sources = Sources { jumps, plunges, feeds: Vec::new() };
            tracker.flow = FromFlow { sources, layer: Layer::from_entries(field, &flow) }.into();
            tracker.unsettled = unsettled.min(MEMORY);
        }
        Ok(tracker)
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
