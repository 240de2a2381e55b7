//! White water through time, on a field that may change and be stirred.
//!
//! What the flow makes and what bodies make are two layers. On a field that holds still the first is its steady state,
//! which is worked out only if someone asks for it, and the second costs only as much as the bodies have stirred up.

use std::sync::{Arc, OnceLock};

use glam::{Vec2, vec2};
use serde::{Deserialize, Serialize};

use super::layer::{Layer, MEMORY};
use super::sources::Sources;
use super::{Losses, Medium, Quantity, WhiteWater, cached};
use crate::noise::smoothstep;
use crate::tiles::Tiled;
use crate::{FlowField, Invalid, Wakes};

/// Ticks between two steps of the flow's own layer, each of which reads the whole field: the fewest, while the layer
/// changes quickly, and the most.
const PERIODS: [u64; 2] = [2, 18];
/// The period is chosen so that a step changes about this share of the layer.
const CHANGE_PER_STEP: f32 = 0.08;

/// When the flow's own layer is stepped.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Schedule {
    /// The tick of the last step.
    last: u64,
    /// How many ticks more than the fewest the next one waits.
    delay: u64,
}

impl Schedule {
    fn period(&self) -> u64 {
        PERIODS[0].saturating_add(self.delay).min(PERIODS[1])
    }

    fn is_due(&self, tick: u64) -> bool {
        tick.saturating_sub(self.last) >= self.period()
    }

    /// After a step at `tick` that changed that share of the layer. The period grows by at most a tick at a time.
    fn next(&self, tick: u64, change: f32) -> Self {
        let period = (self.period() as f32 * CHANGE_PER_STEP / change) as u64;
        Self { last: tick, delay: period.min(self.period() + 1).saturating_sub(PERIODS[0]) }
    }
}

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
    schedule: Schedule,
    /// None until something has stirred the water.
    stirred: Option<Layer>,
    /// The air and foam of splashes since the last tick. They wait for it, so that readers are not updated in every step.
    splashes: Vec<(u32, Vec2)>,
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
    schedule: Schedule,
    jumps: Vec<(u32, f32)>,
    plunges: Vec<(u32, f32)>,
    flow: Vec<(u32, Vec2)>,
    stirred: Vec<(u32, Vec2)>,
    splashes: Vec<(u32, Vec2)>,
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
        self.unsettled > 0.0 || self.is_stirred()
    }

    fn is_stirred(&self) -> bool {
        !(self.stirred.as_ref().is_none_or(Layer::is_empty) && self.splashes.is_empty())
    }

    /// Whether the tick of that number reads the field.
    pub fn is_due(&self, tick: u64) -> bool {
        self.is_stirred() || self.schedule.is_due(tick)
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
            let (mut dissipation, area) = (Tiled::new(grid), grid.texel_size().element_product());
            for &(texel, watts) in flow.sources.jumps.iter().chain(&flow.sources.plunges) {
                dissipation[texel as usize] += watts / area;
            }
            let (jumps, media) = (flow.sources.jumps.clone(), self.media.clone());
            Arc::new(Losses {
                field: field.clone(),
                dissipation: Quantity::new(dissipation),
                standing_waves: OnceLock::new(),
                jumps,
                media,
            })
        });
        let [air, foam] = [0, 1].map(|part| {
            let mut map = Tiled::new(grid);
            [&flow.layer].into_iter().chain(&self.stirred).for_each(|layer| layer.cover(part, &mut map));
            Quantity::new(map)
        });
        self.shown.get_or_init(|| WhiteWater { losses: losses.clone(), air, foam })
    }

    /// The same, to keep.
    pub fn into_white_water(mut self, field: &FlowField) -> WhiteWater {
        self.get(field);
        self.shown.take().expect("it has just been worked out")
    }

    /// As [`expect_change`](Self::expect_change), for a change that may be sudden.
    pub fn expect_rerouting(&mut self, field: &FlowField) {
        self.expect_change(field);
        self.schedule.delay = 0;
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
        let (spread, spacing) = (radius * (1.0 + strength.y), grid.texel_size().max_element());
        // Something much smaller than a texel whitens only a share of it.
        let (reach, strength) = (spread + spacing, strength * (spread / spacing).min(1.0));
        for texel in grid.touching(centre - reach, centre + reach) {
            if field.texel(texel).is_wet() && field.liquid_of(texel) == field.liquid_at(centre) {
                let nearness = smoothstep(reach, 0.4 * reach, grid.centre(texel).distance(centre));
                if nearness > 0.0 {
                    self.splashes.push((texel as u32, strength * nearness));
                }
            }
        }
    }

    /// Takes the tick of that number. Ticks are `seconds` apart.
    pub fn tick(&mut self, field: &FlowField, wakes: &Wakes, tick: u64, seconds: f32) {
        let stirs = wakes.foam_sources(field);
        if self.is_stirred() || !stirs.is_empty() {
            let stirred = self.stirred.get_or_insert_with(|| Layer::new(field.grid()));
            stirred.step(field, &stirs, seconds);
            self.splashes.drain(..).for_each(|(texel, value)| stirred.raise(texel as usize, value));
            self.touch();
        }
        if self.unsettled > 0.0 && self.schedule.is_due(tick) {
            let seconds = seconds * self.schedule.period() as f32;
            self.unsettled = (self.unsettled - seconds).max(0.0);
            match self.flow.get_mut() {
                Some(flow) if self.unsettled > 0.0 => {
                    flow.sources = Sources::of(field, &self.media);
                    let change = flow.layer.step(field, &flow.sources.feeds, seconds);
                    self.schedule = self.schedule.next(tick, change.share);
                }
                _ => (self.flow, self.schedule) = Default::default(),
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
        let mut saved = SavedWhiteWater {
            stirred: self.stirred.iter().flat_map(Layer::entries).collect(),
            splashes: self.splashes.clone(),
            ..Default::default()
        };
        if let Some(FromFlow { sources, layer }) = self.flow.get().filter(|_| self.unsettled > 0.0) {
            (saved.unsettled, saved.flow) = (self.unsettled, layer.entries().collect());
            saved.schedule = self.schedule;
            (saved.jumps, saved.plunges) = (sources.jumps.clone(), sources.plunges.clone());
        }
        saved
    }

    /// Its successor, which carries on from `saved` on `field`.
    pub fn restored(&self, field: &FlowField, saved: SavedWhiteWater) -> Result<Self, Invalid> {
        let SavedWhiteWater { unsettled, schedule, jumps, plunges, flow, stirred, splashes } = saved;
        let losses = jumps.iter().chain(&plunges).map(|entry| entry.0);
        let mut texels = losses.chain(flow.iter().chain(&stirred).chain(&splashes).map(|entry| entry.0));
        if texels.any(|texel| texel as usize >= field.grid().texel_count()) {
            let cure = "restore it into the level that it came from";
            return Err(Invalid::new("white_water", "lies on another grid", cure));
        }
        let mut tracker = Self { splashes, ..Self::new(self.media.clone()) };
        (tracker.revision, tracker.stirred) = (self.revision + 1, Some(Layer::from_entries(field, &stirred)));
        if unsettled > 0.0 {
            let sources = Sources { jumps, plunges, feeds: Vec::new() };
            tracker.flow = FromFlow { sources, layer: Layer::from_entries(field, &flow) }.into();
            (tracker.unsettled, tracker.schedule) = (unsettled.min(MEMORY), schedule);
        }
        Ok(tracker)
    }
}
