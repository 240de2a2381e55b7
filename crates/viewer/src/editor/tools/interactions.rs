//! The tools that act on the running simulation. They change no file, and a reset undoes their effects.

use thalweg::Simulation;
use thalweg::ecs::{Bleeding, Body};
use thalweg::flow::{GRAVITY, Stir};
use thalweg::glam::{Vec3, Vec3Swizzles, vec3};
use thalweg::hecs::Entity;
use thalweg::scene::{Brush, Debris, Shape, Wound};

use super::list::{BrushSettings, Tool};
use crate::editor::picking::CursorRay;

/// A throw's speed along the ground, in m/s.
const THROW_SPEED: f32 = 12.0;
/// A dragged body's speed toward the cursor, in m/s for each metre between them.
const PULL_RATE: f32 = 8.0;
/// Scales the brush's radius down for the tools that work on small details: Paint, Suck and Grab.
const FINE_SCALE: f32 = 0.12;

/// What a tool is doing while the mouse button is held.
pub enum Interaction {
    /// Dragging a body, at this distance from the eye.
    Body(Entity, f32),
    /// Pulling a surface by a manipulator, at this distance from the eye.
    Surface(Entity, f32),
    /// Stirring the water, with the cursor's last position on it.
    Water(Vec3),
    Brush(Brush),
    Jet,
    Suction,
}

pub fn press(
    tool: Tool,
    simulation: &mut Simulation,
    ray: CursorRay,
    brush: BrushSettings,
    shift: bool,
) -> Result<Option<Interaction>, &'static str> {
    let eye = ray.projection.eye;
    let hit = simulation.cast_ray(eye, ray.direction).ok_or("there is nothing under the cursor");
    Ok(match tool {
        Tool::Throw => {
            let target = ray.hit.ok_or("that is outside the level")?;
            let from = target.move_towards(eye - 0.5 * Vec3::Y, 0.85 * eye.distance(target));
            let mut thrown = Debris::new(Shape::Box { size: vec3(0.6, 0.45, 0.6) }, from);
            let seconds = (from.distance(target) / THROW_SPEED).clamp(0.3, 2.0);
            thrown.velocity = (target - from) / seconds + Vec3::Y * GRAVITY * seconds / 2.0;
            simulation.spawn(&thrown).map_err(|_| "that is too far to throw")?;
            None
        }
        Tool::Drag => {
            let is_dynamic = |entity: &Entity| {
                simulation.world.get::<&Body>(*entity).is_ok_and(|body| {
                    simulation.physics.bodies.get(body.0).is_some_and(|body| body.is_dynamic())
                })
            };
            Some(Interaction::Body(
                hit?.entity.filter(is_dynamic).ok_or("drag debris or slime; Move is for props")?,
                eye.distance(hit?.position),
            ))
        }
        Tool::Grab => Some(Interaction::Surface(
            simulation
                .grab(hit?, 4.0 * FINE_SCALE * brush.radius)
                .map_err(|_| "only props and debris bend")?,
            eye.distance(hit?.position),
        )),
        Tool::Stir => ray.hit.map(Interaction::Water),
        Tool::Paint => {
            let dab = Brush::new(hit?.position, FINE_SCALE * brush.radius);
            simulation.paint(dab).ok().map(|()| Interaction::Brush(dab))
        }
        Tool::Wound if shift => {
            simulation.world.query_mut::<&mut Bleeding>().into_iter().for_each(Bleeding::close);
            None
        }
        Tool::Wound => {
            simulation.open_wound(&Wound::new(hit?.position)).ok();
            simulation.strike(hit?, 3.0 * ray.direction).ok();
            None
        }
        Tool::Wash => Some(Interaction::Jet),
        Tool::Suck => Some(Interaction::Suction),
        _ => None,
    })
}

impl Interaction {
    /// Called each time that the pointer moves.
    pub fn drag(&mut self, simulation: &mut Simulation, ray: CursorRay) {
        if let (Self::Brush(dab), Some(hit)) = (self, simulation.cast_ray(ray.projection.eye, ray.direction))
        {
            *dab = dab.dragged_to(hit.position);
            simulation.paint(*dab).ok();
        }
    }

    /// Called once a frame.
    pub fn hold(&mut self, simulation: &mut Simulation, ray: CursorRay, brush: BrushSettings, seconds: f32) {
        let ahead = |metres: f32| ray.projection.eye + ray.direction * metres;
        match self {
            Self::Body(entity, metres) => {
                let Ok(handle) = simulation.world.get::<&Body>(*entity).map(|body| body.0) else { return };
                let Some(body) = simulation.physics.bodies.get_mut(handle) else { return };
                // Limit the rate, so that a long frame does not carry the body past the cursor.
                let velocity = (ahead(*metres) - body.translation()) * PULL_RATE.min(1.0 / seconds);
                body.set_linvel(velocity.clamp_length_max(30.0), true);
            }
            Self::Surface(manipulator, metres) => drop(simulation.drag(*manipulator, ahead(*metres))),
            Self::Water(last) => {
                let Some(point) = ray.at_height(last.y) else { return };
                let (velocity, steps) =
                    (((point - *last) / seconds.max(1e-3)).clamp_length_max(4.0), (60.0 * seconds).ceil());
                for step in 1..=steps as u32 {
                    let at = last.lerp(point, step as f32 / steps).xz();
                    simulation.stir(Stir::new(at, 0.3 * brush.radius, velocity));
                }
                *last = point;
            }
            Self::Jet => drop(simulation.jet(ray.projection.eye, ray.direction, seconds)),
            Self::Suction => drop(
                simulation
                    .cast_ray(ray.projection.eye, ray.direction)
                    .map(|hit| simulation.suck(hit.position, 2.0 * FINE_SCALE * brush.radius, seconds)),
            ),
            Self::Brush(_) => {}
        }
    }

    pub fn release(self, simulation: &mut Simulation) {
        if let Self::Surface(manipulator, _) = self {
            simulation.release(manipulator);
        }
    }
}
