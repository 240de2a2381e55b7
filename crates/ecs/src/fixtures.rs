//! Entities that have no shape of their own, and own rapier bodies that no [`Body`](crate::Body) names.

use std::collections::HashSet;

use hecs::{Component, Entity, EntityBuilder, EntityRef};
use rapier3d::prelude::RigidBodyHandle;
use serde::{Deserialize, Serialize};

use crate::{Bleeding, Name, Simulation};

/// One of them, as a snapshot holds it.
#[derive(Serialize, Deserialize)]
pub(crate) enum Fixture {
    Wound(Bleeding),
}

impl Fixture {
    pub fn of(entity: EntityRef<'_>) -> Option<Self> {
        entity.get::<&Bleeding>().map(|wound| Self::Wound((*wound).clone()))
    }

    pub fn into_components(self, name: String) -> EntityBuilder {
        let mut components = EntityBuilder::new();
        components.add(Name(name));
        match self {
            Self::Wound(wound) => components.add(wound),
        };
        components
    }
}

impl Simulation {
    /// Runs `update` on each `T` in a fixed order, and despawns those for which it returns false.
    pub(crate) fn update_each<T: Component + Clone>(
        &mut self,
        update: impl Fn(&mut Self, Entity, &mut T) -> bool,
    ) {
        let mut all = Vec::from_iter(
            self.world.query_mut::<(Entity, &T)>().into_iter().map(|(entity, own)| (entity, own.clone())),
        );
        all.sort_by_key(|(entity, _)| entity.id());
        for (entity, mut own) in all {
            match update(self, entity, &mut own) {
                true => drop(self.world.insert_one(entity, own)),
                false => self.despawn(entity),
            }
        }
    }

    pub(crate) fn has_fixtures(&self) -> bool {
        self.world.query::<&Bleeding>().iter().len() > 0
    }

    /// Frees the bodies of those that have gone, however they went.
    pub(crate) fn free_fixture_bodies(&mut self) {
        let used: Vec<RigidBodyHandle> =
            self.world.query_mut::<&Bleeding>().into_iter().flat_map(Bleeding::droplets).collect();
        let kept: HashSet<RigidBodyHandle> = used.iter().copied().collect();
        for body in
            std::mem::replace(&mut self.fixture_bodies, used).into_iter().filter(|body| !kept.contains(body))
        {
            self.physics.remove_body(body);
        }
    }
}
