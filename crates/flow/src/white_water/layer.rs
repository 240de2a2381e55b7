//! Air and foam, carried by the field.
//!
//! Each step is implicit and upwind, and is solved in one sweep downstream. It may therefore be of any length: tracing
//! back along the flow instead would jump over a narrow source and leave bands. Clear water costs nothing.

use glam::{Vec2, vec2};

use super::sweep::Sweep;
use crate::field::FieldTilesExt;
use crate::tiles::Tiled;
use crate::{FlowField, Grid};

/// Seconds in which foam fades to about a third.
const DECAY_TIME: f32 = 2.4;
/// Per second: how fast foam covers the roughest water, or water that is full of air.
const GROWTH_RATE: f32 = 2.0;
/// The speed at which bubbles rise, in m/s.
const RISE_SPEED: f32 = 0.25;
/// Less air or foam than this is none.
const TRACE: f32 = 2e-3;
/// The most sweeps toward the steady state. Only eddies need more than a few.
const MAX_SWEEPS: usize = 32;
/// Seconds after which air and foam have forgotten how they began.
pub const MEMORY: f32 = 12.0;

/// What one texel is given.
#[derive(Debug, Clone, Copy)]
pub struct Source {
    pub texel: u32,
    /// Per second: how fast its water fills with air.
    pub aeration: f32,
    /// About 0 to 1: how hard its surface breaks into foam, apart from what the air leaves.
    pub breaking: f32,
}

/// The depth, in metres, through which bubbles are mixed. They stay near the top of deep water, and make a film swell.
pub fn mixed_depth(depth: f32) -> f32 {
    depth.clamp(0.15, 1.2)
}

/// What a step did to a layer.
#[derive(Default)]
pub struct Change {
    /// At any texel.
    pub greatest: f32,
    /// The sum over all texels, as a share of the air and foam that there is.
    pub share: f32,
}

/// Air (x) and foam (y) over a field.
#[derive(Debug, Clone)]
pub struct Layer {
    values: Tiled<Vec2>,
    /// The texels that hold any, in the order of the last sweep.
    active: Vec<u32>,
    /// The sources of each texel, during a step.
    gains: Tiled<Vec2>,
    sweep: Sweep,
}

impl Layer {
    /// With no air and no foam.
    pub fn new(grid: Grid) -> Self {
        Self {
            values: Tiled::new(grid),
            active: Vec::new(),
            gains: Tiled::new(grid),
            sweep: Sweep::new(grid),
        }
    }

    /// The steady state.
    pub fn settled(field: &FlowField, sources: &[Source]) -> Self {
        let mut layer = Self::new(field.grid());
        for _ in 0..MAX_SWEEPS {
            if layer.step(field, sources, f32::INFINITY).greatest < 2.0 * TRACE {
                break;
            }
        }
        layer
    }

    /// A layer that carries on from what [`entries`](Self::entries) gave.
    pub fn from_entries(field: &FlowField, entries: &[(u32, Vec2)]) -> Self {
        let mut layer = Self::new(field.grid());
        entries.iter().for_each(|&(texel, value)| layer.raise(texel as usize, value));
        layer
    }

    /// Each texel that holds any air or foam, and how much.
    pub fn entries(&self) -> impl Iterator<Item = (u32, Vec2)> {
        self.active.iter().map(|&texel| (texel, self.values[texel as usize]))
    }

    pub fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    /// Gives a texel at least `value`.
    pub fn raise(&mut self, texel: usize, value: Vec2) {
        if value.max_element() >= TRACE {
            if self.values[texel] == Vec2::ZERO {
                self.active.push(texel as u32);
            }
            self.values[texel] = self.values[texel].max(value).min(Vec2::ONE);
        }
    }

    /// Lays its air (`part` 0) or its foam (1) over `map`.
    pub fn cover(&self, part: usize, map: &mut Tiled<f32>) {
        for (texel, value) in self.entries() {
            let share = &mut map[texel as usize];
            *share += (1.0 - *share) * value[part];
        }
    }

    /// Lets `seconds` pass.
    pub fn step(&mut self, field: &FlowField, sources: &[Source], seconds: f32) -> Change {
        if self.is_empty() && sources.is_empty() {
            return Change::default();
        }
        let Self { values, active, gains, sweep } = self;
        let (texels, per_metre) = (field.tiles(), field.grid().texel_size().recip());
        for source in sources {
            gains[source.texel as usize] += vec2(source.aeration, source.breaking);
        }
        let seeds = std::mem::replace(active, Vec::with_capacity(active.len()));
        let seeds = seeds.into_iter().chain(sources.iter().map(|source| source.texel));
        let inertia = seconds.recip();
        let (mut greatest, mut changed, mut total) = (0.0_f32, Vec2::ZERO, Vec2::ZERO);
        sweep.run(field, seeds, |texel, upstream| {
            let (water, gain) = (texels[texel], gains[texel]);
            if gain != Vec2::ZERO {
                gains[texel] = Vec2::ZERO;
            }
            let (mut carried, mut rate) = (values[texel] * inertia, inertia);
            for (other, crossing) in upstream.into_iter().zip((water.velocity.abs() * per_metre).to_array()) {
                if let Some(other) = other {
                    carried += values[other] * crossing;
                    rate += crossing;
                }
            }
            let air = (carried.x + gain.x) / (rate + gain.x + RISE_SPEED / mixed_depth(water.depth));
            let growth = GROWTH_RATE * (gain.y + air);
            let foam = (carried.y + growth) / (rate + growth + 1.0 / DECAY_TIME);
            let is_white = water.is_wet() && air.is_finite() && foam.is_finite() && air.max(foam) >= TRACE;
            // Air is cut off by itself too, or it would dwindle into slow subnormal numbers.
            let air = if air < 0.01 * TRACE { 0.0 } else { air };
            let value = if is_white { vec2(air, foam).min(Vec2::ONE) } else { Vec2::ZERO };
            let change = (value - std::mem::replace(&mut values[texel], value)).abs();
            (greatest, changed, total) =
                (greatest.max(change.max_element()), changed + change, total + value);
            if is_white {
                active.push(texel as u32);
            }
            is_white
        });
        // One texel's worth is added, so that a lone fleck does not count as a great change.
        Change { greatest, share: changed.element_sum() / (total.element_sum() + 1.0) }
    }
}
