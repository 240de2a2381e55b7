//! Which of a scene's settings are positions in the world.

use glam::Vec2;
use thalweg_flow::internal::{Translate, translate_fields};

use crate::*;

translate_fields! {
    Scene: terrain, sculpt, props, scatter, water, waters, debris, spawners, areas, timeline, emitters, painters, wounds,
        manipulators, blobs, playtest, cameras;
    Channel: points;
    Raise: at;
    Prop: at;
    Scatter: area;
    Water: flow;
    Liquid: area, flow;
    Debris: at, tether;
    Tether: to;
    NamedArea: area;
    Cue: action;
    Emitter: area;
    Painter: at, through;
    Wound: at;
    ManipulatorSettings: at;
    BlobSettings: nodes;
    Node: at;
    Playtest: start, goal, checkpoints;
    Camera: at, look_at;
}

impl Translate for Spawner {
    fn translate(&mut self, offset: Vec2) {
        // Its debris's `at` is an offset, and stays.
        self.area.translate(offset);
        self.debris.tether.translate(offset);
    }
}

impl Translate for Terrain {
    fn translate(&mut self, offset: Vec2) {
        match self {
            Self::Hills(hills) => hills.channels.translate(offset),
            Self::Flat(_) | Self::Heightmap(_) | Self::Mesh(_) => {}
        }
    }
}

impl Translate for Sculpt {
    fn translate(&mut self, offset: Vec2) {
        match self {
            Self::Channel(channel) => channel.translate(offset),
            Self::Raise(raise) => raise.translate(offset),
        }
    }
}

impl Translate for Flow {
    fn translate(&mut self, offset: Vec2) {
        match self {
            Self::Hydraulic(river) => river.translate(offset),
            Self::Steered(steered) => steered.translate(offset),
            Self::Uniform(_) | Self::Image(_) | Self::Dry => {}
        }
    }
}

impl Translate for Action {
    fn translate(&mut self, offset: Vec2) {
        match self {
            Self::Move { to, .. } => to.translate(offset),
            Self::Remove { .. } | Self::Discharge { .. } => {}
        }
    }
}
