//! The tools that edit the scene's text.

use thalweg::flow::{Area, Guide};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::scene::{Flow, Written};
use thalweg::{Level, Simulation};

use super::draft::Draft;
use super::overlays::on_water;
use super::tools::{Aim, Nib, Tool};
use crate::camera::Lens;

/// A handle is picked within this many points of the cursor.
const PICKING: f32 = 12.0;
const NOT_STEERED: &str = "only Steered water can be brushed: change `water.flow` in the file";
const NO_PORTS: &str = "only Steered and Hydraulic water have inflows and outflows";

#[derive(Clone, Copy)]
enum Value {
    Point,
    Area(Area),
    Place,
}

/// Something in the text that has a place in the level.
#[derive(Clone)]
pub struct Handle {
    pub label: &'static str,
    pub position: Vec3,
    /// The item that Delete removes, and the setting that dragging changes.
    item: String,
    setting: String,
    value: Value,
}

pub fn guides(level: &Level) -> &[Guide] {
    if let Flow::Steered(steered) = level.flow() { &steered.guides } else { &[] }
}

/// All but the props, which are picked by their shapes.
pub fn handles(simulation: &Simulation) -> Vec<Handle> {
    let (level, mut found) = (simulation.level(), Vec::new());
    let mut add = |label, point: Vec2, item: String, setting: String, value| {
        found.push(Handle { label, position: on_water(simulation, point), item, setting, value })
    };
    for (index, guide) in guides(level).iter().enumerate() {
        for (place, &point) in guide.points.iter().enumerate() {
            let (whole, setting) = (
                format!("water.flow.guides[{index}]"),
                format!("water.flow.guides[{index}].points[{place}]"),
            );
            add(
                "",
                point,
                if guide.points.len() > 2 { setting.clone() } else { whole },
                setting,
                Value::Point,
            );
        }
    }
    let (inflows, outflows) = level.flow().ports();
    let mut areas = vec![
        ("inflow", "inflows", Vec::from_iter(inflows.iter().map(|port| port.area))),
        ("outflow", "outflows", outflows.iter().map(|port| port.area).collect()),
    ];
    if let Flow::Steered(steered) = level.flow() {
        areas.push(("calm", "calms", steered.calms.iter().map(|calm| calm.area).collect()));
        for (index, vortex) in steered.vortices.iter().enumerate() {
            add(
                "eddy",
                vortex.at,
                format!("water.flow.vortices[{index}]"),
                format!("water.flow.vortices[{index}].at"),
                Value::Point,
            );
        }
    }
    for (label, list, areas) in areas {
        for (index, area) in areas.into_iter().enumerate() {
            let ((min, max), item) = (area.bounds(level.grid()), format!("water.flow.{list}[{index}]"));
            add(label, min.midpoint(max), item.clone(), format!("{item}.area"), Value::Area(area));
        }
    }
    found
}

fn pick(simulation: &Simulation, lens: Lens, cursor: Vec2) -> Option<Handle> {
    let near = handles(simulation)
        .into_iter()
        .filter_map(|handle| Some((lens.project(handle.position)?.distance(cursor), handle)));
    let dot =
        near.filter(|(gap, _)| *gap < PICKING).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, handle)| handle);
    dot.or_else(|| {
        let position = simulation
            .world
            .get::<&thalweg::ecs::Pose>(simulation.cast_ray(lens.eye, lens.ray(cursor))?.entity?)
            .ok()?
            .position;
        let item = format!(
            "props[{}]",
            simulation.level().scene().props.iter().position(|prop| prop.at == position)?
        );
        Some(Handle { label: "prop", position, setting: format!("{item}.at"), item, value: Value::Place })
    })
}

pub fn remove(draft: &mut Draft, simulation: &Simulation, lens: Lens, cursor: Vec2) {
    if let Some(handle) = pick(simulation, lens, cursor).filter(|_| simulation.level().text() == draft.text) {
        draft.edit(|document| document.remove(&handle.item));
    }
}

/// A drag that is going on.
pub enum Gesture {
    /// The points that have been kept so far, and the water's height.
    Comb(Vec<Vec2>, f32),
    Calm(Vec<Vec2>),
    Swirl(Vec3, f32),
    /// With where it was taken hold of.
    Move(Handle, Vec3),
}

fn swirl(draft: &mut Draft, at: Vec2, radius: f32, speed: f32) {
    draft.edit(|document| {
        document.push(
            "water.flow.vortices",
            &format!("(at: {}, radius: {}, speed: {})", at.written(), radius.written(), speed.written()),
        )
    });
}

fn calm(draft: &mut Draft, points: &[Vec2], radius: f32) {
    draft.edit(|document| {
        points.iter().for_each(|&at| {
            document.push("water.flow.calms", &format!("(area: {})", Area::Circle { at, radius }.written()))
        })
    });
}

/// `clicked` holds the points of the guide that is being clicked in.
pub fn press(
    tool: Tool,
    draft: &mut Draft,
    simulation: &Simulation,
    aim: Aim,
    nib: Nib,
    shift: bool,
    clicked: &mut Vec<Vec2>,
) -> Result<Option<Gesture>, &'static str> {
    let level = simulation.level();
    if tool == Tool::Move {
        let handle = pick(simulation, aim.lens, aim.cursor)
            .filter(|_| level.text() == draft.text)
            .ok_or("drag a dot, or one of the scene's `props`")?;
        return Ok(aim.at_height(handle.position.y).map(|held| Gesture::Move(handle, held)));
    }
    let spot = aim.spot.ok_or("that is outside the level")?;
    let (point, bed) = (spot.xz(), simulation.base_field().sample(spot.xz()).bed());
    let port = Area::Circle { at: point, radius: nib.radius.min(1.0) }.written();
    match (tool, level.flow()) {
        (Tool::Prop, _) => {
            let size = if shift {
                vec3(2.0 * nib.radius, 2.0 * (spot.y - bed) + 2.0, 0.4)
            } else {
                vec3(nib.radius, 1.4 * (spot.y - bed) + 0.8 * nib.radius, nib.radius)
            };
            let prop = format!(
                "(shape: {}(size: {}), at: {})",
                if shift { "Box" } else { "Rock" },
                size.written(),
                spot.with_y(bed + 0.25 * size.y).written()
            );
            draft.edit(|document| document.push("props", &prop));
        }
        (Tool::Inflow, Flow::Steered(_) | Flow::Hydraulic(_)) => draft.edit(|document| {
            document
                .push("water.flow.inflows", &format!("(area: {port}, discharge: {})", nib.speed.written()))
        }),
        (Tool::Outflow, Flow::Steered(_) | Flow::Hydraulic(_)) => {
            draft.edit(|document| document.push("water.flow.outflows", &format!("(area: {port})")))
        }
        (Tool::Inflow | Tool::Outflow, _) => return Err(NO_PORTS),
        (Tool::Comb, Flow::Steered(steered)) => return Ok(Some(Gesture::Comb(vec![point], steered.level))),
        (Tool::Calm, Flow::Steered(_)) => {
            calm(draft, &[point], nib.radius);
            return Ok(Some(Gesture::Calm(vec![point])));
        }
        (Tool::Swirl, Flow::Steered(_)) => {
            let speed = if shift { -nib.speed } else { nib.speed };
            swirl(draft, point, nib.radius, speed);
            return Ok(Some(Gesture::Swirl(spot, speed)));
        }
        (_, Flow::Steered(_)) => {
            // After an undo, the guide that was being clicked in may be gone.
            let list = |document: &thalweg::scene::Document| document.count("water.flow.guides");
            let written =
                |points: &[Vec2]| Guide::new(points.to_vec(), 2.0 * nib.radius, nib.speed).written();
            let before = written(clicked);
            clicked.push(point);
            draft.edit(|document| {
                let last = format!("water.flow.guides[{}]", list(document).saturating_sub(1));
                match document.get(&last) {
                    Some(own) if own == before => document.set(&last, &written(clicked)),
                    _ if clicked.len() > 1 => document.push("water.flow.guides", &written(clicked)),
                    _ => {}
                }
            });
        }
        _ => return Err(NOT_STEERED),
    }
    Ok(None)
}

impl Gesture {
    pub fn drag(&mut self, draft: &mut Draft, simulation: &Simulation, aim: Aim, nib: Nib) {
        let size = simulation.level().grid().size();
        let on_level = |height: f32| aim.at_height(height).map(|point| point.xz().clamp(Vec2::ZERO, size));
        match self {
            Self::Comb(points, height) => {
                let Some(tip) =
                    on_level(*height).filter(|tip| tip.distance(points[points.len() - 1]) > 0.2 * nib.radius)
                else {
                    return;
                };
                let guide = Guide::new([&points[..], &[tip]].concat(), 2.0 * nib.radius, nib.speed);
                draft.edit(|document| document.push("water.flow.guides", &guide.written()));
                points.extend((tip.distance(points[points.len() - 1]) > 1.3 * nib.radius).then_some(tip));
            }
            Self::Calm(points) => {
                let Some(tip) = aim.spot.map(Vec3Swizzles::xz) else { return };
                while let Some(last) = points.last().filter(|last| last.distance(tip) > 1.2 * nib.radius) {
                    points.push(last.move_towards(tip, 1.2 * nib.radius));
                }
                calm(draft, points, nib.radius);
            }
            Self::Swirl(centre, speed) => {
                let radius = on_level(centre.y)
                    .map(|tip| tip.distance(centre.xz()))
                    .filter(|radius| *radius > 0.3 * nib.radius);
                swirl(draft, centre.xz(), radius.unwrap_or(nib.radius), *speed);
            }
            Self::Move(handle, held) => {
                let Some(to) = aim.at_height(held.y).map(|tip| handle.position + (tip - *held).with_y(0.0))
                else {
                    return;
                };
                let at = to.xz().clamp(Vec2::ZERO, size);
                let text = match handle.value {
                    Value::Place => to.written(),
                    Value::Point => at.written(),
                    Value::Area(Area::Rect { min, max }) => {
                        Area::Rect { min: at - (max - min) / 2.0, max: at + (max - min) / 2.0 }.written()
                    }
                    Value::Area(Area::Circle { radius, .. }) => Area::Circle { at, radius }.written(),
                    // An edge that is dragged inward becomes a place.
                    Value::Area(_) => Area::Circle { at, radius: nib.radius }.written(),
                };
                draft.edit(|document| document.set(&handle.setting, &text));
            }
        }
    }
}
