//! Slime: spheres of debris joined by springs.

use std::f32::consts::TAU;

use glam::Vec3;
use hecs::Entity;
use rapier3d::prelude::{ImpulseJointHandle, MotorModel, SphericalJointBuilder, SpringJointBuilder};
use serde::{Deserialize, Serialize};
use thalweg_scene::internal::BlobSettingsExt;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::{BlobLook, BlobSettings, Debris, Level, Material, Problem, Shape};

use crate::bodies::entities::Entities;
use crate::bodies::queries::{body_of, frame_of, nearest_surface};
use crate::bodies::spawn;
use crate::components::{Body, Departed, Name};

/// A node's collider is this share of its drawn radius, so that it sinks a little into what it lies on.
const COLLIDER_SHARE: f32 = 0.8;
/// The springs' damping ratio.
const DAMPING_RATIO: f32 = 0.7;
/// Suction reaches this many times its radius, with this acceleration in m/s².
const SUCTION_REACH: f32 = 3.0;
const SUCTION_PULL: f32 = 40.0;
/// How fast suction shrinks a node's radius, in m/s.
const SHRINK_RATE: f32 = 0.35;

/// The component of a blob's own entity. Despawning that entity despawns its nodes too.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(alias = "SoftBody")]
pub struct Blob {
    /// What it looks like.
    pub look: BlobLook,
    snap: f32,
    #[serde(rename = "strands")]
    springs: Vec<Spring>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Spring {
    ends: [Entity; 2],
    length: f32,
    joint: ImpulseJointHandle,
}

impl Blob {
    /// The links that have not snapped: each one's two nodes, and its length at rest.
    pub fn links(&self) -> impl Iterator<Item = ([Entity; 2], f32)> {
        self.springs.iter().map(|spring| (spring.ends, spring.length))
    }

    pub(crate) fn joints(&self) -> impl Iterator<Item = ImpulseJointHandle> {
        self.springs.iter().map(|spring| spring.joint)
    }

    pub(crate) fn joints_mut(&mut self) -> impl Iterator<Item = &mut ImpulseJointHandle> {
        self.springs.iter_mut().map(|spring| &mut spring.joint)
    }
}

/// Marks a piece of debris as one of a blob's spheres.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlobNode {
    /// The entity with the [`Blob`].
    pub blob: Entity,
    /// As it is drawn, in metres.
    pub radius: f32,
}

pub fn spawn(entities: &mut Entities, level: &Level, settings: &BlobSettings) -> Result<Entity, Problem> {
    settings.check().map_err(|fault| level.refuse(fault))?;
    // Find the surfaces to pin to first: once the nodes exist, each would be its own nearest surface.
    let nearest = |at| nearest_surface(entities.physics, entities.registry, at);
    let pins = Vec::from_iter(settings.nodes.iter().map(|node| node.pinned.then(|| nearest(node.at))?));
    let (blob, mut nodes) = (entities.world.spawn((Name(settings.name.clone()),)), Vec::new());
    for node in &settings.nodes {
        let mut debris = Debris::new(Shape::Sphere { radius: COLLIDER_SHARE * node.radius }, node.at);
        (debris.name, debris.density) = (settings.name.clone(), settings.density);
        (debris.material, debris.colour) = (Some(Material::Plain), Some(settings.look.colour));
        let entity = spawn::debris(entities, level, &debris, None)?;
        let component = BlobNode { blob, radius: node.radius };
        entities.world.insert_one(entity, component).expect("it has just been made");
        let body = entities.world.get::<&Body>(entity).expect("debris has a body").0;
        // Slime does not roll.
        entities.physics.bodies[body].lock_rotations(true, true);
        nodes.push((entity, body));
    }
    for (&(_, body), pin) in nodes.iter().zip(pins) {
        let Some(pin) = pin else { continue };
        let parent = pin.entity.and_then(|entity| body_of(entities.world, entity));
        let (parent, bodies) = (parent.unwrap_or(entities.registry.ground_body), &entities.physics.bodies);
        let anchor = bodies[parent].position().inverse() * bodies[body].translation();
        let joint = SphericalJointBuilder::new().local_anchor1(anchor).contacts_enabled(false);
        entities.physics.insert_impulse_joint(parent, body, joint);
    }
    let rate = TAU * settings.frequency;
    let add_spring = |(from, to): (usize, usize)| {
        let length = settings.nodes[from].at.distance(settings.nodes[to].at).max(0.01);
        let spring = SpringJointBuilder::new(length, rate * rate, 2.0 * DAMPING_RATIO * rate)
            .spring_model(MotorModel::AccelerationBased)
            .contacts_enabled(false);
        let joint = entities.physics.insert_impulse_joint(nodes[from].1, nodes[to].1, spring);
        Spring { ends: [nodes[from].0, nodes[to].0], length, joint }
    };
    let springs = settings.linked().into_iter().map(add_spring).collect();
    let component = Blob { look: settings.look, snap: settings.snap, springs };
    entities.world.insert_one(blob, component).expect("it has just been made");
    Ok(blob)
}

/// Breaks overstretched springs, and despawns nodes that have no blob and blobs that have no nodes.
pub fn run(entities: &mut Entities) {
    let query = entities.world.query_mut::<(Entity, &BlobNode)>();
    let mut nodes = Vec::from_iter(query.into_iter().map(|(entity, node)| (entity, node.blob)));
    nodes.sort_by_key(|(entity, _)| entity.id());
    nodes.retain(|&(entity, blob)| {
        entities.world.contains(blob) || {
            entities.despawn(entity);
            false
        }
    });
    entities.update_or_despawn(|entities, entity, blob: &mut Blob| {
        blob.springs.retain(|spring| {
            let [from, to] = spring.ends.map(|end| Some(frame_of(entities.world, Some(end))?.position));
            let has_left = spring.ends.iter().any(|&end| entities.world.satisfies::<&Departed>(end));
            let holds = !has_left
                && from.zip(to).is_some_and(|(from, to)| from.distance(to) <= blob.snap * spring.length);
            if !holds {
                entities.physics.remove_impulse_joint(spring.joint);
            }
            holds
        });
        nodes.iter().any(|(_, blob)| *blob == entity)
    });
}

/// Pulls nodes toward `nozzle`, and shrinks those within `radius` of it until they are gone.
pub fn apply_suction(entities: &mut Entities, nozzle: Vec3, radius: f32, seconds: f32) {
    let mut gone = Vec::new();
    for (entity, node, body) in entities.world.query_mut::<(Entity, &mut BlobNode, &Body)>() {
        let Some(rigid) = entities.physics.bodies.get_mut(body.0) else { continue };
        let (toward, distance) = (nozzle - rigid.translation()).normalize_and_length();
        if distance < SUCTION_REACH * radius {
            let steered =
                rigid.linvel().move_towards(toward * (8.0 * distance).min(4.0), SUCTION_PULL * seconds);
            rigid.set_linvel(steered, true);
        }
        node.radius -= SHRINK_RATE * seconds * f32::from(distance < radius + node.radius);
        gone.extend((node.radius < 0.005).then_some(entity));
    }
    gone.sort_by_key(|entity| entity.id());
    gone.into_iter().for_each(|entity| entities.despawn(entity));
}
