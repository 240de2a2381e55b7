//! What a Thalweg scene file says: its RON types, their checks, and edits that keep comments.
//!
//! Nothing here decodes the files that a scene names. `thalweg-scene` does that, and re-exports these types.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod changes;
mod document;
mod hints;
mod outline;
mod scene;
mod source;
mod writing;

pub use scene::Scene;
pub use scene::camera::Camera;
pub use scene::emitter::{Birthplace, Burst, Emitter, Motion};
pub use scene::environment::{Land, Sky};
pub use scene::gameplay::{Action, Cue, NamedArea, Spawner};
pub use scene::liquid::Liquid;
pub use scene::look::{Look, LookSettings, Preset};
pub use scene::mask::{Brush, BrushMode, MaskSettings, Painter, Substance, Wound};
pub use scene::object::{BodyKind, Colour, Debris, FloatsAs, Prop, Tether};
pub use scene::playtest::Playtest;
pub use scene::scatter::Scatter;
pub use scene::sculpt::{Raise, Sculpt};
pub use scene::shape::Shape;
pub use scene::soft::{BlobLook, BlobSettings, Deformation, Drive, Handle, Key, ManipulatorSettings, Node};
pub use scene::sprite::{Blend, Facing, OverLife, Sprite};
pub use scene::terrain::{Channel, Flat, HeightEncoding, Heightmap, Hills, LevelMesh, Origin, Terrain};
pub use scene::water::{Flow, Image, Uniform, Water};
pub use thalweg_base::{Material, PlantSpecies, ScumPattern, TreeSpecies};

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::changes::{Changes, Rebuild};
    pub use crate::document::{Document, ToRon};
    pub use crate::scene::SceneExt;
    pub use crate::scene::emitter::EmitterExt;
    pub use crate::scene::mask::{Behaviour, MaskSettingsExt};
    pub use crate::scene::object::DebrisExt;
    pub use crate::scene::scatter::ScatterExt;
    pub use crate::scene::shape::ShapeExt;
    pub use crate::scene::soft::{BlobSettingsExt, KeyExt};
    pub use crate::scene::sprite::SpriteExt;
    pub use crate::scene::water::{FlowExt, WaterExt};
    pub use crate::source::Source;
    pub use crate::writing::compact_ron;
}
