//! Handles: the dots that stand for items of the scene file, so that the mouse can move and delete them.

use thalweg::flow::Area;
use thalweg::glam::{Vec2, Vec3};
use thalweg::scene::internal::{FlowExt, LevelExt};
use thalweg::{Level, Simulation};

use super::liquid::{EditedLiquid, guides};
use super::sculpt_handles;
use crate::editor::picking::{CursorRay, on_water};
use crate::editor::scene_file::SceneFile;

/// A handle is picked within this many points of the cursor.
const PICK_RADIUS: f32 = 12.0;

#[derive(Clone, Copy)]
pub enum HandleValue {
    Point,
    Area(Area),
    Position,
    /// A point of a channel, which may lie off the level.
    FreePoint,
    /// A width or a radius of that many metres, which grows with the distance from that centre.
    Size(f32, Vec2),
    /// A depth or a height. It is dragged up and down the screen.
    Height {
        metres: f32,
        grows_upward: bool,
    },
}

/// An item of the scene file that has a position in the level.
#[derive(Clone)]
pub struct Handle {
    pub label: &'static str,
    pub position: Vec3,
    /// Paths in the scene file: the items that Delete removes, and the setting that dragging changes.
    pub items: Vec<String>,
    pub setting: String,
    pub value: HandleValue,
    /// The liquid whose bounds it is dragged within.
    pub liquid: EditedLiquid,
}

/// Every handle in the level. Props have none here, because `pick` finds them with a ray cast.
pub fn all(level: &Level, simulation: &Simulation) -> Vec<Handle> {
    let of_liquids = (0..level.liquids().len()).flat_map(|liquid| of_liquid(level, simulation, liquid));
    of_liquids.chain(sculpt_handles::all(level, simulation)).collect()
}

fn of_liquid(level: &Level, simulation: &Simulation, index: usize) -> Vec<Handle> {
    let mut found = Vec::new();
    let (own, liquid) = (&level.liquids()[index], EditedLiquid::new(level, index));
    let mut add = |label, point: Vec2, item: String, setting: String, value| {
        found.push(Handle {
            label,
            position: on_water(simulation, point),
            items: vec![item],
            setting,
            value,
            liquid: liquid.clone(),
        })
    };
    for (index, guide) in guides(own).iter().enumerate() {
        for (place, &point) in guide.points.iter().enumerate() {
            let whole = liquid.path(&format!("guides[{index}]"));
            let setting = format!("{whole}.points[{place}]");
            let item = if guide.points.len() > 2 { setting.clone() } else { whole };
            add("", point, item, setting, HandleValue::Point);
        }
    }
    let (inflows, outflows) = own.flow.ports();
    let mut areas = vec![
        ("inflow", "inflows", Vec::from_iter(inflows.iter().map(|port| port.area))),
        ("outflow", "outflows", outflows.iter().map(|port| port.area).collect()),
    ];
    if let Some(steering) = own.flow.steering() {
        areas.push(("calm", "calms", steering.calms.iter().map(|calm| calm.area).collect()));
        for (index, vortex) in steering.vortices.iter().enumerate() {
            let item = liquid.path(&format!("vortices[{index}]"));
            add("eddy", vortex.at, item.clone(), format!("{item}.at"), HandleValue::Point);
        }
    }
    for (label, list, areas) in areas {
        for (index, area) in areas.into_iter().enumerate() {
            let ((min, max), item) = (area.bounds(liquid.grid), liquid.path(&format!("{list}[{index}]")));
            add(label, min.midpoint(max), item.clone(), format!("{item}.area"), HandleValue::Area(area));
        }
    }
    found
}

pub fn pick(level: &Level, simulation: &Simulation, ray: CursorRay) -> Option<Handle> {
    let near = all(level, simulation)
        .into_iter()
        .filter_map(|handle| Some((ray.projection.project(handle.position)?.distance(ray.cursor), handle)));
    let dot = near
        .filter(|(distance, _)| *distance < PICK_RADIUS)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, handle)| handle);
    dot.or_else(|| {
        let entity = simulation.cast_ray(ray.projection.eye, ray.direction)?.entity?;
        let position = simulation.world.get::<&thalweg::ecs::Pose>(entity).ok()?.position;
        // A position may have been rounded on its way to the level's corner and back.
        let index = level.scene().props.iter().position(|prop| prop.at.abs_diff_eq(position, 1e-3))?;
        let item = format!("props[{index}]");
        Some(Handle {
            label: "prop",
            position,
            setting: format!("{item}.at"),
            items: vec![item],
            value: HandleValue::Position,
            liquid: EditedLiquid::new(level, 0),
        })
    })
}

pub fn remove(file: &mut SceneFile, level: &Level, simulation: &Simulation, ray: CursorRay) {
    if let Some(handle) = pick(level, simulation, ray).filter(|_| level.text() == file.text) {
        file.edit(|document| handle.items.iter().for_each(|item| document.remove(item)));
    }
}
