//! The tools that edit the scene's text.

use thalweg::Simulation;
use thalweg::flow::{Area, Guide};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::scene::Flow;
use thalweg::scene::internal::{Document, LevelExt, ToRon};

use super::handles::{Handle, HandleValue, pick};
use super::liquid::EditedLiquid;
use super::list::{BrushSettings, Tool};
use crate::editor::picking::CursorRay;
use crate::editor::scene_file::SceneFile;
use crate::editor::viewport::Viewport;

const NOT_STEERED: &str =
    "only Steered and Hydraulic water can be brushed: change this liquid's `flow` in the file";
const NO_PORTS: &str = "only Steered and Hydraulic water have inflows and outflows";
/// Metres by which a depth or a height changes for each point that the mouse moves.
const METRES_PER_POINT: f32 = 0.01;
/// The least width, radius or depth that can be dragged to, in metres.
const LEAST_SIZE: f32 = 0.05;

/// The state of a tool while it is being dragged. It keeps to the liquid in which it began.
pub enum Gesture {
    /// The channel's points so far, and the height at which they are picked.
    Channel(Vec<Vec2>, f32),
    /// The same for a row of mounds, and the metres that each rises.
    Raise(Vec<Vec2>, f32, f32),
    /// The guide's points so far, the water's height, and the current where the stroke began.
    Comb(EditedLiquid, Vec<Vec2>, f32, Vec2),
    Calm(EditedLiquid, Vec<Vec2>),
    /// The eddy's centre and speed.
    Swirl(EditedLiquid, Vec3, f32),
    /// The handle, and where the drag began in the level and on the screen.
    Move(Handle, Vec3, Vec2),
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

/// A radius apart, mounds add up to a level bank. They are half as high at the brush's outline.
fn add_mounds(file: &mut SceneFile, points: &[Vec2], brush: BrushSettings, by: f32) {
    let mound = |at: &Vec2| {
        format!("Raise(at: {}, radius: {}, by: {})", at.to_ron(), (2.0 * brush.radius).to_ron(), by.to_ron())
    };
    file.edit(|document| points.iter().for_each(|at| push_sculpt(document, &mound(at))));
}

/// Each goes on a line of its own.
fn push_sculpt(document: &mut Document, sculpt: &str) {
    if document.get("sculpt").is_none() {
        document.set("sculpt", "[\n    ]");
    }
    document.push("sculpt", sculpt);
}

/// Adds points `spacing` apart, until the last is that near to `to`.
fn extend_toward(points: &mut Vec<Vec2>, to: Vec2, spacing: f32) {
    while let Some(last) = points.last().filter(|last| last.distance(to) > spacing) {
        points.push(last.move_towards(to, spacing));
    }
}

/// Starts a tool, and returns a gesture if it can be dragged. `clicked` holds the Guide tool's points so far.
pub fn press(
    tool: Tool,
    file: &mut SceneFile,
    viewport: &Viewport,
    ray: CursorRay,
    brush: BrushSettings,
    shift: bool,
    clicked: &mut Vec<Vec2>,
) -> Result<Option<Gesture>, &'static str> {
    let (level, simulation) = (viewport.level(), &viewport.simulation);
    if tool == Tool::Move {
        let handle = pick(level, simulation, ray)
            .filter(|_| level.text() == file.text)
            .ok_or("drag a dot, or one of the scene's `props`")?;
        return Ok(ray.at_height(handle.position.y).map(|held| Gesture::Move(handle, held, ray.cursor)));
    }
    let hit = ray.hit.ok_or("that is outside the level")?;
    let (point, bed) = (hit.xz(), simulation.base_field().sample(hit.xz()).bed());
    let port = Area::Circle { at: point, radius: brush.radius.min(1.0) }.to_ron();
    let liquid_at = |point: Vec2| simulation.base_field().liquid_at(point);
    let current_at = |point: Vec2| simulation.base_field().sample(point).velocity;
    let liquid = EditedLiquid::new(level, liquid_at(point));
    match (tool, &level.liquids()[liquid.index].flow) {
        (Tool::Channel, _) => return Ok(Some(Gesture::Channel(vec![point], hit.y))),
        (Tool::Raise | Tool::Dig, _) => {
            let by = if tool == Tool::Dig { -brush.depth } else { brush.depth };
            add_mounds(file, &[point], brush, by);
            return Ok(Some(Gesture::Raise(vec![point], hit.y, by)));
        }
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
            return Ok(Some(Gesture::Comb(liquid, vec![point], steered.level, Vec2::ZERO)));
        }
        (Tool::Comb, Flow::Hydraulic(_)) => {
            return Ok(Some(Gesture::Comb(liquid, vec![point], hit.y, current_at(point))));
        }
        (Tool::Calm, Flow::Steered(_) | Flow::Hydraulic(_)) => {
            add_calms(file, &liquid, &[point], brush.radius);
            return Ok(Some(Gesture::Calm(liquid, vec![point])));
        }
        (Tool::Swirl, Flow::Steered(_) | Flow::Hydraulic(_)) => {
            let speed = if shift { -brush.speed } else { brush.speed };
            add_vortex(file, &liquid, point, brush.radius, speed);
            return Ok(Some(Gesture::Swirl(liquid, hit, speed)));
        }
        (Tool::Guide, Flow::Steered(_) | Flow::Hydraulic(_)) => {
            clicked.retain(|&earlier| liquid_at(earlier) == liquid.index);
            // Extend the last guide only if these clicks made it; an undo may have removed that one.
            let list = |document: &Document| document.count(&liquid.path("guides"));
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
            Self::Channel(points, height) => {
                let Some(to) = ray.at_height(*height).map(Vec3Swizzles::xz) else { return };
                let (width, gap) = (2.0 * brush.radius, to.distance(points[points.len() - 1]));
                if gap > 0.3 * width {
                    let line = [&points[..], &[to]].concat().to_ron();
                    let channel = format!(
                        "Channel(points: {line}, width: {}, depth: {})",
                        width.to_ron(),
                        brush.depth.to_ron()
                    );
                    file.edit(|document| push_sculpt(document, &channel));
                    points.extend((gap > 1.5 * width).then_some(to));
                }
            }
            Self::Raise(points, height, by) => {
                let (min, max) = simulation.level().grid().bounds();
                let Some(to) = ray.at_height(*height) else { return };
                extend_toward(points, to.xz().clamp(min, max), 2.0 * brush.radius);
                add_mounds(file, points, brush, *by);
            }
            Self::Comb(liquid, points, height, current) => {
                let Some(to) = on_plane(liquid, *height)
                    .filter(|to| to.distance(points[points.len() - 1]) > 0.2 * brush.radius)
                else {
                    return;
                };
                // A river is pulled toward a guide's speed, so the stroke's is added to what it has.
                let speed = brush.speed + current.dot((to - points[0]).normalize_or_zero()).max(0.0);
                let guide = Guide::new([&points[..], &[to]].concat(), 2.0 * brush.radius, speed);
                file.edit(|document| document.push(&liquid.path("guides"), &guide.to_ron()));
                points.extend((to.distance(points[points.len() - 1]) > 1.3 * brush.radius).then_some(to));
            }
            Self::Calm(liquid, points) => {
                let Some(to) = ray.hit.map(Vec3Swizzles::xz) else { return };
                extend_toward(points, to, 1.2 * brush.radius);
                let is_own = |point: &Vec2| simulation.base_field().liquid_at(*point) == liquid.index;
                add_calms(file, liquid, &Vec::from_iter(points.iter().copied().filter(is_own)), brush.radius);
            }
            Self::Swirl(liquid, centre, speed) => {
                let radius = on_plane(liquid, centre.y)
                    .map(|to| to.distance(centre.xz()))
                    .filter(|radius| *radius > 0.3 * brush.radius);
                add_vortex(file, liquid, centre.xz(), radius.unwrap_or(brush.radius), *speed);
            }
            Self::Move(handle, held, cursor) => {
                let Some(to) =
                    ray.at_height(held.y).map(|point| handle.position + (point - *held).with_y(0.0))
                else {
                    return;
                };
                let at = handle.liquid.clamp(to.xz());
                let text = match handle.value {
                    HandleValue::Position => to.to_ron(),
                    HandleValue::Point => at.to_ron(),
                    HandleValue::FreePoint => to.xz().to_ron(),
                    HandleValue::Size(metres, centre) => (metres * to.xz().distance(centre)
                        / handle.position.xz().distance(centre))
                    .max(LEAST_SIZE)
                    .to_ron(),
                    HandleValue::Height { metres, grows_upward } => {
                        let rise = (cursor.y - ray.cursor.y) * METRES_PER_POINT;
                        if grows_upward { metres + rise } else { (metres - rise).max(LEAST_SIZE) }.to_ron()
                    }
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
