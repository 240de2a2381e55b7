//! Files as exporters write them.

#[cfg(feature = "more-formats")]
mod fbx;
mod gltf;
mod mesh_support;
mod obj;
mod pictures;
#[cfg(feature = "more-formats")]
mod same_bed;
mod support;
mod tables;
