//! Updating entities' poses in each step.

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec3};
use hecs::World;
use rapier3d::prelude::PhysicsWorld;
use thalweg_flow::internal::FieldFallsExt;
use thalweg_flow::{FlowField, GRAVITY};
use thalweg_physics::{Buoyancy, Wader};
use thalweg_scene::internal::reference_point;

use crate::clock::Clock;
use crate::components::{Appearance, Body, Departed, Drifter, Pose, PreviousPose, Submerged, Tracking};

const STEP: f32 = Clock::STEP as f32;
/// The distance, in metres, over which the water's rotation is measured for a drifter.
const DRIFTER_SPAN: f32 = 0.25;
/// A drifter this many metres above the water below a lip is on the falling sheet.
const AIRBORNE: f32 = 0.01;

/// Whether any body or drifter is free to move.
pub fn can_anything_move(world: &World, physics: &PhysicsWorld) -> bool {
    physics.bodies.iter().any(|(_, body)| !body.is_fixed() && body.is_enabled())
        || world.query::<&Drifter>().without::<&Departed>().iter().len() > 0
}

pub fn store_previous_poses(world: &mut World) {
    for (pose, previous) in world.query_mut::<(&Pose, &mut PreviousPose)>() {
        previous.0 = *pose;
    }
}

pub fn move_waders(
    world: &mut World,
    physics: &mut PhysicsWorld,
    buoyancy: &mut Buoyancy,
    field: &FlowField,
) {
    for (wader, body) in world.query_mut::<(&mut Wader, &Body)>().without::<&Departed>() {
        wader.step_with(body.0, field, buoyancy, physics);
    }
}

/// Copies each body's state to its entity.
pub fn sync_poses(world: &mut World, physics: &PhysicsWorld, buoyancy: &Buoyancy) {
    for (body, pose, submerged) in world.query_mut::<(&Body, &mut Pose, &mut Submerged)>() {
        if let Some(rigid) = physics.bodies.get(body.0) {
            *pose = Pose { position: rigid.translation(), rotation: *rigid.rotation() };
            submerged.0 = buoyancy.submerged(body.0);
        }
    }
}

/// Carries drifters along the surface by the midpoint rule, and over falls, and turns them with the water.
pub fn move_drifters(world: &mut World, field: &FlowField) {
    for (pose, submerged, tracking, appearance) in world
        .query_mut::<(&mut Pose, &mut Submerged, Option<&mut Tracking>, Option<&Appearance>)>()
        .with::<&Drifter>()
        .without::<&Departed>()
    {
        let own_point = appearance.map_or(Vec3::ZERO, |own| reference_point(&own.form));
        let place = pose.to_world(own_point);
        let (start, water) = (place.xz(), field.sample_at(place));
        submerged.0 = if water.is_wet() { 0.5 } else { 0.0 };
        let is_in_the_air = !water.is_wet() || place.y > water.surface + AIRBORNE;
        if let Some(velocity) = field.falling_velocity(place).filter(|_| is_in_the_air) {
            let travel = (velocity + Vec3::NEG_Y * (GRAVITY * STEP / 2.0)) * STEP;
            let travel = travel.with_y(travel.y.max(water.surface - place.y));
            pose.position =
                tracking.map_or(pose.position + travel, |own| own.remainder.add(pose.position, travel));
            submerged.0 = 0.5;
        } else if water.is_wet() {
            let middle = field.sample(start + water.velocity * (STEP / 2.0));
            let travel = if middle.is_wet() { middle.velocity } else { water.velocity } * STEP;
            let along = (pose.rotation * Vec3::X).xz().normalize_or(Vec2::X);
            let turning = (field.sample(start + along * DRIFTER_SPAN).velocity - water.velocity)
                .perp_dot(along)
                / DRIFTER_SPAN;
            let rotation = (Quat::from_rotation_y(turning * STEP) * pose.rotation).normalize();
            // It turns about its shape, so an origin that is elsewhere swings round.
            let offset = rotation * own_point;
            let travel = vec3(travel.x, 0.0, travel.y) + (pose.rotation * own_point - offset).with_y(0.0);
            let end = tracking.map_or(pose.position + travel, |own| own.remainder.add(pose.position, travel));
            *pose = Pose { position: end.with_y(water.surface - offset.y), rotation };
        }
    }
}
