//! `terrain.glb`: the ground and the props. docs/export.md says how its nodes are named.

mod albedo;
mod ground;
mod materials;
mod props;

use thalweg_flow::FlowField;
use thalweg_scene::Level;

use crate::glb::Glb;

pub fn glb(level: &Level, field: &FlowField) -> Vec<u8> {
    let mut glb = Glb::default();
    if let Some(heights) = level.ground() {
        ground::add(&mut glb, heights, &level.scene().land, field);
    }
    props::add(&mut glb, level);
    glb.finish()
}
