//! Creating the entities and bodies of debris, props and waders.

use std::sync::Arc;

use glam::{Quat, Vec3, Vec3Swizzles};
use hecs::{Entity, EntityBuilder};
use rapier3d::prelude::{ColliderBuilder, PhysicsWorld, RigidBodyBuilder, RigidBodyHandle};
use thalweg_flow::GRAVITY;
use thalweg_physics::{Hull, Wader, hull_collider};
use thalweg_scene::internal::{DebrisExt, LevelExt, LevelFloatingExt, reference_point};
use thalweg_scene::{BodyKind, Colour, Debris, FloatsAs, Level, Material, Problem, Prop, Shape, Solid};

use super::colliders;
use super::entities::Entities;
use super::links::{self, Anchor, Link};
use crate::clock::Clock;
use crate::components::*;

/// Low, since wet things slide easily.
const DEBRIS_FRICTION: f32 = 0.3;

/// A rapier world that holds only the level's ground.
pub fn physics_world(level: &Level) -> PhysicsWorld {
    let mut physics = PhysicsWorld::new();
    physics.gravity = Vec3::NEG_Y * GRAVITY;
    physics.integration_parameters.dt = Clock::STEP as f32;
    if let Some(ground) = level.ground() {
        physics.colliders.insert(colliders::for_ground(ground));
    }
    physics
}

/// `spawner` is the index of the spawner that asks for it, if one does.
pub fn debris(
    entities: &mut Entities,
    level: &Level,
    debris: &Debris,
    spawner: Option<usize>,
) -> Result<Entity, Problem> {
    let mut solid = level.make_debris(debris)?;
    let own_point = reference_point(&solid.form);
    if spawner.is_some() {
        // A spawner chooses where the shape goes, wherever its origin is.
        solid.position -= solid.rotation * own_point;
    }
    let mut extras = EntityBuilder::new();
    extras.add(Tracking { velocity: debris.velocity, ..Tracking::default() }).add(Submerged(0.0));
    if debris.body == BodyKind::Drifter {
        return Ok(add_entity(entities, solid, None, spawner, extras.add(Drifter)));
    }
    let collider = match level.hull_of(&solid, debris.floating()).map_err(|fault| level.refuse(fault))? {
        Some(hull) => {
            let collider = hull_collider(&hull, &level.weight_of(debris, &hull));
            extras.add(hull);
            collider
        }
        None => convex_collider(debris, &solid),
    };
    let collider = collider.friction(DEBRIS_FRICTION).build();
    let mut body = RigidBodyBuilder::kinematic_velocity_based();
    if debris.body != BodyKind::Pinned {
        body = RigidBodyBuilder::dynamic().linvel(debris.velocity);
        let start = pose_of(&solid).to_world(own_point);
        let ground = level.ground().map_or(f32::MIN, |ground| ground.sample(start.xz()));
        if start.y < ground && level.grid().contains(start.xz()) {
            let pose = pose_of(&solid).to_rapier() * *collider.position();
            solid.position.y += ground - collider.shape().compute_aabb(&pose).mins.y;
        }
    }
    let (body, _) = entities.physics.insert(body.pose(pose_of(&solid).to_rapier()), collider);
    let entity = add_entity(entities, solid, Some(body), spawner, &mut extras);
    if let Some(tether) = debris.tether {
        let rope = Link::Rope { length: tether.length };
        links::join(entities, [Anchor::On(entity, own_point), tether.to.into()], rope)
            .expect("the tether has been checked");
    }
    Ok(entity)
}

fn convex_collider(debris: &Debris, solid: &Solid) -> ColliderBuilder {
    let collider = colliders::for_solid(solid, true).expect("debris with no body has been refused");
    if debris.mass.is_none() && debris.centre_of_mass.is_none() {
        return collider.density(debris.density);
    }
    let mut properties = collider.shape.mass_properties(debris.density);
    debris.mass.into_iter().for_each(|mass| properties.set_mass(mass, true));
    if let Some(centre) = debris.centre_of_mass {
        properties.local_com = collider.position.inverse_transform_point(centre);
    }
    collider.mass_properties(properties)
}

pub fn prop(entities: &mut Entities, solid: Solid) -> Entity {
    let builder = RigidBodyBuilder::fixed().pose(pose_of(&solid).to_rapier());
    let body = colliders::for_solid(&solid, false).map(|shape| entities.physics.insert(builder, shape).0);
    add_entity(entities, solid, body, None, &mut EntityBuilder::new())
}

pub fn wader(entities: &mut Entities, level: &Level, wader: Wader, feet: Vec3) -> Result<Entity, Problem> {
    let mut figure = Prop::new(Shape::Capsule { radius: wader.radius, height: wader.height }, feet);
    (figure.name, figure.material, figure.colour) =
        ("wader".to_owned(), Some(Material::Plain), Some(Colour(0.85, 0.65, 0.1)));
    let mut solid = level.make_prop(&figure)?;
    let body = wader.insert(feet, entities.physics);
    solid.position = entities.physics.bodies[body].translation();
    let mut extras = EntityBuilder::new();
    extras.add(wader).add(Tracking::default()).add(Submerged(0.0));
    Ok(add_entity(entities, solid, Some(body), None, &mut extras))
}

fn add_entity(
    Entities { world, registry, .. }: &mut Entities,
    solid: Solid,
    body: Option<RigidBodyHandle>,
    spawner: Option<usize>,
    extras: &mut EntityBuilder,
) -> Entity {
    let (pose, is_prop) = (pose_of(&solid), !extras.has::<Tracking>());
    let Solid { name, shape, form, material, colour, mask, .. } = solid;
    registry.serial += 1;
    let settings = mask.as_ref().map(|mask| mask.settings().clone());
    let floats_as = match extras.get::<&Arc<Hull>>() {
        Some(hull) if hull.is_boat() => FloatsAs::Boat,
        Some(_) => FloatsAs::Solid,
        None => FloatsAs::ConvexHull,
    };
    extras.add(SpawnInfo { serial: registry.serial, shape, is_prop, spawner, mask: settings, floats_as });
    extras.add(Name(name)).add(pose).add(Appearance { form, material, colour, mask });
    if !is_prop {
        extras.add(PreviousPose(pose));
    }
    let entity = world.spawn(extras.build());
    if let Some(body) = body {
        world.insert_one(entity, Body(body)).expect("it has just been made");
        registry.owners.insert(registry.serial, (entity, body));
    }
    entity
}

fn pose_of(solid: &Solid) -> Pose {
    Pose { position: solid.position, rotation: Quat::normalize(solid.rotation) }
}
