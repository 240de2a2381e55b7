//! Moving the handles that bend meshes.

use std::f32::consts::TAU;

use glam::Vec3;
use hecs::Entity;
use rapier3d::prelude::{
    GenericJointBuilder, JointAxesMask, JointAxis, MotorModel, RigidBodyBuilder, RigidBodyHandle,
};
use serde::{Deserialize, Serialize};
use thalweg_flow::{Invalid, check};
use thalweg_scene::{Deformation, Drive, Handle, Key, ManipulatorSettings};

use crate::queries::Impact;
use crate::{Body, Hit, Name, Pose, PreviousPose, Simulation};

/// A dent swings this many times as it dies away.
const SWINGS: f32 = 2.5;
/// Seconds in which what was grabbed springs back.
const RECOIL_SECONDS: f32 = 0.7;
/// The slowest hit that shakes anything, in m/s.
const SLOWEST_HIT: f32 = 0.5;
/// A jiggling body's mass, in kilograms: too little to shake its carrier.
const JIGGLE_MASS: f32 = 0.001;

/// An offset that swings and dies away.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Recoil {
    since: f64,
    seconds: f32,
    reach: Vec3,
    /// In turns: 0 starts from rest, and a quarter from the full reach.
    phase: f32,
}

impl Recoil {
    fn share(&self, time: f64) -> f32 {
        ((time - self.since) as f32 / self.seconds).clamp(0.0, 1.0)
    }

    fn offset(&self, time: f64) -> Vec3 {
        self.reach * (TAU * (SWINGS * self.share(time) + self.phase)).sin() * (1.0 - self.share(time)).powi(3)
    }
}

/// The component of a manipulator's entity. Its anchor and handle are in its carrier's space, if it has one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manipulator {
    /// The middle of what it moves.
    pub anchor: Vec3,
    /// Nothing farther off moves.
    pub radius: f32,
    /// The share of the radius that moves fully.
    pub hardness: f32,
    /// The handle, apart from what its drive adds.
    pub handle: Handle,
    /// What it bends; the first is its carrier. If there are none, it bends all that it reaches.
    pub only: Vec<Entity>,
    drive: Drive,
    pub(crate) body: Option<RigidBodyHandle>,
    recoil: Option<Recoil>,
    is_released: bool,
}

impl Manipulator {
    fn carrier(&self) -> Option<Entity> {
        self.only.first().copied()
    }

    /// Whether the simulation must step for its sake.
    pub(crate) fn needs_steps(&self) -> bool {
        self.is_released
    }
}

impl Simulation {
    /// Adds a manipulator, and returns its entity.
    pub fn add_manipulator(&mut self, settings: &ManipulatorSettings) -> Result<Entity, Invalid> {
        settings.check()?;
        let mut only = Vec::new();
        for name in &settings.only {
            let mut named = Vec::from_iter(
                self.world
                    .query_mut::<(Entity, &Name, &Pose)>()
                    .into_iter()
                    .filter(|found| found.1.0 == *name)
                    .map(|found| found.0),
            );
            named.sort_by_key(|entity| entity.id());
            named.first().ok_or_else(|| {
                Invalid::new("only", format!("has `{name}`"), "name props or debris that are in the level")
            })?;
            only.append(&mut named);
        }
        Ok(self.add_manipulator_on(settings, only))
    }

    fn add_manipulator_on(&mut self, settings: &ManipulatorSettings, only: Vec<Entity>) -> Entity {
        let frame = self.frame_of(only.first().copied()).unwrap_or(Pose::IDENTITY);
        let (anchor, mut handle, mut drive) =
            (frame.to_own(settings.at), settings.handle, settings.drive.clone());
        let into_own = |offset: &mut Vec3, rotation: &mut Vec3| {
            (*offset, *rotation) = (frame.rotation.inverse() * *offset, frame.rotation.inverse() * *rotation)
        };
        into_own(&mut handle.offset, &mut handle.rotation);
        if let Drive::Keys { keys, .. } = &mut drive {
            keys.iter_mut().for_each(|key| into_own(&mut key.offset, &mut key.rotation));
        }
        let carrier =
            only.first().and_then(|&entity| self.world.get::<&Body>(entity).ok().map(|body| body.0));
        let body = match (&drive, carrier) {
            (&Drive::Jiggle { frequency, damping }, Some(carrier)) => {
                Some(self.add_sprung_body(carrier, anchor, TAU * frequency, damping))
            }
            _ => None,
        };
        let manipulator = Manipulator {
            anchor,
            radius: settings.radius,
            hardness: settings.hardness,
            handle,
            only,
            drive,
            body,
            recoil: None,
            is_released: false,
        };
        self.fixture_bodies.extend(body);
        self.world.spawn((manipulator, Name(settings.name.clone())))
    }

    /// `rate` is in radians a second. Rapier's own spring has no direction at no length, so each axis gets a motor.
    fn add_sprung_body(
        &mut self,
        carrier: RigidBodyHandle,
        anchor: Vec3,
        rate: f32,
        damping: f32,
    ) -> RigidBodyHandle {
        let (place, held) =
            (*self.physics.bodies[carrier].position() * anchor, &self.physics.bodies[carrier]);
        let body = RigidBodyBuilder::dynamic()
            .translation(place)
            .linvel(held.velocity_at_point(place))
            .additional_mass(JIGGLE_MASS)
            .gravity_scale(0.0)
            .lock_rotations()
            .can_sleep(false);
        let body = self.physics.insert_body(body);
        let sprung = |joint: GenericJointBuilder, axis| {
            joint.motor_model(axis, MotorModel::AccelerationBased).motor_position(
                axis,
                0.0,
                rate * rate,
                2.0 * damping * rate,
            )
        };
        let joint = [JointAxis::LinX, JointAxis::LinY, JointAxis::LinZ]
            .into_iter()
            .fold(GenericJointBuilder::new(JointAxesMask::empty()).local_anchor1(anchor), sprung);
        self.physics.insert_impulse_joint(carrier, body, joint);
        body
    }

    /// Takes hold of a surface, and returns the manipulator to [`drag`](Self::drag) and [`release`](Self::release).
    pub fn grab(&mut self, hit: Hit, radius: f32) -> Result<Entity, Invalid> {
        let mut settings = ManipulatorSettings::default();
        (settings.at, settings.radius) = (hit.position, radius);
        settings.check()?;
        let entity = hit
            .entity
            .ok_or_else(|| Invalid::new("hit", "is on the terrain", "only props and debris bend"))?;
        Ok(self.add_manipulator_on(&settings, vec![entity]))
    }

    /// Pulls a manipulator's handle to a point in the world.
    pub fn drag(&mut self, manipulator: Entity, to: Vec3) -> Result<(), Invalid> {
        check::point("to", to.to_array())?;
        let mut held = self
            .world
            .get::<&mut Manipulator>(manipulator)
            .map_err(|_| Invalid::new("manipulator", "is not one", "give what `grab` returned"))?;
        held.handle.offset =
            self.frame_of(held.carrier()).map_or(Vec3::ZERO, |frame| frame.to_own(to) - held.anchor);
        Ok(())
    }

    /// Lets a manipulator spring back. Then its entity goes.
    pub fn release(&mut self, manipulator: Entity) {
        if let Ok(held) = self.world.query_one_mut::<&mut Manipulator>(manipulator) {
            let recoil = Recoil {
                since: self.clock.time(),
                seconds: RECOIL_SECONDS,
                reach: std::mem::take(&mut held.handle).offset,
                phase: 0.25,
            };
            (held.recoil, held.is_released) = (Some(recoil), true);
        }
    }

    /// Deals a hit at `velocity`, such as a shot: it shakes manipulators, and may open a wound. It moves no body.
    pub fn strike(&mut self, hit: Hit, velocity: Vec3) -> Result<(), Invalid> {
        check::ranges("velocity", &velocity.to_array(), -check::MAX_SPEED..=check::MAX_SPEED)?;
        hit.entity
            .into_iter()
            .for_each(|entity| self.suffer(&Impact { entity, position: hit.position, velocity }));
        Ok(())
    }

    /// What has a manipulator that hits shake.
    pub(crate) fn shakeable(&self) -> Vec<Entity> {
        let mut query = self.world.query::<&Manipulator>();
        query
            .iter()
            .filter(|own| matches!(own.drive, Drive::Jiggle { .. } | Drive::Impact { .. }))
            .filter_map(Manipulator::carrier)
            .collect()
    }

    pub(crate) fn shake_by(&mut self, impact: &Impact) {
        let Some(frame) =
            self.frame_of(Some(impact.entity)).filter(|_| impact.velocity.length() >= SLOWEST_HIT)
        else {
            return;
        };
        let (now, place) = (self.clock.simulated_time(), frame.to_own(impact.position));
        for own in self
            .world
            .query_mut::<&mut Manipulator>()
            .into_iter()
            .filter(|own| own.carrier() == Some(impact.entity))
        {
            if let Some(body) = own.body.and_then(|body| self.physics.bodies.get_mut(body)) {
                let nearness = 1.0 / (1.0 + own.anchor.distance_squared(place) / (own.radius * own.radius));
                body.set_linvel(
                    body.linvel() + (0.5 * impact.velocity * nearness).clamp_length_max(8.0 * own.radius),
                    true,
                );
            }
            if let Drive::Impact { give, seconds } = own.drive {
                let reach =
                    (frame.rotation.inverse() * impact.velocity * give).clamp_length_max(0.6 * own.radius);
                // A light touch does not cut a heavy one's reaction short.
                if own
                    .recoil
                    .is_none_or(|last| last.reach.length() * (1.0 - last.share(now)).powi(3) < reach.length())
                {
                    (own.anchor, own.recoil) =
                        (place, Some(Recoil { since: now, seconds, reach, phase: 0.0 }));
                }
            }
        }
    }

    pub(crate) fn run_manipulators(&mut self) {
        let now = self.clock.simulated_time();
        self.update_each(|simulation, _, own: &mut Manipulator| {
            simulation.frame_of(own.carrier()).is_some()
                && !(own.is_released && own.recoil.is_none_or(|recoil| recoil.share(now) >= 1.0))
        });
    }

    /// Each manipulator that bends anything at the time shown, with what it is limited to.
    pub fn deformations(&self) -> Vec<(Deformation, Vec<Entity>)> {
        let (time, mut query) = (self.clock.time(), self.world.query::<&Manipulator>());
        let now = |own: &Manipulator| {
            let latest = self.frame_of(own.carrier())?;
            let previous = own.carrier().and_then(|carrier| self.world.get::<&PreviousPose>(carrier).ok());
            let frame = previous.map_or(latest, |previous| previous.0.blended(latest, self.clock.blend()));
            let mut handle = if let Drive::Keys { keys, looping } = &own.drive {
                Key::play(keys, *looping, time)
            } else {
                Handle::default()
            };
            let lag = own.body.and_then(|body| self.physics.bodies.get(body)).map(|body| {
                (latest.to_own(body.translation()) - own.anchor).clamp_length_max(0.6 * own.radius)
            });
            handle.offset = frame.rotation
                * (handle.offset
                    + own.handle.offset
                    + lag.unwrap_or_default()
                    + own.recoil.map_or(Vec3::ZERO, |recoil| recoil.offset(time)));
            (handle.rotation, handle.scale) =
                (frame.rotation * (handle.rotation + own.handle.rotation), handle.scale * own.handle.scale);
            let mut deformation = Deformation::new(frame.to_world(own.anchor), own.radius, handle);
            deformation.hardness = own.hardness.clamp(0.0, 0.99);
            (handle != Handle::default() && handle.check().is_ok() && own.radius > 0.0)
                .then(|| (deformation, own.only.clone()))
        };
        query.iter().filter_map(now).collect()
    }
}
