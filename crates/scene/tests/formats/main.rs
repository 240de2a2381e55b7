//! Files as exporters write them.

mod gltf;
mod pictures;
mod support;
mod tables;
