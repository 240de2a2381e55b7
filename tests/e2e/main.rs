//! The product as its users meet it. Tests in `gpu` need an adapter, and fail if there is none.
//! Run with `--nocapture` to see the measured figures.

mod animate;
mod bed;
mod commands;
mod debris;
mod flow_maps;
mod gpu;
mod meshes;
mod scene_files;
mod shaders;
mod support;
mod terrain;
mod warnings;
mod window;
