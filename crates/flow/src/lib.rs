//! Flow fields in metres per second: grids, sampling and solvers.
//!
//! A solver turns a bed (a [`Map`] of floor heights) into a [`FlowField`], which everything else reads.
//! Positions and velocities on the plan are `Vec2(x, z)`; West is the least x, and North the least z.
//!
//! ```
//! use thalweg_flow::{Area, Grid, Hydraulic, Inflow, Map, Outflow, glam::vec2};
//!
//! let bed = Map::filled(Grid::covering(vec2(20.0, 4.0), 2.0)?, 0.0);
//! let mut river = Hydraulic::default();
//! river.inflows.push(Inflow::new(Area::West, 2.0));
//! river.outflows.push(Outflow::at_level(Area::East, 1.0));
//!
//! let water = river.settle(&bed, |_| {})?.field.sample(vec2(10.0, 2.0));
//! assert!((water.velocity.x - 0.5).abs() < 0.01);
//! # Ok::<(), thalweg_flow::Invalid>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod animation;
mod area;
mod check;
mod connectivity;
mod curve;
mod drainage;
mod extrapolate;
mod falls;
mod field;
mod foam;
mod grid;
mod heights;
mod hydraulic;
mod liquids;
mod map;
mod math;
mod noise;
mod overhangs;
mod ports;
mod prefetch;
mod probes;
mod remainder;
mod solution;
mod steered;
mod steering;
mod texture;
mod tiles;
mod translate;
mod wakes;
mod white_water;

pub use animation::{Animation, Derivation};
pub use area::Area;
pub use check::Invalid;
pub use falls::{Fall, Jet};
pub use field::{FlowField, WaterSample};
pub use foam::Foam;
pub use glam;
pub use grid::Grid;
pub use hydraulic::{Hydraulic, Kernel, Pool, SavedWater, ShallowWater};
pub use image;
pub use map::Map;
pub use ports::{Inflow, Outflow};
pub use solution::{Discharge, Progress, Solution};
pub use steered::Steered;
pub use steering::{Calm, Guide, Vortex};
pub use texture::{Convention, Encoding, Precision};
pub use wakes::{Stir, Wakes};
pub use white_water::{SoundKind, SoundSource, WhiteWater, WhiteWaterSample};

/// Acceleration of gravity, in m/s².
pub const GRAVITY: f32 = 9.81;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::drainage::Drainage;
    pub use crate::extrapolate::{fill as push_pull, levels as extrapolated_levels};
    pub use crate::falls::sheet::{SheetMesh, SheetVertex, smoothed_jets};
    pub use crate::falls::spray::FallSpray;
    pub use crate::falls::{FieldFallsExt, Impact, texels_at_lip};
    pub use crate::field::FieldTilesExt;
    pub use crate::foam::{FoamTilesExt, strain_rate, strain_rate_of};
    pub use crate::heights::Heights;
    pub use crate::hydraulic::ceilings::{Ceiling, HydraulicExt, ShallowWaterExt};
    pub use crate::liquids::{FieldLiquidsExt, LiquidProperties, Liquids, Window};
    pub use crate::math::{direction_at, power};
    pub use crate::overhangs::{Cavity, FieldOverhangsExt, Overhangs, Wall};
    pub use crate::prefetch::prefetch;
    pub use crate::probes::{prefetcher, sample_points};
    pub use crate::remainder::Remainder;
    pub use crate::steered::SteeredExt;
    pub use crate::steering::Steering;
    pub use crate::texture::{encode_tiles, padded_velocities};
    pub use crate::tiles::{TILE, Tile, Tiled, Tiling};
    pub use crate::translate::{FieldLocalExt, Translate};
    pub use crate::translate_fields;
    pub use crate::white_water::tracker::{SavedWhiteWater, WhiteWaterTracker};
    pub use crate::white_water::{Medium, WhiteWaterTilesExt};

    pub mod check {
        pub use crate::check::*;
    }
    pub mod curve {
        pub use crate::curve::*;
    }
    pub mod noise {
        pub use crate::noise::*;
    }
}
