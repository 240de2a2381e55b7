//! The tools that act on the running simulation. They change no file, and a reset takes them all back.

use thalweg::Simulation;
use thalweg::ecs::{Appearance, Bleeding, Body, Pose};
use thalweg::flow::{GRAVITY, Stir};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::hecs::Entity;
use thalweg::physics::Wader;
use thalweg::scene::{Brush, Debris, Shape, Wound};

use super::tools::{Aim, Nib, Tool};
use crate::camera::{EYE_HEIGHT, Rig};

/// A throw's speed along the ground, in m/s.
const THROW_SPEED: f32 = 12.0;
/// What is dragged closes the gap at this rate, per second.
const PULL: f32 = 8.0;
/// Paint, suction and grabs are this share of the brush's size.
const FINE: f32 = 0.12;
const NO_MASK: &str = "nothing here has a mask: add `mask: (substance: Blood)` to a prop, or to `land`";

/// What the button is holding.
pub enum Grip {
    /// A body, and how far from the eye it was.
    Body(Entity, f32),
    /// A manipulator, and the same.
    Surface(Entity, f32),
    /// Where the hand last was.
    Water(Vec3),
    Brush(Brush),
    Jet,
    Suction,
}

pub fn press(
    tool: Tool,
    simulation: &mut Simulation,
    aim: Aim,
    nib: Nib,
    shift: bool,
) -> Result<Option<Grip>, &'static str> {
    let (eye, hit) = (
        aim.lens.eye,
        simulation.cast_ray(aim.lens.eye, aim.direction).ok_or("there is nothing under the cursor"),
    );
    if matches!(tool, Tool::Paint | Tool::Wound) && simulation.level().scene().masks().next().is_none() {
        return Err(NO_MASK);
    }
    Ok(match tool {
        Tool::Throw => {
            let target = aim.spot.ok_or("that is outside the level")?;
            let from = target.move_towards(eye - 0.5 * Vec3::Y, 0.85 * eye.distance(target));
            let (mut thrown, seconds) = (
                Debris::new(Shape::Box { size: vec3(0.6, 0.45, 0.6) }, from),
                (from.distance(target) / THROW_SPEED).clamp(0.3, 2.0),
            );
            thrown.velocity = (target - from) / seconds + Vec3::Y * GRAVITY * seconds / 2.0;
            simulation.spawn(&thrown).map_err(|_| "that is too far to throw")?;
            None
        }
        Tool::Drag => {
            let is_loose = |entity: &Entity| {
                simulation.world.get::<&Body>(*entity).is_ok_and(|body| {
                    simulation.physics.bodies.get(body.0).is_some_and(|body| body.is_dynamic())
                })
            };
            Some(Grip::Body(
                hit?.entity.filter(is_loose).ok_or("drag debris or slime; Move is for props")?,
                eye.distance(hit?.position),
            ))
        }
        Tool::Grab => Some(Grip::Surface(
            simulation.grab(hit?, 4.0 * FINE * nib.radius).map_err(|_| "only props and debris bend")?,
            eye.distance(hit?.position),
        )),
        Tool::Stir => aim.spot.map(Grip::Water),
        Tool::Paint => {
            let brush = Brush::new(hit?.position, FINE * nib.radius);
            simulation.paint(brush).ok().map(|()| Grip::Brush(brush))
        }
        Tool::Wound if shift => {
            simulation.world.query_mut::<&mut Bleeding>().into_iter().for_each(Bleeding::close);
            None
        }
        Tool::Wound => {
            simulation.open_wound(&Wound::new(hit?.position)).ok();
            simulation.strike(hit?, 3.0 * aim.direction).ok();
            None
        }
        Tool::Wash => Some(Grip::Jet),
        Tool::Suck => Some(Grip::Suction),
        _ => None,
    })
}

impl Grip {
    /// For each move of the pointer.
    pub fn drag(&mut self, simulation: &mut Simulation, aim: Aim) {
        if let (Self::Brush(brush), Some(hit)) = (self, simulation.cast_ray(aim.lens.eye, aim.direction)) {
            *brush = brush.dragged_to(hit.position);
            simulation.paint(*brush).ok();
        }
    }

    /// For each frame.
    pub fn hold(&mut self, simulation: &mut Simulation, aim: Aim, nib: Nib, seconds: f32) {
        let ahead = |metres: f32| aim.lens.eye + aim.direction * metres;
        match self {
            Self::Body(entity, metres) => {
                let Some(body) = simulation
                    .world
                    .get::<&Body>(*entity)
                    .ok()
                    .and_then(|body| simulation.physics.bodies.get_mut(body.0))
                else {
                    return;
                };
                // A slow frame must not carry it past the cursor.
                body.set_linvel(
                    ((ahead(*metres) - body.translation()) * PULL.min(1.0 / seconds)).clamp_length_max(30.0),
                    true,
                );
            }
            Self::Surface(manipulator, metres) => drop(simulation.drag(*manipulator, ahead(*metres))),
            Self::Water(last) => {
                let Some(hand) = aim.at_height(last.y) else { return };
                let (velocity, steps) =
                    (((hand - *last) / seconds.max(1e-3)).clamp_length_max(4.0), (60.0 * seconds).ceil());
                (1..=steps as u32).for_each(|step| {
                    simulation.stir(Stir::new(
                        last.lerp(hand, step as f32 / steps).xz(),
                        0.3 * nib.radius,
                        velocity,
                    ))
                });
                *last = hand;
            }
            Self::Jet => drop(simulation.jet(aim.lens.eye, aim.direction, seconds)),
            Self::Suction => drop(
                simulation
                    .cast_ray(aim.lens.eye, aim.direction)
                    .map(|hit| simulation.suck(hit.position, 2.0 * FINE * nib.radius, seconds)),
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

/// Keeps a wader for as long as the user `walks`, with the camera in its head.
pub fn walk(
    wader: Option<Entity>,
    walks: bool,
    simulation: &mut Simulation,
    rig: &mut Rig,
    aim: Aim,
    stride: Vec2,
) -> Option<Entity> {
    if !walks {
        wader.into_iter().for_each(|wader| simulation.despawn(wader));
        return None;
    }
    let wader = wader
        .filter(|wader| !simulation.world.satisfies::<&thalweg::ecs::Departed>(*wader))
        .or_else(|| {
            let (level, under_eye) = (
                simulation.level(),
                Some(rig.eye.xz()).filter(|point| rig.flies && simulation.level().grid().contains(*point)),
            );
            let point = under_eye.or(aim.spot.map(Vec3Swizzles::xz)).unwrap_or(level.grid().size() / 2.0);
            let wader = simulation
                .spawn_wader(Wader::default(), point.extend(level.bed().sample(point) + 0.1).xzy())
                .ok()?;
            simulation.world.remove_one::<Appearance>(wader).ok();
            *rig = Rig::facing(rig.bearing());
            Some(wader)
        })?;
    let (own, pose) = simulation.world.query_one_mut::<(&mut Wader, &Pose)>(wader).ok()?;
    (own.wish, rig.eye) = (rig.on_plan(stride), pose.position + Vec3::Y * (EYE_HEIGHT - own.height / 2.0));
    Some(wader)
}
