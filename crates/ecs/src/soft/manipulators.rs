//! Manipulators: handles that deform the meshes near them, moved by keys, springs, impacts or dragging.

use std::f32::consts::TAU;

use glam::Vec3;
use hecs::{Entity, World};
use rapier3d::prelude::{
    GenericJointBuilder, JointAxesMask, JointAxis, MotorModel, PhysicsWorld, RigidBodyBuilder,
    RigidBodyHandle,
};
use serde::{Deserialize, Serialize};
use thalweg_flow::Invalid;
use thalweg_flow::internal::{check, power};
use thalweg_scene::internal::KeyExt;
use thalweg_scene::{Deformation, Drive, Handle, Key, ManipulatorSettings};

use crate::bodies::entities::Entities;
use crate::bodies::impacts::Impact;
use crate::bodies::queries::{Hit, body_of, frame_of, named};
use crate::clock::Clock;
use crate::components::{Name, Pose, PreviousPose};

/// How many cycles an oscillation makes before it has died away.
const CYCLES: f32 = 2.5;
/// Seconds in which what was grabbed springs back.
const RECOIL_SECONDS: f32 = 0.7;
/// The slowest hit that shakes anything, in m/s.
const MIN_IMPACT_SPEED: f32 = 0.5;
/// A jiggling body's mass, in kilograms: too little to shake its parent.
const JIGGLE_MASS: f32 = 0.001;

/// A damped oscillation of a handle's offset.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Oscillation {
    since: f64,
    seconds: f32,
    #[serde(rename = "reach")]
    amplitude: Vec3,
    /// In cycles: 0 starts at no offset, and 0.25 at the full amplitude.
    phase: f32,
}

impl Oscillation {
    fn progress(&self, time: f64) -> f32 {
        ((time - self.since) as f32 / self.seconds).clamp(0.0, 1.0)
    }

    fn offset(&self, time: f64) -> Vec3 {
        let progress = self.progress(time);
        self.amplitude * libm::sinf(TAU * (CYCLES * progress + self.phase)) * power(1.0 - progress, 3)
    }
}

/// The component of a manipulator's entity. Its anchor and handle are in its parent's local space, if it has a parent.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(alias = "Deformer")]
pub struct Manipulator {
    /// The middle of what it moves.
    pub anchor: Vec3,
    /// Nothing farther off moves.
    pub radius: f32,
    /// The share of the radius that moves fully.
    pub hardness: f32,
    /// The handle's own displacement, to which the drive's is added.
    pub handle: Handle,
    /// The entities that it deforms; the first is its parent. If there are none, it deforms all within its radius.
    pub only: Vec<Entity>,
    drive: Drive,
    /// The sprung mass of a `Jiggle` drive.
    pub(crate) body: Option<RigidBodyHandle>,
    recoil: Option<Oscillation>,
    is_released: bool,
}

impl Manipulator {
    fn parent(&self) -> Option<Entity> {
        self.only.first().copied()
    }
}

/// Adds a manipulator for the entities that `settings.only` names.
pub fn add(entities: &mut Entities, settings: &ManipulatorSettings) -> Result<Entity, Invalid> {
    settings.check()?;
    let mut only = Vec::new();
    for name in &settings.only {
        let mut found = named::<&Pose>(entities.world, name);
        found.first().ok_or_else(|| {
            Invalid::new("only", format!("has `{name}`"), "name props or debris that are in the level")
        })?;
        only.append(&mut found);
    }
    add_on(entities, settings, only)
}

fn add_on(
    entities: &mut Entities,
    settings: &ManipulatorSettings,
    only: Vec<Entity>,
) -> Result<Entity, Invalid> {
    if entities.world.query_mut::<&Manipulator>().into_iter().len() >= Deformation::MAX {
        let cure = "release or despawn one first; one that is released counts until it is at rest";
        return Err(Invalid::new(
            "manipulators",
            format!("are at their limit of {}", Deformation::MAX),
            cure,
        ));
    }
    let frame = frame_of(entities.world, only.first().copied()).unwrap_or(Pose::IDENTITY);
    let (anchor, mut handle, mut drive) =
        (frame.to_own(settings.at), settings.handle, settings.drive.clone());
    let to_local = |offset: &mut Vec3, rotation: &mut Vec3| {
        (*offset, *rotation) = (frame.rotation.inverse() * *offset, frame.rotation.inverse() * *rotation)
    };
    to_local(&mut handle.offset, &mut handle.rotation);
    if let Drive::Keys { keys, .. } = &mut drive {
        keys.iter_mut().for_each(|key| to_local(&mut key.offset, &mut key.rotation));
    }
    let parent = only.first().and_then(|&entity| body_of(entities.world, entity));
    let body = match (&drive, parent) {
        (&Drive::Jiggle { frequency, damping }, Some(parent)) => {
            Some(add_sprung_body(entities.physics, parent, anchor, TAU * frequency, damping))
        }
        _ => None,
    };
    let ManipulatorSettings { radius, hardness, .. } = *settings;
    let manipulator =
        Manipulator { anchor, radius, hardness, handle, only, drive, body, recoil: None, is_released: false };
    entities.registry.auxiliary_bodies.extend(body);
    Ok(entities.world.spawn((manipulator, Name(settings.name.clone()))))
}

/// Adds a small mass that is sprung to `anchor` on `parent`, with a natural frequency of `rate` rad/s.
/// Rapier's spring joint has no direction at zero length, so each axis gets a motor instead.
fn add_sprung_body(
    physics: &mut PhysicsWorld,
    parent: RigidBodyHandle,
    anchor: Vec3,
    rate: f32,
    damping: f32,
) -> RigidBodyHandle {
    let place = *physics.bodies[parent].position() * anchor;
    let body = RigidBodyBuilder::dynamic()
        .translation(place)
        .linvel(physics.bodies[parent].velocity_at_point(place))
        .additional_mass(JIGGLE_MASS)
        .gravity_scale(0.0)
        .lock_rotations()
        .can_sleep(false);
    let body = physics.insert_body(body);
    let sprung = |joint: GenericJointBuilder, axis| {
        let joint = joint.motor_model(axis, MotorModel::AccelerationBased);
        joint.motor_position(axis, 0.0, rate * rate, 2.0 * damping * rate)
    };
    let joint = [JointAxis::LinX, JointAxis::LinY, JointAxis::LinZ]
        .into_iter()
        .fold(GenericJointBuilder::new(JointAxesMask::empty()).local_anchor1(anchor), sprung);
    physics.insert_impulse_joint(parent, body, joint);
    body
}

pub fn grab(entities: &mut Entities, hit: Hit, radius: f32) -> Result<Entity, Invalid> {
    let mut settings = ManipulatorSettings::default();
    (settings.at, settings.radius) = (hit.position, radius);
    settings.check()?;
    let entity =
        hit.entity.ok_or_else(|| Invalid::new("hit", "is on the terrain", "only props and debris bend"))?;
    add_on(entities, &settings, vec![entity])
}

pub fn drag(world: &World, manipulator: Entity, to: Vec3) -> Result<(), Invalid> {
    check::point("to", to.to_array())?;
    let mut held = world
        .get::<&mut Manipulator>(manipulator)
        .map_err(|_| Invalid::new("manipulator", "is not one", "give what `grab` returned"))?;
    held.handle.offset =
        frame_of(world, held.parent()).map_or(Vec3::ZERO, |frame| frame.to_own(to) - held.anchor);
    Ok(())
}

pub fn release(world: &mut World, manipulator: Entity, time: f64) {
    if let Ok(held) = world.query_one_mut::<&mut Manipulator>(manipulator) {
        let amplitude = std::mem::take(&mut held.handle).offset;
        held.recoil = Some(Oscillation { since: time, seconds: RECOIL_SECONDS, amplitude, phase: 0.25 });
        held.is_released = true;
    }
}

/// The entities with a manipulator that reacts to impacts.
pub fn impact_targets(world: &World) -> Vec<Entity> {
    let reacts = |own: &&Manipulator| matches!(own.drive, Drive::Jiggle { .. } | Drive::Impact { .. });
    world.query::<&Manipulator>().iter().filter(reacts).filter_map(Manipulator::parent).collect()
}

/// Shakes the manipulators of each entity that was hit.
pub fn apply_impacts(world: &mut World, physics: &mut PhysicsWorld, impacts: &[Impact], now: f64) {
    let fast = impacts.iter().filter(|impact| impact.velocity.length() >= MIN_IMPACT_SPEED);
    for &Impact { entity, position, velocity } in fast {
        let Some(frame) = frame_of(world, Some(entity)) else { continue };
        let (place, local_velocity) = (frame.to_own(position), frame.rotation.inverse() * velocity);
        let manipulators = world.query_mut::<&mut Manipulator>().into_iter();
        for own in manipulators.filter(|own| own.parent() == Some(entity)) {
            if let Some(body) = own.body.and_then(|body| physics.bodies.get_mut(body)) {
                let falloff = 1.0 / (1.0 + own.anchor.distance_squared(place) / (own.radius * own.radius));
                let kick = (0.5 * velocity * falloff).clamp_length_max(8.0 * own.radius);
                body.set_linvel(body.linvel() + kick, true);
            }
            if let Drive::Impact { give, seconds } = own.drive {
                let amplitude = (local_velocity * give).clamp_length_max(0.6 * own.radius);
                // A weak impact does not replace a stronger oscillation that is still going.
                let remaining =
                    |last: Oscillation| last.amplitude.length() * power(1.0 - last.progress(now), 3);
                if own.recoil.is_none_or(|last| remaining(last) < amplitude.length()) {
                    own.anchor = place;
                    own.recoil = Some(Oscillation { since: now, seconds, amplitude, phase: 0.0 });
                }
            }
        }
    }
}

/// Despawns manipulators whose parent is gone, and released ones that have come to rest.
pub fn despawn_finished(entities: &mut Entities, now: f64) {
    entities.update_or_despawn(|entities, _, own: &mut Manipulator| {
        frame_of(entities.world, own.parent()).is_some()
            && !(own.is_released && own.recoil.is_none_or(|recoil| recoil.progress(now) >= 1.0))
    });
}

pub fn sprung_bodies(world: &mut World) -> Vec<RigidBodyHandle> {
    world.query_mut::<&Manipulator>().into_iter().filter_map(|own| own.body).collect()
}

pub fn has_work(world: &World) -> bool {
    world.query::<&Manipulator>().iter().any(|own| own.is_released)
}

pub fn deformations(world: &World, physics: &PhysicsWorld, clock: Clock) -> Vec<(Deformation, Vec<Entity>)> {
    let (time, mut query) = (clock.time(), world.query::<&Manipulator>());
    let deformation_of = |own: &Manipulator| {
        let latest = frame_of(world, own.parent())?;
        let previous = own.parent().and_then(|parent| world.get::<&PreviousPose>(parent).ok());
        let frame = previous.map_or(latest, |previous| previous.0.blended(latest, clock.blend()));
        let mut handle = match &own.drive {
            Drive::Keys { keys, looping } => Key::play(keys, *looping, time),
            _ => Handle::default(),
        };
        let mass = own.body.and_then(|body| physics.bodies.get(body));
        let lag = mass.map_or(Vec3::ZERO, |mass| latest.to_own(mass.translation()) - own.anchor);
        let lag = lag.clamp_length_max((0.6 * own.radius).max(0.0));
        let recoil = own.recoil.map_or(Vec3::ZERO, |recoil| recoil.offset(time));
        handle.offset = frame.rotation * (handle.offset + own.handle.offset + lag + recoil);
        (handle.rotation, handle.scale) =
            (frame.rotation * (handle.rotation + own.handle.rotation), handle.scale * own.handle.scale);
        let mut deformation = Deformation::new(frame.to_world(own.anchor), own.radius, handle);
        deformation.hardness = own.hardness.clamp(0.0, 0.99);
        (handle != Handle::default() && handle.check().is_ok() && own.radius > 0.0)
            .then(|| (deformation, own.only.clone()))
    };
    query.iter().filter_map(deformation_of).collect()
}
