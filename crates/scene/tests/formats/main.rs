//! Files as exporters write them.

#[cfg(feature = "more-formats")]
mod fbx;
mod geotiff;
mod gltf;
mod heights;
mod mesh_support;
mod obj;
mod pictures;
#[cfg(feature = "more-formats")]
mod same_bed;
mod support;
mod tables;
