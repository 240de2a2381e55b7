//! Slime: pieces of debris on springs.

use std::f32::consts::TAU;

use glam::Vec3;
use hecs::Entity;
use rapier3d::prelude::{
    ImpulseJointHandle, MotorModel, RigidBodyHandle, SphericalJointBuilder, SpringJointBuilder,
};
use serde::{Deserialize, Serialize};
use thalweg_scene::{BlobLook, BlobSettings, Debris, Material, Node, Problem, Shape};

use crate::{Body, Departed, Name, Pose, Simulation};

/// A node's body is this share of its size, so that it sinks a little into what it lies on.
const SOLID_SHARE: f32 = 0.8;
/// As a share of critical damping.
const DAMPING: f32 = 0.7;
/// Suction reaches this many times its radius, with this acceleration in m/s².
const SUCTION_REACH: f32 = 3.0;
const SUCTION_PULL: f32 = 40.0;
/// Metres of a node's radius that are swallowed in a second.
const SWALLOWING: f32 = 0.35;

/// The component of a blob's own entity. Despawning that takes its nodes too.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Blob {
    /// What it looks like.
    pub look: BlobLook,
    snap: f32,
    strands: Vec<Strand>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Strand {
    ends: [Entity; 2],
    length: f32,
    joint: ImpulseJointHandle,
}

impl Blob {
    /// The links that have not snapped: each one's two nodes, and its length at rest.
    pub fn links(&self) -> impl Iterator<Item = ([Entity; 2], f32)> {
        self.strands.iter().map(|strand| (strand.ends, strand.length))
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

impl Simulation {
    /// Adds a blob, and returns its own entity.
    pub fn spawn_blob(&mut self, settings: &BlobSettings) -> Result<Entity, Problem> {
        settings.check().map_err(|fault| self.level.refuse(fault))?;
        // Before any node is there to be the nearest surface.
        let holds = Vec::from_iter(
            settings.nodes.iter().map(|node| node.pinned.then(|| self.nearest_surface(node.at)).flatten()),
        );
        let blob = self.world.spawn((Name(settings.name.clone()),));
        let nodes = settings
            .nodes
            .iter()
            .map(|node| self.add_node(blob, settings, node))
            .collect::<Result<Vec<_>, _>>()?;
        for (&(_, body), hold) in nodes.iter().zip(holds) {
            let Some(hold) = hold else { continue };
            let holder = hold
                .entity
                .and_then(|entity| self.world.get::<&Body>(entity).ok().map(|body| body.0))
                .unwrap_or(self.bedrock);
            let anchor =
                self.physics.bodies[holder].position().inverse() * self.physics.bodies[body].translation();
            self.physics.insert_impulse_joint(
                holder,
                body,
                SphericalJointBuilder::new().local_anchor1(anchor).contacts_enabled(false),
            );
        }
        let rate = TAU * settings.frequency;
        let strand = |(from, to): (usize, usize)| {
            let length = settings.nodes[from].at.distance(settings.nodes[to].at).max(0.01);
            let spring = SpringJointBuilder::new(length, rate * rate, 2.0 * DAMPING * rate)
                .spring_model(MotorModel::AccelerationBased)
                .contacts_enabled(false);
            Strand {
                ends: [nodes[from].0, nodes[to].0],
                length,
                joint: self.physics.insert_impulse_joint(nodes[from].1, nodes[to].1, spring),
            }
        };
        let strands = settings.linked().into_iter().map(strand).collect();
        self.world
            .insert_one(blob, Blob { look: settings.look, snap: settings.snap, strands })
            .expect("it has just been made");
        Ok(blob)
    }

    fn add_node(
        &mut self,
        blob: Entity,
        settings: &BlobSettings,
        node: &Node,
    ) -> Result<(Entity, RigidBodyHandle), Problem> {
        let mut debris = Debris::new(Shape::Sphere { radius: SOLID_SHARE * node.radius }, node.at);
        (debris.name, debris.density) = (settings.name.clone(), settings.density);
        (debris.material, debris.colour) = (Some(Material::Plain), Some(settings.look.colour));
        let entity = self.spawn(&debris)?;
        self.world.insert_one(entity, BlobNode { blob, radius: node.radius }).expect("it has just been made");
        let body = self.world.get::<&Body>(entity).expect("debris has a body").0;
        // Slime does not roll.
        self.physics.bodies[body].lock_rotations(true, true);
        Ok((entity, body))
    }

    pub(crate) fn run_blobs(&mut self) {
        let mut nodes = Vec::from_iter(
            self.world
                .query_mut::<(Entity, &BlobNode)>()
                .into_iter()
                .map(|(entity, node)| (entity, node.blob)),
        );
        nodes.sort_by_key(|(entity, _)| entity.id());
        nodes.retain(|&(entity, blob)| {
            self.world.contains(blob) || {
                self.despawn(entity);
                false
            }
        });
        self.update_each(|simulation, entity, blob: &mut Blob| {
            blob.strands.retain(|strand| {
                let [from, to] = strand
                    .ends
                    .map(|end| simulation.world.query_one_mut::<&Pose>(end).ok().map(|pose| pose.position));
                let has_left = strand.ends.iter().any(|&end| simulation.world.satisfies::<&Departed>(end));
                let holds = !has_left
                    && from.zip(to).is_some_and(|(from, to)| from.distance(to) <= blob.snap * strand.length);
                if !holds {
                    simulation.physics.remove_impulse_joint(strand.joint);
                }
                holds
            });
            nodes.iter().any(|(_, blob)| *blob == entity)
        });
    }

    pub(crate) fn suck_slime(&mut self, nozzle: Vec3, radius: f32, seconds: f32) {
        let mut swallowed = Vec::new();
        for (entity, node, body) in self.world.query_mut::<(Entity, &mut BlobNode, &Body)>() {
            let Some(rigid) = self.physics.bodies.get_mut(body.0) else { continue };
            let (toward, distance) = (nozzle - rigid.translation()).normalize_and_length();
            if distance < SUCTION_REACH * radius {
                let steered =
                    rigid.linvel().move_towards(toward * (8.0 * distance).min(4.0), SUCTION_PULL * seconds);
                rigid.set_linvel(steered, true);
            }
            node.radius -= SWALLOWING * seconds * f32::from(distance < radius + node.radius);
            swallowed.extend((node.radius < 0.005).then_some(entity));
        }
        swallowed.sort_by_key(|entity| entity.id());
        swallowed.into_iter().for_each(|entity| self.despawn(entity));
    }
}
