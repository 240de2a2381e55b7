//! Entities that have no shape of their own: wounds, manipulators and blobs.

use std::collections::HashSet;

use hecs::{Component, Entity, EntityBuilder, EntityRef};
use rapier3d::prelude::RigidBodyHandle;
use serde::{Deserialize, Serialize};

use crate::queries::Impact;
use crate::{Bleeding, Blob, Manipulator, Name, Simulation};

/// One of them, as a snapshot holds it.
#[derive(Serialize, Deserialize)]
pub(crate) enum Fixture {
    Wound(Bleeding),
    Manipulator(Manipulator),
    Blob(Blob),
}

impl Fixture {
    pub fn of(entity: EntityRef<'_>) -> Option<Self> {
        fn own<T: Component + Clone>(entity: EntityRef<'_>) -> Option<T> {
            entity.get::<&T>().map(|component| T::clone(&component))
        }
        own(entity)
            .map(Self::Wound)
            .or_else(|| own(entity).map(Self::Manipulator))
            .or_else(|| own(entity).map(Self::Blob))
    }

    pub fn into_components(self, name: String) -> EntityBuilder {
        let mut components = EntityBuilder::new();
        components.add(Name(name));
        match self {
            Self::Wound(wound) => components.add(wound),
            Self::Manipulator(manipulator) => components.add(manipulator),
            Self::Blob(blob) => components.add(blob),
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

    pub(crate) fn has_busy_fixtures(&self) -> bool {
        !self.fixture_bodies.is_empty()
            || self.world.query::<&Bleeding>().iter().len() > 0
            || self.world.query::<&Manipulator>().iter().any(Manipulator::needs_steps)
    }

    /// Steps rapier, and has what feels hits answer them.
    pub(crate) fn step_bodies(&mut self) {
        let mut feeling = [self.woundable(), self.shakeable()].concat();
        feeling.sort_by_key(|entity| entity.id());
        feeling.dedup();
        let velocities = if feeling.is_empty() { Default::default() } else { self.velocities() };
        self.physics.step();
        crate::systems::follow_bodies(&mut self.world, &self.physics, &self.buoyancy);
        for entity in feeling {
            self.impacts_on(entity, &velocities).iter().for_each(|impact| self.suffer(impact));
        }
    }

    pub(crate) fn suffer(&mut self, impact: &Impact) {
        self.wound_by(impact);
        self.shake_by(impact);
    }

    pub(crate) fn run_fixtures(&mut self) {
        self.run_wounds();
        self.run_manipulators();
        self.run_blobs();
        // Bodies are freed here, so that it does not matter how their owner went.
        let mut used =
            Vec::from_iter(self.world.query_mut::<&Bleeding>().into_iter().flat_map(Bleeding::droplets));
        used.extend(
            self.world.query_mut::<&Manipulator>().into_iter().filter_map(|manipulator| manipulator.body),
        );
        used.sort_by_key(|body| body.into_raw_parts());
        let kept: HashSet<RigidBodyHandle> = used.iter().copied().collect();
        for body in
            std::mem::replace(&mut self.fixture_bodies, used).into_iter().filter(|body| !kept.contains(body))
        {
            self.physics.remove_body(body);
        }
    }
}
