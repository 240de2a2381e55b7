//! The tools that edit the scene's text.

use thalweg::Simulation;
use thalweg::flow::{Area, Guide};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::scene::Flow;
use thalweg::scene::internal::ToRon;

use super::handles::{Handle, HandleValue, pick};
use super::list::{BrushSettings, Tool};
use crate::editor::picking::CursorRay;
use crate::editor::scene_file::SceneFile;

const NOT_STEERED: &str = "only Steered water can be brushed: change `water.flow` in the file";
const NO_PORTS: &str = "only Steered and Hydraulic water have inflows and outflows";

/// The state of a tool while it is being dragged.
pub enum Gesture {
    /// The guide's points so far, and the water's height.
    Comb(Vec<Vec2>, f32),
    Calm(Vec<Vec2>),
    /// The eddy's centre and speed.
    Swirl(Vec3, f32),
    /// The handle, and the point where the drag began.
    Move(Handle, Vec3),
}

fn add_vortex(file: &mut SceneFile, at: Vec2, radius: f32, speed: f32) {
    let vortex = format!("(at: {}, radius: {}, speed: {})", at.to_ron(), radius.to_ron(), speed.to_ron());
    file.edit(|document| document.push("water.flow.vortices", &vortex));
}

fn add_calms(file: &mut SceneFile, points: &[Vec2], radius: f32) {
    file.edit(|document| {
        points.iter().for_each(|&at| {
            document.push("water.flow.calms", &format!("(area: {})", Area::Circle { at, radius }.to_ron()))
        })
    });
}

/// Starts a tool, and returns a gesture if it can be dragged. `clicked` holds the Guide tool's points so far.
pub fn press(
    tool: Tool,
    file: &mut SceneFile,
    simulation: &Simulation,
    ray: CursorRay,
    brush: BrushSettings,
    shift: bool,
    clicked: &mut Vec<Vec2>,
) -> Result<Option<Gesture>, &'static str> {
    let level = simulation.level();
    if tool == Tool::Move {
        let handle = pick(simulation, ray)
            .filter(|_| level.text() == file.text)
            .ok_or("drag a dot, or one of the scene's `props`")?;
        return Ok(ray.at_height(handle.position.y).map(|held| Gesture::Move(handle, held)));
    }
    let hit = ray.hit.ok_or("that is outside the level")?;
    let (point, bed) = (hit.xz(), simulation.base_field().sample(hit.xz()).bed());
    let port = Area::Circle { at: point, radius: brush.radius.min(1.0) }.to_ron();
    match (tool, level.flow()) {
        (Tool::Prop, _) => {
            let size = if shift {
                vec3(2.0 * brush.radius, 2.0 * (hit.y - bed) + 2.0, 0.4)
            } else {
                vec3(brush.radius, 1.4 * (hit.y - bed) + 0.8 * brush.radius, brush.radius)
            };
            let prop = format!(
                "(shape: {}(size: {}), at: {})",
                if shift { "Box" } else { "Rock" },
                size.to_ron(),
                hit.with_y(bed + 0.25 * size.y).to_ron()
            );
            file.edit(|document| document.push("props", &prop));
        }
        (Tool::Inflow, Flow::Steered(_) | Flow::Hydraulic(_)) => file.edit(|document| {
            document
                .push("water.flow.inflows", &format!("(area: {port}, discharge: {})", brush.speed.to_ron()))
        }),
        (Tool::Outflow, Flow::Steered(_) | Flow::Hydraulic(_)) => {
            file.edit(|document| document.push("water.flow.outflows", &format!("(area: {port})")))
        }
        (Tool::Inflow | Tool::Outflow, _) => return Err(NO_PORTS),
        (Tool::Comb, Flow::Steered(steered)) => return Ok(Some(Gesture::Comb(vec![point], steered.level))),
        (Tool::Calm, Flow::Steered(_)) => {
            add_calms(file, &[point], brush.radius);
            return Ok(Some(Gesture::Calm(vec![point])));
        }
        (Tool::Swirl, Flow::Steered(_)) => {
            let speed = if shift { -brush.speed } else { brush.speed };
            add_vortex(file, point, brush.radius, speed);
            return Ok(Some(Gesture::Swirl(hit, speed)));
        }
        (Tool::Guide, Flow::Steered(_)) => {
            // Extend the last guide only if these clicks made it; an undo may have removed that one.
            let list = |document: &thalweg::scene::internal::Document| document.count("water.flow.guides");
            let written =
                |points: &[Vec2]| Guide::new(points.to_vec(), 2.0 * brush.radius, brush.speed).to_ron();
            let before = written(clicked);
            clicked.push(point);
            file.edit(|document| {
                let last = format!("water.flow.guides[{}]", list(document).saturating_sub(1));
                match document.get(&last) {
                    Some(text) if text == before => document.set(&last, &written(clicked)),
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
    pub fn drag(
        &mut self,
        file: &mut SceneFile,
        simulation: &Simulation,
        ray: CursorRay,
        brush: BrushSettings,
    ) {
        let size = simulation.level().grid().size();
        let on_plane = |height: f32| ray.at_height(height).map(|point| point.xz().clamp(Vec2::ZERO, size));
        match self {
            Self::Comb(points, height) => {
                let Some(to) =
                    on_plane(*height).filter(|to| to.distance(points[points.len() - 1]) > 0.2 * brush.radius)
                else {
                    return;
                };
                let guide = Guide::new([&points[..], &[to]].concat(), 2.0 * brush.radius, brush.speed);
                file.edit(|document| document.push("water.flow.guides", &guide.to_ron()));
                points.extend((to.distance(points[points.len() - 1]) > 1.3 * brush.radius).then_some(to));
            }
            Self::Calm(points) => {
                let Some(to) = ray.hit.map(Vec3Swizzles::xz) else { return };
                while let Some(last) = points.last().filter(|last| last.distance(to) > 1.2 * brush.radius) {
                    points.push(last.move_towards(to, 1.2 * brush.radius));
                }
                add_calms(file, points, brush.radius);
            }
            Self::Swirl(centre, speed) => {
                let radius = on_plane(centre.y)
                    .map(|to| to.distance(centre.xz()))
                    .filter(|radius| *radius > 0.3 * brush.radius);
                add_vortex(file, centre.xz(), radius.unwrap_or(brush.radius), *speed);
            }
            Self::Move(handle, held) => {
                let Some(to) =
                    ray.at_height(held.y).map(|point| handle.position + (point - *held).with_y(0.0))
                else {
                    return;
                };
                let at = to.xz().clamp(Vec2::ZERO, size);
                let text = match handle.value {
                    HandleValue::Position => to.to_ron(),
                    HandleValue::Point => at.to_ron(),
                    HandleValue::Area(Area::Rect { min, max }) => {
                        Area::Rect { min: at - (max - min) / 2.0, max: at + (max - min) / 2.0 }.to_ron()
                    }
                    HandleValue::Area(Area::Circle { radius, .. }) => Area::Circle { at, radius }.to_ron(),
                    // An area that is an edge of the level becomes a circle when it is dragged.
                    HandleValue::Area(_) => Area::Circle { at, radius: brush.radius }.to_ron(),
                };
                file.edit(|document| document.set(&handle.setting, &text));
            }
        }
    }
}
