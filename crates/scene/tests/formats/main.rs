//! Files as exporters write them.

mod gltf;
#[cfg(feature = "more-formats")]
mod fbx;
mod mesh_support;
mod obj;
mod pictures;
#[cfg(feature = "more-formats")]
mod same_bed;
mod support;
mod tables;
