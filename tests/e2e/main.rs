//! The product as its users meet it. Tests in `gpu` need an adapter, and fail if there is none.
//! Run with `--nocapture` to see the measured figures.

mod animate;
mod bad_values;
mod bed;
mod commands;
mod debris;
mod docs;
mod endings;
mod entities;
mod export;
mod export_falls;
mod export_terrain;
mod falls;
mod flow_maps;
mod gpu;
mod liquids;
mod meshes;
mod new_level;
mod objects;
mod origin;
mod overhangs;
mod playtest;
mod properties;
mod released;
mod repeatability;
mod rerouting;
mod scene_files;
mod shaders;
mod soft;
mod stored;
mod support;
mod terrain;
mod wakes;
mod warnings;
mod white_water;
mod window;
