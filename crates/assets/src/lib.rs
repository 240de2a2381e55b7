//! Thalweg's meshes, heights and pictures: their types, their decoders, and our generators.
//!
//! Nothing here knows what a scene is. Use these types through `thalweg` or `thalweg-scene`, which re-export them.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod flow_map;
mod generate;
mod heights;
mod import;
mod in_memory;
mod model;
mod paint;
mod raster;
mod sidecar;

pub use flow_map::FlowMap;
pub use in_memory::Assets;
pub use model::{Finish, Form, Mesh, Model, Part, Vertex};
pub use sidecar::baked_encoding;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::generate::{BuiltInModel, flipbooks, sprites, textures};
    pub use crate::heights::{ByteOrder, HeightSettings, Packing, SampleType, read_heights};
    pub use crate::import::MeshFile;
    pub use crate::import::log::LoadLog;
    pub use crate::import::objects::{ObjectFilter, ObjectNames};
    pub use crate::model::MeshExt;
    pub use crate::paint::paint_map::PaintMap;
    pub use crate::paint::{atlas, cavity, uv_faults};
    pub use crate::raster::{decode_picture, read_image, read_picture};
    pub use crate::sidecar::SIDECAR_VERSION;
}
