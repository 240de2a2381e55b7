//! The list of tools, in the order that the panel shows them, and the settings that they share.

use egui::Key;
use thalweg::Simulation;
use thalweg::glam::Vec3;
use thalweg::scene::internal::{FlowExt, LevelExt, SceneExt};

use super::steer::nearest_boat;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Look,
    Channel,
    Raise,
    Dig,
    Comb,
    Swirl,
    Calm,
    Move,
    Guide,
    Inflow,
    Outflow,
    Prop,
    Throw,
    Drag,
    Stir,
    Paint,
    Wound,
    Wash,
    Grab,
    Suck,
    Walk,
    Steer,
}

impl Tool {
    /// Whether the tool belongs to `scene_edits`. The others act on the running simulation or on the camera.
    pub fn edits_scene(self) -> bool {
        use Tool::*;
        matches!(self, Channel | Raise | Dig | Comb | Swirl | Calm | Move | Guide | Inflow | Outflow | Prop)
    }

    /// What the scene lacks for this tool to be of use, if anything.
    pub fn lack(self, simulation: &Simulation) -> Option<&'static str> {
        use Tool::*;
        let (level, scene) = (simulation.level(), simulation.level().scene());
        let has_mask = scene.masks().next().is_some();
        match self {
            Comb | Swirl | Calm | Guide | Inflow | Outflow
                if level.liquids().iter().all(|liquid| liquid.flow.steering().is_none()) =>
            {
                Some("This needs water whose `flow` is Steered or Hydraulic.")
            }
            Stir if !simulation.base_field().has_water() => Some("There is no water."),
            Paint | Wound | Wash if !has_mask => Some("This needs a `mask`, on a prop, debris or the land."),
            Suck if !has_mask && scene.blobs.is_empty() => Some("This needs `blobs`, or a `mask`."),
            Steer if nearest_boat(simulation, Vec3::ZERO).is_none() => {
                Some("This needs debris that floats as a `Boat`.")
            }
            _ => None,
        }
    }
}

pub struct ToolInfo {
    pub tool: Tool,
    pub name: &'static str,
    pub key: Option<Key>,
    pub hint: &'static str,
}

const fn entry(tool: Tool, name: &'static str, key: Option<Key>, hint: &'static str) -> ToolInfo {
    ToolInfo { tool, name, key, hint }
}

pub const TOOLS: &[ToolInfo] = &[
    entry(Tool::Look, "Look", Some(Key::L), "Drag to orbit."),
    entry(Tool::Channel, "Channel", Some(Key::T), "Drag from its head to its mouth."),
    entry(Tool::Raise, "Raise", Some(Key::U), "Click for a mound, or drag for a bank."),
    entry(Tool::Dig, "Dig", None, "Click for a hollow, or drag for a trench."),
    entry(
        Tool::Move,
        "Move",
        Some(Key::X),
        "Drag a dot or a prop; a depth goes up and down. Delete removes it.",
    ),
    entry(Tool::Comb, "Comb", Some(Key::B), "Drag the water the way it should go."),
    entry(Tool::Swirl, "Swirl", Some(Key::N), "Click for an eddy, or drag to size it. Shift reverses it."),
    entry(Tool::Calm, "Calm", Some(Key::M), "Drag over water that should be still."),
    entry(Tool::Guide, "Guide", None, "Click its points in order. Shift starts another."),
    entry(Tool::Inflow, "Inflow", None, "Click where water wells up."),
    entry(Tool::Outflow, "Outflow", None, "Click where water drains."),
    entry(Tool::Prop, "Prop", None, "Click to place a rock, or with Shift a wall."),
    entry(Tool::Throw, "Throw", None, "Click to throw a crate there."),
    entry(Tool::Drag, "Drag", None, "Drag debris or slime. Let go to fling it."),
    entry(Tool::Stir, "Stir", None, "Drag through the water."),
    entry(Tool::Paint, "Paint", None, "Drag over what has a mask."),
    entry(Tool::Wound, "Wound", None, "Click to open a wound; with Shift, close them all."),
    entry(Tool::Wash, "Wash", None, "Hold to play a jet of water."),
    entry(Tool::Grab, "Grab", None, "Drag a prop's surface."),
    entry(Tool::Suck, "Suck", None, "Hold to suck up slime and blood."),
    entry(Tool::Walk, "Walk", Some(Key::K), "W A S D walk from where the cursor was; drag to look."),
    entry(Tool::Steer, "Steer", Some(Key::J), "W and S drive the nearest boat; A and D turn it."),
];

/// The panel's sliders, which all tools share.
#[derive(Clone, Copy)]
pub struct BrushSettings {
    /// The radius is in metres, and the speed in m/s.
    pub radius: f32,
    pub speed: f32,
    /// Metres that the ground is cut or raised by.
    pub depth: f32,
}
