//! A snapshot's contents and encoding.
//!
//! A snapshot is `THALWEG SNAPSHOT`, a little-endian u32 version and u64 checksum, then CBOR. Rapier's own
//! state is stored whole, since a run repeats exactly only with all of it. Its bodies, colliders and joints are
//! also stored plainly, so that a release with another rapier can build them again: see `rapier`.

use glam::Vec4;
use hecs::Entity;
use rapier3d::prelude::RigidBodyHandle;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::SavedWhiteWater;
use thalweg_flow::{Fall, SavedWater, Wakes};
use thalweg_physics::{Buoyancy, Remainders};
use thalweg_scene::Level;
use thalweg_scene::internal::SavedOverhangs;

use super::callers;
use super::entities::{SavedEntity, SavedShapeless};
use super::plain::PlainWorld;
use crate::bodies::spawners;
use crate::clock::Clock;
use crate::hash::digest;
use crate::water::rerouting::Rerouting;

const SIGNATURE: &[u8; 16] = b"THALWEG SNAPSHOT";
const VERSION: u32 = 1;

/// Why a snapshot could not be restored. The simulation is left as it was.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// It is something else.
    #[error("this is not a Thalweg snapshot")]
    NotASnapshot,
    /// It is of this version, which this release does not read.
    #[error(
        "this snapshot is version {0}, but this release reads up to version {VERSION}; install a newer Thalweg"
    )]
    Newer(u32),
    /// It was cut short or changed.
    #[error("this snapshot is damaged ({0}); use another copy of it")]
    Damaged(String),
    /// A component of yours cannot be read from it.
    #[error(
        "this snapshot holds a component that no longer fits its type ({0}); give new fields `#[serde(default)]`"
    )]
    Component(String),
    /// It was taken of another level.
    #[error("this snapshot is of another level ({0}); load the scene that it was taken of")]
    OtherLevel(String),
}

#[derive(Serialize, Deserialize)]
pub struct Snapshot<Physics> {
    /// A digest of the terrain.
    pub terrain: u64,
    pub clock: Clock,
    pub serial: u64,
    pub rerouting: Rerouting,
    pub spawned: Vec<spawners::Counts>,
    pub discharges: Vec<f32>,
    pub bed: Vec<f32>,
    #[serde(default)]
    pub overhangs: SavedOverhangs,
    /// Velocity along x and z, depth and surface.
    pub field: Vec<Vec4>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub falls: Vec<Fall>,
    pub live: Option<SavedWater>,
    /// The same for each of the scene's `waters`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub live_waters: Vec<Option<SavedWater>>,
    pub wakes: Wakes,
    #[serde(default)]
    pub white_water: SavedWhiteWater,
    pub buoyancy: Buoyancy,
    pub entities: Vec<SavedEntity>,
    #[serde(rename = "fixtures")]
    pub shapeless_entities: Vec<SavedShapeless>,
    #[serde(rename = "fixture_bodies")]
    pub auxiliary_bodies: Vec<RigidBodyHandle>,
    #[serde(default, skip_serializing_if = "Remainders::is_empty")]
    pub remainders: Remainders,
    #[serde(default)]
    pub callers: Option<callers::Saved>,
    pub free_entities: Vec<Entity>,
    pub rapier_version: String,
    pub physics: Physics,
    /// The first release has none.
    #[serde(default)]
    pub plain_physics: Option<PlainWorld>,
}

impl<Physics> Snapshot<Physics> {
    /// The same with another form of rapier's state.
    pub fn with_physics<Other>(self, physics: Other) -> Snapshot<Other> {
        macro_rules! moved {
            ($($field:ident),*) => { Snapshot { $($field: self.$field,)* physics } };
        }
        moved!(
            terrain,
            clock,
            serial,
            rerouting,
            spawned,
            discharges,
            bed,
            overhangs,
            field,
            falls,
            live,
            live_waters,
            wakes,
            white_water,
            buoyancy,
            entities,
            shapeless_entities,
            auxiliary_bodies,
            remainders,
            callers,
            free_entities,
            rapier_version,
            plain_physics
        )
    }
}

pub fn terrain_digest(level: &Level) -> u64 {
    let size = level.grid().size().to_array();
    // An origin of zero is left out, as it is in snapshots from before scenes had one.
    let origin = Some(level.grid().origin().to_array()).filter(|origin| *origin != [0.0; 2]);
    let values = level
        .base()
        .values()
        .iter()
        .chain(&size)
        .chain(origin.iter().flatten())
        .map(|value| value.to_bits().into());
    digest(values.chain([level.grid().texel_count() as u64]))
}

fn checksum(bytes: &[u8]) -> u64 {
    digest(bytes.iter().map(|&byte| byte.into()))
}

pub fn encode(contents: &impl Serialize) -> Vec<u8> {
    let mut body = Vec::new();
    ciborium::into_writer(contents, &mut body).expect("writing to memory does not fail");
    [&SIGNATURE[..], &VERSION.to_le_bytes(), &checksum(&body).to_le_bytes(), &body].concat()
}

pub fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, SnapshotError> {
    let damaged = |reason: &dyn ToString| SnapshotError::Damaged(reason.to_string());
    let rest = bytes.strip_prefix(SIGNATURE).ok_or(SnapshotError::NotASnapshot)?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(|| damaged(&"it is cut short"))?;
    if u32::from_le_bytes(*version) > VERSION {
        return Err(SnapshotError::Newer(u32::from_le_bytes(*version)));
    }
    match rest.split_first_chunk() {
        Some((sum, body)) if u64::from_le_bytes(*sum) == checksum(body) => {
            ciborium::from_reader(body).map_err(|error| damaged(&error))
        }
        _ => Err(damaged(&"its checksum is wrong")),
    }
}
