//! Keeping the hecs world and the rapier world in step, so that an entity and its body come and go together.

use std::collections::{BTreeMap, HashSet};

use hecs::{Component, Entity, World};
use rapier3d::prelude::{PhysicsWorld, RigidBody, RigidBodyBuilder, RigidBodyHandle};
use thalweg_physics::Remainders;
use thalweg_scene::Level;

use crate::components::{Body, Departed, SpawnInfo};

/// How far, in metres, a body may fall below the lowest ground before it is taken out of play.
const FALL_LIMIT: f32 = 20.0;

/// The record of the bodies that the simulation has made.
pub struct Registry {
    /// The serial number of the latest entity.
    pub serial: u64,
    /// Each entity that has a body, and that body, by the entity's serial number.
    pub owners: BTreeMap<u64, (Entity, RigidBodyHandle)>,
    /// Bodies with no entity of their own: wounds' droplets and manipulators' sprung masses.
    pub auxiliary_bodies: Vec<RigidBodyHandle>,
    /// A fixed body at the origin, for joints that attach something to the world.
    pub ground_body: RigidBodyHandle,
    /// The height below which a body is taken out of play.
    pub kill_height: f32,
    pub remainders: Remainders,
}

impl Registry {
    pub fn new(physics: &mut PhysicsWorld, level: &Level) -> Self {
        Self {
            serial: 0,
            owners: BTreeMap::new(),
            auxiliary_bodies: Vec::new(),
            ground_body: physics.insert_body(RigidBodyBuilder::fixed()),
            kill_height: level.base().range().0 - FALL_LIMIT,
            remainders: Remainders::default(),
        }
    }
}

/// The two worlds and the registry that links them, borrowed by a system that adds or removes entities or bodies.
pub struct Entities<'a> {
    pub world: &'a mut World,
    pub physics: &'a mut PhysicsWorld,
    pub registry: &'a mut Registry,
}

impl Entities<'_> {
    pub fn body_mut(&mut self, entity: Entity) -> Option<&mut RigidBody> {
        self.physics.bodies.get_mut(self.world.get::<&Body>(entity).ok()?.0)
    }

    /// Removes an entity and its body.
    pub fn despawn(&mut self, entity: Entity) {
        if let Ok((info, body)) = self.world.query_one_mut::<(Option<&SpawnInfo>, Option<&Body>)>(entity) {
            body.and_then(|body| self.physics.remove_body(body.0));
            info.and_then(|info| self.registry.owners.remove(&info.serial));
            self.world.despawn(entity).expect("it has just been found");
        }
    }

    /// Despawns a spawner's piece. Any other entity is only disabled, since game code may still look it up.
    pub fn take_out_of_play(&mut self, entity: Entity) {
        if self.world.get::<&SpawnInfo>(entity).is_ok_and(|info| info.spawner.is_some()) {
            return self.despawn(entity);
        }
        if let Some(body) = self.body_mut(entity) {
            body.set_enabled(false);
        }
        self.world.insert_one(entity, Departed).ok();
    }

    /// Removes the bodies of entities that game code despawned directly from the world.
    pub fn remove_orphaned_bodies(&mut self) {
        self.registry.owners.retain(|_, (entity, body)| {
            let is_alive = self.world.contains(*entity);
            if !is_alive {
                self.physics.remove_body(*body);
            }
            is_alive
        });
    }

    /// Removes the auxiliary bodies that are not in `used`, however their wound or manipulator was despawned.
    pub fn retain_auxiliary_bodies(&mut self, mut used: Vec<RigidBodyHandle>) {
        used.sort_by_key(|body| body.into_raw_parts());
        let kept: HashSet<RigidBodyHandle> = used.iter().copied().collect();
        for &body in self.registry.auxiliary_bodies.iter().filter(|body| !kept.contains(body)) {
            self.physics.remove_body(body);
        }
        self.registry.auxiliary_bodies = used;
    }

    /// Runs `update` on each `T` in order of entity id, and despawns the entities for which it returns false.
    pub fn update_or_despawn<T: Component + Clone>(
        &mut self,
        mut update: impl FnMut(&mut Self, Entity, &mut T) -> bool,
    ) {
        let query = self.world.query_mut::<(Entity, &T)>().into_iter();
        let mut all = Vec::from_iter(query.map(|(entity, component)| (entity, component.clone())));
        all.sort_by_key(|(entity, _)| entity.id());
        for (entity, mut component) in all {
            match update(self, entity, &mut component) {
                true => drop(self.world.insert_one(entity, component)),
                false => self.despawn(entity),
            }
        }
    }
}
