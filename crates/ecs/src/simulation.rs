use glam::{Vec3, Vec3Swizzles};
use hecs::{Entity, World};
use rapier3d::math::Pose as RigidPose;
use rapier3d::prelude::{PhysicsWorld, RigidBodyBuilder};
use thalweg_flow::{FlowField, GRAVITY, Progress};
use thalweg_physics::Buoyancy;
use thalweg_scene::{Debris, Level, Problem, Solid};

use crate::water::Water;
use crate::{Appearance, Body, Clock, Name, Pose, PreviousPose, Submerged, colliders, systems};

/// Metres under the lowest ground at which debris has left the level.
const FALL_LIMIT: f32 = 20.0;
/// Wet things slide easily.
const DEBRIS_FRICTION: f32 = 0.3;

/// A level in motion: its water, its entities and their rapier bodies.
#[non_exhaustive]
pub struct Simulation {
    /// The entities. Add your own, and your own components.
    pub world: World,
    /// The bodies and colliders.
    pub physics: PhysicsWorld,
    /// The link from the water to the bodies.
    pub buoyancy: Buoyancy,
    level: Level,
    water: Water,
    warnings: Vec<Problem>,
    clock: Clock,
    /// The height below which debris has left the level.
    floor: f32,
}

impl Simulation {
    /// Solves the level's flow and places its props and debris, at time zero.
    pub fn new(level: Level) -> Result<Self, Problem> {
        Self::with_progress(level, |_| {})
    }

    /// [`new`](Self::new), telling `report` how the solve is going.
    pub fn with_progress(level: Level, report: impl FnMut(Progress) + Send) -> Result<Self, Problem> {
        let (water, warnings) = Water::new(&level, report)?;
        let mut physics = PhysicsWorld::new();
        physics.gravity = Vec3::NEG_Y * GRAVITY;
        physics.integration_parameters.dt = Clock::STEP as f32;
        if let Some(ground) = level.ground() {
            physics.colliders.insert(colliders::for_ground(ground));
        }
        let mut world = World::new();
        for prop in level.props() {
            let (name, pose, appearance) = bundle(prop.clone());
            match colliders::for_solid(prop, false) {
                Some(collider) => {
                    let (body, _) =
                        physics.insert(RigidBodyBuilder::fixed().pose(rigid_pose(prop)), collider);
                    world.spawn((name, pose, appearance, Body(body)))
                }
                None => world.spawn((name, pose, appearance)),
            };
        }
        let buoyancy = Buoyancy::new(level.scene().water.density);
        let floor = level.base().range().0 - FALL_LIMIT;
        let mut simulation =
            Self { world, physics, buoyancy, level, water, warnings, clock: Clock::default(), floor };
        for debris in simulation.level.scene().debris.clone() {
            simulation.spawn(&debris)?;
        }
        Ok(simulation)
    }

    /// Adds a piece of debris. If its centre is under the ground, it is set on top.
    pub fn spawn(&mut self, debris: &Debris) -> Result<Entity, Problem> {
        let mut solid = self.level.make_debris(debris)?;
        let collider = colliders::for_solid(&solid, true).expect("debris with no body has been refused");
        let collider = collider.density(debris.density).friction(DEBRIS_FRICTION).build();
        let ground = self.level.ground().map_or(f32::MIN, |ground| ground.sample(solid.position.xz()));
        if solid.position.y < ground && self.level.grid().contains(solid.position.xz()) {
            solid.position.y +=
                ground - collider.shape().compute_aabb(&(rigid_pose(&solid) * *collider.position())).mins.y;
        }
        let (body, _) = self
            .physics
            .insert(RigidBodyBuilder::dynamic().pose(rigid_pose(&solid)).linvel(debris.velocity), collider);
        let (name, pose, appearance) = bundle(solid);
        Ok(self.world.spawn((name, pose, appearance, Body(body), PreviousPose(pose), Submerged(0.0))))
    }

    /// Takes one fixed step.
    pub fn step(&mut self) {
        self.clock.count(1);
        self.water.advance_to(self.clock.simulated_time());
        self.buoyancy.apply(&self.water.field, &mut self.physics);
        self.physics.step();
        systems::follow_bodies(&mut self.world, &self.physics, &self.buoyancy);
        systems::retire_fallen(&mut self.world, &mut self.physics, self.floor);
    }

    /// Lets `seconds` pass, taking as many steps as fall due.
    pub fn advance(&mut self, seconds: f64) {
        self.advance_to(self.clock.time() + seconds);
    }

    /// Runs up to `time` seconds. With no bodies and no live water, it jumps there at once.
    ///
    /// A time in the past, or one that is not finite, does nothing.
    pub fn advance_to(&mut self, time: f64) {
        if !time.is_finite() || time <= self.clock.time() {
            return;
        }
        while self.clock.steps_until(time) > 0 {
            if self.physics.bodies.iter().any(|(_, body)| !body.is_fixed() && body.is_enabled()) {
                self.step();
            } else {
                self.clock.count(self.clock.steps_until(time));
                self.water.advance_to(self.clock.simulated_time());
            }
        }
        self.clock.show(time);
    }

    /// The level that is running.
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// The water as it is now.
    pub fn field(&self) -> &FlowField {
        &self.water.field
    }

    /// A number that changes whenever [`field`](Self::field) does.
    pub fn field_revision(&self) -> u64 {
        self.water.revision
    }

    /// Whether the field changes with time.
    pub fn is_live(&self) -> bool {
        self.water.is_live()
    }

    /// The clock.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// What in the scene will not work as its author probably meant.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }
}

fn rigid_pose(solid: &Solid) -> RigidPose {
    RigidPose::from_parts(solid.position, solid.rotation)
}

fn bundle(solid: Solid) -> (Name, Pose, Appearance) {
    let Solid { name, form, position, rotation, material, colour, .. } = solid;
    (Name(name), Pose { position, rotation }, Appearance { form, material, colour })
}
