//! Saving and restoring the entities that the simulation made.

use std::collections::HashSet;
use std::sync::Arc;

use glam::Vec3;
use hecs::{Component, Entity, EntityBuilder, EntityRef, World};
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};
use serde::{Deserialize, Serialize};
use thalweg_physics::{Helm, Hull, Wader};
use thalweg_scene::internal::{LevelExt, LevelFloatingExt};
use thalweg_scene::{Colour, Level, Material, Problem, Prop, Solid};

use crate::components::*;
use crate::paint::wounds::Bleeding;
use crate::soft::blobs::{Blob, BlobNode};
use crate::soft::manipulators::Manipulator;

/// A prop, a piece of debris or a wader.
#[derive(Serialize, Deserialize)]
pub struct SavedEntity {
    entity: Entity,
    #[serde(rename = "origin")]
    pub info: SpawnInfo,
    pub name: String,
    pub pose: Pose,
    previous: Option<Pose>,
    /// None if it is not drawn.
    surface: Option<(Option<Material>, Option<Colour>)>,
    pub body: Option<SavedBody>,
    motion: Option<(Tracking, f32)>,
    pub wader: Option<Wader>,
    #[serde(default)]
    helm: Option<Helm>,
    node: Option<BlobNode>,
    is_drifter: bool,
    pub has_departed: bool,
}

#[derive(Serialize, Deserialize)]
pub struct SavedBody {
    pub handle: RigidBodyHandle,
    pub is_dynamic: bool,
    pub mass: f32,
    pub velocity: Vec3,
    pub spin: Vec3,
}

/// A wound, a manipulator or a blob: its entity, its name and its one other component.
pub type SavedShapeless = (Entity, String, SavedComponent);

#[derive(Serialize, Deserialize)]
pub enum SavedComponent {
    Wound(Bleeding),
    Manipulator(Manipulator),
    Blob(Blob),
}

impl SavedComponent {
    fn of(entity: EntityRef<'_>) -> Option<Self> {
        let found = cloned(entity).map(Self::Wound).or_else(|| cloned(entity).map(Self::Manipulator));
        found.or_else(|| cloned(entity).map(Self::Blob))
    }

    fn into_components(self, name: String) -> EntityBuilder {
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

impl SavedEntity {
    fn of(entity: EntityRef<'_>, physics: &PhysicsWorld) -> Option<Self> {
        let body = entity.get::<&Body>().and_then(|body| Some((body.0, physics.bodies.get(body.0)?)));
        Some(Self {
            entity: entity.entity(),
            info: cloned(entity)?,
            name: name_of(entity),
            pose: *entity.get::<&Pose>()?,
            previous: entity.get::<&PreviousPose>().map(|previous| previous.0),
            surface: entity.get::<&Appearance>().map(|appearance| (appearance.material, appearance.colour)),
            body: body.map(|(handle, rigid)| SavedBody {
                handle,
                is_dynamic: rigid.is_dynamic(),
                mass: rigid.mass(),
                velocity: rigid.linvel(),
                spin: rigid.angvel(),
            }),
            motion: cloned(entity).zip(entity.get::<&Submerged>().map(|submerged| submerged.0)),
            wader: cloned(entity),
            helm: cloned(entity),
            node: cloned(entity),
            is_drifter: entity.has::<Drifter>(),
            has_departed: entity.has::<Departed>(),
        })
    }

    fn into_components(self, Solid { form, mask, .. }: Solid, hull: Option<Arc<Hull>>) -> EntityBuilder {
        fn add(components: &mut EntityBuilder, component: Option<impl Component>) {
            if let Some(component) = component {
                components.add(component);
            }
        }
        let mut components = EntityBuilder::new();
        components.add(self.info).add(Name(self.name)).add(self.pose);
        add(&mut components, self.previous.map(PreviousPose));
        let appearance = self.surface.map(|(material, colour)| Appearance { form, material, colour, mask });
        add(&mut components, appearance);
        add(&mut components, self.body.map(|body| Body(body.handle)));
        add(&mut components, self.motion.as_ref().map(|motion| Submerged(motion.1)));
        add(&mut components, self.motion.map(|motion| motion.0));
        add(&mut components, self.wader);
        add(&mut components, self.helm);
        add(&mut components, hull);
        add(&mut components, self.node);
        add(&mut components, self.is_drifter.then_some(Drifter));
        add(&mut components, self.has_departed.then_some(Departed));
        components
    }
}

pub fn cloned<T: Component + Clone>(entity: EntityRef<'_>) -> Option<T> {
    entity.get::<&T>().map(|component| T::clone(&component))
}

fn name_of(entity: EntityRef<'_>) -> String {
    entity.get::<&Name>().map(|name| name.0.clone()).unwrap_or_default()
}

pub fn is_built_in(entity: EntityRef<'_>) -> bool {
    entity.has::<SpawnInfo>() || SavedComponent::of(entity).is_some()
}

pub fn save(world: &World, physics: &PhysicsWorld) -> Vec<SavedEntity> {
    let mut saved = Vec::from_iter(world.iter().filter_map(|entity| SavedEntity::of(entity, physics)));
    saved.sort_by_key(|saved| saved.info.serial);
    saved
}

pub fn save_shapeless(world: &World) -> Vec<SavedShapeless> {
    let save = |entity: EntityRef<'_>| Some((entity.entity(), name_of(entity), SavedComponent::of(entity)?));
    let mut saved = Vec::from_iter(world.iter().filter_map(save));
    saved.sort_by_key(|(entity, ..)| entity.id());
    saved
}

/// The components of each saved entity.
pub fn rebuild(
    level: &Level,
    solids: Vec<SavedEntity>,
    shapeless: Vec<SavedShapeless>,
) -> Result<Vec<(Entity, EntityBuilder)>, Problem> {
    let mut entities = Vec::new();
    for saved in solids {
        let mut prop = Prop::new(saved.info.shape.clone(), Vec3::ZERO);
        prop.mask.clone_from(&saved.info.mask);
        let solid = level.make_prop(&prop)?;
        let hull = level.hull_of(&solid, saved.info.floats_as).map_err(|fault| level.refuse(fault))?;
        entities.push((saved.entity, saved.into_components(solid, hull)));
    }
    entities.extend(shapeless.into_iter().map(|(entity, name, saved)| (entity, saved.into_components(name))));
    Ok(entities)
}

/// Replaces the simulation's own entities.
pub fn restore(world: &mut World, entities: Vec<(Entity, EntityBuilder)>) {
    let kept: HashSet<Entity> = entities.iter().map(|(entity, _)| *entity).collect();
    let present =
        Vec::from_iter(world.iter().filter(|entity| is_built_in(*entity)).map(|entity| entity.entity()));
    for entity in present {
        if kept.contains(&entity) {
            world.remove_one::<Departed>(entity).ok();
            world.remove_one::<Helm>(entity).ok();
            world.remove_one::<PreviousPose>(entity).ok();
        } else {
            world.despawn(entity).ok();
        }
    }
    for (entity, mut components) in entities {
        if world.entity(entity).is_ok_and(is_built_in) {
            world.insert(entity, components.build()).expect("it has just been found");
        } else {
            world.spawn_at(entity, components.build());
        }
    }
}

/// Has new entities get the same ids as in the original run.
pub fn restore_free_list(world: &mut World, free: &[Entity]) {
    let used: HashSet<u32> = world.iter().map(|entity| entity.entity().id()).collect();
    let known: HashSet<u32> = free.iter().map(|entity| entity.id()).collect();
    let mut later = Vec::from_iter(world.freelist().filter(|entity| !known.contains(&entity.id())));
    later.sort_by_key(|entity| std::cmp::Reverse(entity.id()));
    world.set_freelist(&Vec::from_iter(
        later.iter().chain(free).copied().filter(|entity| !used.contains(&entity.id())),
    ));
}
