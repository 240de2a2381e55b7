//! One module for each pass, named like its shader.

pub mod chart;
pub mod objects;
pub mod particles;
pub mod sky;
pub mod terrain;
pub mod water;

use crate::kit::{Group, Kit, StructLayout};

/// What every pipeline that draws the scene is built against.
pub struct Stage<'a> {
    pub kit: &'a Kit,
    pub field: &'a Group,
    pub frame: &'a Group,
    pub format: wgpu::TextureFormat,
}

/// Each pass with each set of features that it is built with.
pub fn variants() -> Vec<(&'static str, Vec<&'static str>)> {
    let plain = ["foliage", "particles_draw", "particles_update", "probe", "sky", "terrain", "water_low"];
    let mut all: Vec<_> = plain.into_iter().map(|pass| (pass, Vec::new())).collect();
    all.extend(["NORMALS", "COLOUR"].map(|feature| ("layer", vec![feature])));
    all.extend(objects::features().map(|feature| ("objects", vec![feature])));
    all.extend(["BED", "SPEED", "DEPTH", "STREAKS"].map(|feature| ("chart", vec![feature])));
    all
}

/// The structs that both Rust and WGSL define.
pub fn shared_structs() -> Vec<StructLayout> {
    vec![
        crate::field::FieldUniform::layout(),
        crate::renderer::FrameUniform::layout(),
        chart::ChartUniform::layout(),
        water::LookUniform::layout(),
        particles::Emission::layout(),
        particles::Particle::layout(),
        particles::Sprite::layout(),
    ]
}
