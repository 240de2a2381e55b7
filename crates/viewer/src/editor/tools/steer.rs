//! The Steer tool: driving a boat, with the camera behind it.

use std::sync::Arc;

use thalweg::Simulation;
use thalweg::ecs::{Body, Departed, Pose, PreviousPose};
use thalweg::glam::{Vec2, Vec3};
use thalweg::hecs::Entity;
use thalweg::physics::{Helm, Hull};

use crate::camera::Camera;

/// Full thrust, in newtons for each kilogram of boat, and the share of that which goes astern.
const THRUST: f32 = 1.3;
const ASTERN: f32 = 0.6;
/// Full rudder, in degrees. With no throttle, turning takes this share of the thrust, as an oar would.
const RUDDER: f32 = 35.0;
const TURNING_THRUST: f32 = 0.4;

/// The boat that is nearest to `point`.
pub fn nearest_boat(simulation: &Simulation, point: Vec3) -> Option<Entity> {
    let mut query = simulation.world.query::<(Entity, &Arc<Hull>, &Pose, &Body)>().without::<&Departed>();
    let boats = query.iter().filter(|(_, hull, _, body)| {
        hull.is_boat() && simulation.physics.bodies.get(body.0).is_some_and(|body| body.is_dynamic())
    });
    boats
        .min_by(|a, b| a.2.position.distance(point).total_cmp(&b.2.position.distance(point)))
        .map(|boat| boat.0)
}

/// While the user `steers`, sets the helm of `boat`, or of the one nearest to `point`, and follows it with the camera.
pub fn update(
    boat: Option<Entity>,
    steers: bool,
    simulation: &mut Simulation,
    camera: &mut Camera,
    point: Vec3,
    movement: Vec2,
    seconds: f32,
) -> Option<Entity> {
    if !steers {
        boat.and_then(|boat| simulation.world.remove_one::<Helm>(boat).ok());
        return None;
    }
    let boat = boat.or_else(|| nearest_boat(simulation, point))?;
    let blend = simulation.clock().blend();
    let (hull, pose, previous, body) =
        simulation.world.query_one_mut::<(&Arc<Hull>, &Pose, &PreviousPose, &Body)>(boat).ok()?;
    let (rigid, pose) = (simulation.physics.bodies.get(body.0)?, previous.0.blended(*pose, blend));
    let size = (hull.volume().cbrt()).max(0.1);
    camera.chase(pose.to_world(rigid.local_center_of_mass()), pose.rotation * hull.forward(), size, seconds);
    let throttle =
        if movement.y > 0.0 { -ASTERN } else { (-movement.y).max(TURNING_THRUST * movement.x.abs()) };
    let mass = rigid.mass() - simulation.buoyancy.added_mass(body.0);
    simulation.world.insert_one(boat, Helm::new(THRUST * mass * throttle, RUDDER * movement.x)).ok()?;
    Some(boat)
}
