//! The product as its users meet it. Tests in `gpu` need an adapter, and fail if there is none.
//! Run with `--nocapture` to see the measured figures.

mod animate;
mod bad_values;
mod bed;
mod boats;
mod cache;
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
mod in_memory;
mod liquids;
mod meshes;
mod new_level;
mod objects;
mod origin;
mod other_rapier;
mod overhangs;
mod own_game;
mod playtest;
mod playtest_own_game;
mod properties;
mod released;
mod repeatability;
mod rerouting;
mod scene_files;
mod sculpt;
mod shaders;
mod soft;
mod steering;
mod stored;
mod support;
mod terrain;
mod wakes;
mod warnings;
mod white_water;
#[cfg(target_os = "linux")]
mod window;
