//! Saving and restoring what is the caller's own: entities with bodies, and the components that they ask to keep.

use std::collections::{BTreeMap, HashSet};

use hecs::{Component, Entity, EntityBuilder, EntityRef, World};
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::entities::{cloned, is_built_in};
use crate::bodies::adopted::Adopted;
use crate::components::*;

/// Puts decoded components into a world, in place of all that it has of their type.
type Insertion = Box<dyn FnOnce(&mut World)>;

/// How to save and restore one type of component.
#[derive(Clone, Copy)]
pub struct Codec {
    has: fn(EntityRef<'_>) -> bool,
    save: fn(&World) -> Vec<u8>,
    decode: fn(&[u8]) -> Result<Insertion, String>,
}

/// By the names that the caller gave them.
pub type Codecs = BTreeMap<String, Codec>;

impl Codec {
    pub fn of<T: Component + Serialize + DeserializeOwned>() -> Self {
        let save = |world: &World| {
            let (mut query, mut bytes) = (world.query::<(Entity, &T)>(), Vec::new());
            let mut all = Vec::from_iter(query.iter());
            all.sort_by_key(|(entity, _)| entity.id());
            ciborium::into_writer(&all, &mut bytes).expect("a component that is saved can be serialised");
            bytes
        };
        let decode = |bytes: &[u8]| -> Result<Insertion, String> {
            let all: Vec<(Entity, T)> = ciborium::from_reader(bytes).map_err(|error| error.to_string())?;
            Ok(Box::new(|world| {
                let holders = Vec::from_iter(world.query_mut::<Entity>().with::<&T>());
                holders.into_iter().for_each(|entity| _ = world.remove_one::<T>(entity));
                all.into_iter().for_each(|(entity, component)| _ = world.insert_one(entity, component));
            }))
        };
        Self { has: |entity| entity.has::<T>(), save, decode }
    }
}

#[derive(Serialize, Deserialize)]
struct SavedEntity {
    entity: Entity,
    name: Option<String>,
    body: Option<RigidBodyHandle>,
    pose: Option<Pose>,
    previous: Option<Pose>,
    tracked: Option<(Adopted, Tracking)>,
    submerged: Option<f32>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    entities: Vec<SavedEntity>,
    /// CBOR, by each type's name.
    components: BTreeMap<String, ciborium::Value>,
}

impl Saved {
    pub fn of(world: &World, codecs: &Codecs) -> Self {
        let is_kept = |own: &EntityRef<'_>| {
            own.has::<Body>() || own.has::<Adopted>() || codecs.values().any(|codec| (codec.has)(*own))
        };
        let entities = world.iter().filter(|own| !is_built_in(*own)).filter(is_kept).map(|own| SavedEntity {
            entity: own.entity(),
            name: cloned::<Name>(own).map(|name| name.0),
            body: cloned::<Body>(own).map(|body| body.0),
            pose: cloned(own),
            previous: cloned::<PreviousPose>(own).map(|previous| previous.0),
            tracked: cloned(own).zip(cloned(own)),
            submerged: cloned::<Submerged>(own).map(|submerged| submerged.0),
        });
        let mut entities = Vec::from_iter(entities);
        entities.sort_by_key(|saved| saved.entity.id());
        let components =
            codecs.iter().map(|(name, codec)| (name.clone(), ciborium::Value::Bytes((codec.save)(world))));
        Self { entities, components: components.collect() }
    }

    /// The handles of the caller's bodies.
    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut RigidBodyHandle> {
        self.entities.iter_mut().filter_map(|saved| saved.body.as_mut())
    }

    /// Decodes the components that `codecs` know. This is all of a restore that can fail.
    pub fn decode(self, codecs: &Codecs) -> Result<Decoded, String> {
        let known = codecs
            .iter()
            .filter_map(|(name, codec)| Some((name, *codec, self.components.get(name)?.as_bytes()?)));
        let decode = |(name, codec, bytes): (&String, Codec, &Vec<u8>)| {
            (codec.decode)(bytes)
                .map(|insertion| (codec, insertion))
                .map_err(|error| format!("`{name}`: {error}"))
        };
        Ok(Decoded { components: known.map(decode).collect::<Result<_, _>>()?, entities: self.entities })
    }
}

pub struct Decoded {
    entities: Vec<SavedEntity>,
    components: Vec<(Codec, Insertion)>,
}

impl Decoded {
    /// Despawns the caller's entities that have a saved type of component, but are newer than the snapshot.
    /// Then brings back those that it holds.
    pub fn restore_entities(&mut self, world: &mut World) -> HashSet<Entity> {
        let saved: HashSet<Entity> = self.entities.iter().map(|saved| saved.entity).collect();
        let is_newer = |own: &EntityRef<'_>| {
            !saved.contains(&own.entity())
                && !is_built_in(*own)
                && self.components.iter().any(|(codec, _)| (codec.has)(*own))
        };
        Vec::from_iter(world.iter().filter(is_newer).map(|own| own.entity()))
            .into_iter()
            .for_each(|entity| _ = world.despawn(entity));
        for SavedEntity { entity, name, body, pose, previous, tracked, submerged } in self.entities.drain(..)
        {
            if !world.entity(entity).is_ok_and(|own| !is_built_in(own)) {
                world.spawn_at(entity, ());
            }
            _ = (world.remove_one::<Body>(entity), world.remove::<(Adopted, Tracking)>(entity));
            let mut components = EntityBuilder::new();
            name.into_iter().for_each(|name| _ = components.add(Name(name)));
            body.into_iter().for_each(|body| _ = components.add(Body(body)));
            pose.into_iter().for_each(|pose| _ = components.add(pose));
            previous.into_iter().for_each(|pose| _ = components.add(PreviousPose(pose)));
            tracked.into_iter().for_each(|tracked| _ = components.add_bundle(tracked));
            submerged.into_iter().for_each(|share| _ = components.add(Submerged(share)));
            world.insert(entity, components.build()).expect("it has just been found");
        }
        saved
    }

    pub fn restore_components(self, world: &mut World) {
        self.components.into_iter().for_each(|(_, insert)| insert(world));
    }
}

/// Copies into `restored` the bodies of the caller's entities that were not `saved`, with their joints.
/// Returns the old and the new handle of each.
/// A snapshot from before such entities were saved may hold their bodies all the same: `already_there` finds those.
pub fn carry_over(
    world: &mut World,
    saved: &HashSet<Entity>,
    before: &PhysicsWorld,
    restored: &mut PhysicsWorld,
    already_there: impl Fn(RigidBodyHandle) -> Option<RigidBodyHandle>,
) -> Vec<(RigidBodyHandle, RigidBodyHandle)> {
    let newer = world
        .query_mut::<(Entity, Option<&Body>)>()
        .with::<hecs::Or<&Body, &Adopted>>()
        .without::<&SpawnInfo>();
    let mut newer = Vec::from_iter(
        newer
            .into_iter()
            .filter(|(entity, _)| !saved.contains(entity))
            .map(|(entity, body)| (entity, body.copied())),
    );
    newer.sort_by_key(|(entity, _)| entity.id());
    let mut moved = Vec::new();
    for (entity, body) in newer {
        // It is adopted anew, since the serial numbers have gone back.
        _ = world.remove_one::<Adopted>(entity);
        let Some(Body(old)) = body else { continue };
        if let Some(there) = already_there(old) {
            world.insert_one(entity, Body(there)).expect("it has just been found");
            continue;
        }
        let Some(rigid) = before.bodies.get(old) else {
            _ = world.remove_one::<Body>(entity);
            continue;
        };
        let new = restored.insert_body(rigid.clone());
        rigid.colliders().iter().for_each(|&part| {
            let mut collider = before.colliders[part].clone();
            collider.set_position(*collider.position_wrt_parent().unwrap_or(collider.position()));
            restored.insert_collider(collider, Some(new));
        });
        world.insert_one(entity, Body(new)).expect("it has just been found");
        moved.push((old, new));
    }
    let place_of = |body| moved.iter().find(|(old, _)| *old == body).map(|(_, new)| *new);
    for (_, joint) in before.impulse_joints() {
        let ends = [joint.body1(), joint.body2()];
        if let ([Some(first), Some(second)], true) = (
            ends.map(|end| place_of(end).or(restored.bodies.contains(end).then_some(end))),
            ends.iter().any(|&end| place_of(end).is_some()),
        ) {
            restored.insert_impulse_joint(first, second, joint.data);
        }
    }
    moved
}
