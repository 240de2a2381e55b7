//! The tools that edit the scene's text.

use thalweg::Simulation;
use thalweg::flow::{Area, Guide};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::scene::Flow;
use thalweg::scene::internal::{LevelExt, ToRon};

use super::handles::{Handle, HandleValue, pick};
use super::liquid::EditedLiquid;
use super::list::{BrushSettings, Tool};
use crate::editor::picking::CursorRay;
use crate::editor::scene_file::SceneFile;

const NOT_STEERED: &str = "only Steered water can be brushed: change this liquid's `flow` in the file";
const NO_PORTS: &str = "only Steered and Hydraulic water have inflows and outflows";

/// The state of a tool while it is being dragged. It keeps to the liquid in which it began.
pub enum Gesture {
    /// The guide's points so far, and the water's height.
    Comb(EditedLiquid, Vec<Vec2>, f32),
    Calm(EditedLiquid, Vec<Vec2>),
    /// The eddy's centre and speed.
    Swirl(EditedLiquid, Vec3, f32),
    /// The handle, and the point where the drag began.
    Move(Handle, Vec3),
}

fn add_vortex(file: &mut SceneFile, liquid: &EditedLiquid, at: Vec2, radius: f32, speed: f32) {
    let vortex = format!("(at: {}, radius: {}, speed: {})", at.to_ron(), radius.to_ron(), speed.to_ron());
    file.edit(|document| document.push(&liquid.path("vortices"), &vortex));
}

fn add_calms(file: &mut SceneFile, liquid: &EditedLiquid, points: &[Vec2], radius: f32) {
    file.edit(|document| {
        points.iter().for_each(|&at| {
            document.push(&liquid.path("calms"), &format!("(area: {})", Area::Circle { at, radius }.to_ron()))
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
    let liquid_at = |point: Vec2| simulation.base_field().liquid_at(point);
    let liquid = EditedLiquid::new(level, liquid_at(point));
    match (tool, &level.liquids()[liquid.index].flow) {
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
            document.push(
                &liquid.path("inflows"),
                &format!("(area: {port}, discharge: {})", brush.speed.to_ron()),
            )
        }),
        (Tool::Outflow, Flow::Steered(_) | Flow::Hydraulic(_)) => {
            file.edit(|document| document.push(&liquid.path("outflows"), &format!("(area: {port})")))
        }
        (Tool::Inflow | Tool::Outflow, _) => return Err(NO_PORTS),
        (Tool::Comb, Flow::Steered(steered)) => {
            return Ok(Some(Gesture::Comb(liquid, vec![point], steered.level)));
        }
        (Tool::Calm, Flow::Steered(_)) => {
            add_calms(file, &liquid, &[point], brush.radius);
            return Ok(Some(Gesture::Calm(liquid, vec![point])));
        }
        (Tool::Swirl, Flow::Steered(_)) => {
            let speed = if shift { -brush.speed } else { brush.speed };
            add_vortex(file, &liquid, point, brush.radius, speed);
            return Ok(Some(Gesture::Swirl(liquid, hit, speed)));
        }
        (Tool::Guide, Flow::Steered(_)) => {
            clicked.retain(|&earlier| liquid_at(earlier) == liquid.index);
            // Extend the last guide only if these clicks made it; an undo may have removed that one.
            let list = |document: &thalweg::scene::internal::Document| document.count(&liquid.path("guides"));
            let written =
                |points: &[Vec2]| Guide::new(points.to_vec(), 2.0 * brush.radius, brush.speed).to_ron();
            let before = written(clicked);
            clicked.push(point);
            file.edit(|document| {
                let last = liquid.path(&format!("guides[{}]", list(document).saturating_sub(1)));
                match document.get(&last) {
                    Some(text) if text == before => document.set(&last, &written(clicked)),
                    _ if clicked.len() > 1 => document.push(&liquid.path("guides"), &written(clicked)),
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
        let on_plane =
            |liquid: &EditedLiquid, height: f32| ray.at_height(height).map(|point| liquid.clamp(point.xz()));
        match self {
            Self::Comb(liquid, points, height) => {
                let Some(to) = on_plane(liquid, *height)
                    .filter(|to| to.distance(points[points.len() - 1]) > 0.2 * brush.radius)
                else {
                    return;
                };
                let guide = Guide::new([&points[..], &[to]].concat(), 2.0 * brush.radius, brush.speed);
                file.edit(|document| document.push(&liquid.path("guides"), &guide.to_ron()));
                points.extend((to.distance(points[points.len() - 1]) > 1.3 * brush.radius).then_some(to));
            }
            Self::Calm(liquid, points) => {
                let Some(to) = ray.hit.map(Vec3Swizzles::xz) else { return };
                while let Some(last) = points.last().filter(|last| last.distance(to) > 1.2 * brush.radius) {
                    points.push(last.move_towards(to, 1.2 * brush.radius));
                }
                let is_own = |point: &Vec2| simulation.base_field().liquid_at(*point) == liquid.index;
                add_calms(file, liquid, &Vec::from_iter(points.iter().copied().filter(is_own)), brush.radius);
            }
            Self::Swirl(liquid, centre, speed) => {
                let radius = on_plane(liquid, centre.y)
                    .map(|to| to.distance(centre.xz()))
                    .filter(|radius| *radius > 0.3 * brush.radius);
                add_vortex(file, liquid, centre.xz(), radius.unwrap_or(brush.radius), *speed);
            }
            Self::Move(handle, held) => {
                let Some(to) =
                    ray.at_height(held.y).map(|point| handle.position + (point - *held).with_y(0.0))
                else {
                    return;
                };
                let at = handle.liquid.clamp(to.xz());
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
