//! Saving and restoring a whole simulation.
//!
//! A snapshot is `THALWEG SNAPSHOT`, a little-endian u32 version and u64 checksum, then CBOR. Rapier's own
//! state is stored whole, since nothing less repeats a run exactly. Each body's pose and velocities are
//! also stored plainly, so that a release with another rapier can rebuild the bodies from those.

use std::collections::HashSet;

use glam::{Vec3, Vec4};
use hecs::{Entity, EntityBuilder};
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};
use serde::{Deserialize, Serialize};
use thalweg_flow::{FlowField, Map, SavedWater, ShallowWater, Wakes, WaterSample};
use thalweg_physics::{Buoyancy, Wader};
use thalweg_scene::{Colour, Flow, Material, Prop, Solid};

use crate::components::{Origin, Tracking};
use crate::fixtures::Fixture;
use crate::report::digest;
use crate::rerouting::Rerouting;
use crate::spawning::SpawnerCounts;
use crate::{Appearance, Body, Clock, Departed, Drifter, Name, Pose, PreviousPose, Simulation, Submerged};

const SIGNATURE: &[u8; 16] = b"THALWEG SNAPSHOT";
const VERSION: u32 = 1;

/// Why a snapshot could not be restored. The simulation is left as it was.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// It is something else.
    #[error("this is not a Thalweg snapshot")]
    NotASnapshot,
    /// It is of this version, which this release does not read.
    #[error(
        "this snapshot is version {0}, but this release reads up to version {VERSION}; install a newer Thalweg"
    )]
    Newer(u32),
    /// It was cut short or changed.
    #[error("this snapshot is damaged ({0}); use another copy of it")]
    Damaged(String),
    /// It was taken of another level.
    #[error("this snapshot is of another level ({0}); load the scene that it was taken of")]
    OtherLevel(String),
}

#[derive(Serialize, Deserialize)]
struct Snapshot<Physics> {
    /// A digest of the terrain.
    terrain: u64,
    clock: Clock,
    serial: u64,
    rerouting: Rerouting,
    spawned: Vec<SpawnerCounts>,
    discharges: Vec<f32>,
    bed: Vec<f32>,
    /// Velocity along x and z, depth and surface.
    field: Vec<Vec4>,
    live: Option<SavedWater>,
    wakes: Wakes,
    buoyancy: Buoyancy,
    entities: Vec<SavedEntity>,
    /// Each with its name.
    fixtures: Vec<(Entity, String, Fixture)>,
    fixture_bodies: Vec<RigidBodyHandle>,
    free_entities: Vec<Entity>,
    rapier_version: String,
    physics: Physics,
}

#[derive(Serialize, Deserialize)]
struct SavedEntity {
    entity: Entity,
    origin: Origin,
    name: String,
    pose: Pose,
    previous: Option<Pose>,
    /// None if it is not drawn.
    surface: Option<(Option<Material>, Option<Colour>)>,
    body: Option<SavedBody>,
    motion: Option<(Tracking, f32)>,
    wader: Option<Wader>,
    node: Option<crate::BlobNode>,
    is_drifter: bool,
    has_departed: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedBody {
    handle: RigidBodyHandle,
    is_dynamic: bool,
    mass: f32,
    velocity: Vec3,
    spin: Vec3,
}

fn name_of(entity: hecs::EntityRef<'_>) -> String {
    entity.get::<&Name>().map(|name| name.0.clone()).unwrap_or_default()
}

fn is_ours(entity: hecs::EntityRef<'_>) -> bool {
    entity.has::<Origin>() || Fixture::of(entity).is_some()
}

fn checksum(bytes: &[u8]) -> u64 {
    digest(bytes.iter().map(|&byte| byte.into()))
}

impl Simulation {
    fn terrain_digest(&self) -> u64 {
        let (base, grid) = (self.level.base(), self.level.grid());
        digest(
            base.values()
                .iter()
                .chain(&grid.size().to_array())
                .map(|value| value.to_bits().into())
                .chain([grid.texel_count() as u64]),
        )
    }

    /// The whole state, as bytes to keep. Your own entities, components and systems are not in it.
    pub fn snapshot(&self) -> Vec<u8> {
        let mut entities = Vec::from_iter(self.world.iter().filter_map(|entity| self.save_entity(entity)));
        entities.sort_by_key(|saved| saved.origin.serial);
        let mut fixtures = Vec::from_iter(
            self.world
                .iter()
                .filter_map(|entity| Some((entity.entity(), name_of(entity), Fixture::of(entity)?))),
        );
        fixtures.sort_by_key(|(entity, ..)| entity.id());
        let snapshot = Snapshot {
            terrain: self.terrain_digest(),
            clock: self.clock,
            serial: self.serial,
            rerouting: self.rerouting.clone(),
            spawned: self.spawned.clone(),
            discharges: self.level.flow().ports().0.iter().map(|inflow| inflow.discharge).collect(),
            bed: self.level.bed().values().to_vec(),
            field: self
                .water
                .base
                .texels()
                .iter()
                .map(|water| water.velocity.extend(water.depth).extend(water.surface))
                .collect(),
            live: self.water.live.as_ref().map(ShallowWater::save),
            wakes: self.water.wakes.clone(),
            buoyancy: self.buoyancy.clone(),
            entities,
            fixtures,
            fixture_bodies: self.fixture_bodies.clone(),
            free_entities: self.world.freelist().collect(),
            rapier_version: rapier3d::VERSION.to_owned(),
            physics: &self.physics,
        };
        let mut body = Vec::new();
        ciborium::into_writer(&(snapshot, &self.owners), &mut body).expect("writing to memory does not fail");
        [&SIGNATURE[..], &VERSION.to_le_bytes(), &checksum(&body).to_le_bytes(), &body].concat()
    }

    fn save_entity(&self, entity: hecs::EntityRef<'_>) -> Option<SavedEntity> {
        let body = entity.get::<&Body>().and_then(|body| Some((body.0, self.physics.bodies.get(body.0)?)));
        Some(SavedEntity {
            entity: entity.entity(),
            origin: (*entity.get::<&Origin>()?).clone(),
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
            motion: entity
                .get::<&Tracking>()
                .zip(entity.get::<&Submerged>())
                .map(|(tracking, submerged)| ((*tracking).clone(), submerged.0)),
            wader: entity.get::<&Wader>().map(|wader| (*wader).clone()),
            node: entity.get::<&crate::BlobNode>().map(|node| *node),
            is_drifter: entity.has::<Drifter>(),
            has_departed: entity.has::<Departed>(),
        })
    }

    /// Goes back, or forward, to a snapshot of this level. From there the run repeats exactly.
    ///
    /// Entities keep their ids, and those that are still alive keep your components. Your own entities stay,
    /// unless one has taken an id that the snapshot needs. Unread events are dropped.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), SnapshotError> {
        let (snapshot, owners): (Snapshot<PhysicsWorld>, _) = decode(bytes)?;
        let other = |reason: &dyn ToString| SnapshotError::OtherLevel(reason.to_string());
        if snapshot.terrain != self.terrain_digest()
            || snapshot.spawned.len() != self.spawned.len()
            || snapshot.discharges.len() != self.level.flow().ports().0.len()
        {
            return Err(other(&"its terrain, inflows or spawners differ"));
        }

        // All that can fail is made aside first.
        let (mut level, grid) = (self.level.clone(), self.level.grid());
        for (inflow, &discharge) in snapshot.discharges.iter().enumerate() {
            level.set_discharge(inflow, discharge).map_err(|fault| other(&fault))?;
        }
        let bed = Map::new(grid, snapshot.bed).map_err(|fault| other(&fault))?;
        let texels = snapshot
            .field
            .iter()
            .map(|water| WaterSample::new(water.truncate().truncate(), water.z, water.w));
        let base = FlowField::from(Map::new(grid, texels.collect()).map_err(|fault| other(&fault))?);
        let live = match (&snapshot.live, level.flow()) {
            (None, _) => None,
            (Some(saved), Flow::Hydraulic(river)) => {
                Some(ShallowWater::restored(&bed, river, saved).map_err(|fault| other(&fault))?)
            }
            (Some(_), _) => return Err(other(&"its flow is of another kind")),
        };
        let mut entities = Vec::new();
        for saved in snapshot.entities {
            let mut prop = Prop::new(saved.origin.shape.clone(), Vec3::ZERO);
            prop.mask.clone_from(&saved.origin.mask);
            let solid = level.make_prop(&prop).map_err(|problem| other(&problem.message()))?;
            entities.push((saved.entity, saved.into_components(solid)));
        }
        entities.extend(
            snapshot
                .fixtures
                .into_iter()
                .map(|(entity, name, fixture)| (entity, fixture.into_components(name))),
        );

        self.replace_entities(entities, &snapshot.free_entities);
        self.fixture_bodies = snapshot.fixture_bodies;
        level.restore_props(self.prop_solids(), bed);
        (self.level, self.clock, self.serial, self.owners) = (level, snapshot.clock, snapshot.serial, owners);
        (self.rerouting, self.spawned, self.buoyancy, self.physics) =
            (snapshot.rerouting, snapshot.spawned, snapshot.buoyancy, snapshot.physics);
        (self.water.base, self.water.wakes, self.water.live) = (base, snapshot.wakes, live);
        self.water.wakes.rebase(&self.water.base);
        self.water.revision += 1;
        self.drain_events();
        self.effects.forget();
        Ok(())
    }

    fn replace_entities(&mut self, entities: Vec<(Entity, EntityBuilder)>, free: &[Entity]) {
        let kept: HashSet<Entity> = entities.iter().map(|(entity, _)| *entity).collect();
        let ours =
            Vec::from_iter(self.world.iter().filter(|entity| is_ours(*entity)).map(|entity| entity.entity()));
        for entity in ours {
            if kept.contains(&entity) {
                self.world.remove_one::<Departed>(entity).ok();
                self.world.remove_one::<PreviousPose>(entity).ok();
            } else {
                self.world.despawn(entity).ok();
            }
        }
        for (entity, mut components) in entities {
            if self.world.entity(entity).is_ok_and(is_ours) {
                self.world.insert(entity, components.build()).expect("it has just been found");
            } else {
                self.world.spawn_at(entity, components.build());
            }
        }
        // So that new entities get the ids that they got the first time.
        let used: HashSet<u32> = self.world.iter().map(|entity| entity.entity().id()).collect();
        let known: HashSet<u32> = free.iter().map(|entity| entity.id()).collect();
        let mut later = Vec::from_iter(self.world.freelist().filter(|entity| !known.contains(&entity.id())));
        later.sort_by_key(|entity| std::cmp::Reverse(entity.id()));
        self.world.set_freelist(&Vec::from_iter(
            later.iter().chain(free).copied().filter(|entity| !used.contains(&entity.id())),
        ));
    }
}

impl SavedEntity {
    fn into_components(self, Solid { form, mask, .. }: Solid) -> EntityBuilder {
        fn add(components: &mut EntityBuilder, component: Option<impl hecs::Component>) {
            if let Some(component) = component {
                components.add(component);
            }
        }
        let mut components = EntityBuilder::new();
        components.add(self.origin).add(Name(self.name)).add(self.pose);
        add(&mut components, self.previous.map(PreviousPose));
        add(
            &mut components,
            self.surface.map(|(material, colour)| Appearance { form, material, colour, mask }),
        );
        add(&mut components, self.body.map(|body| Body(body.handle)));
        add(&mut components, self.motion.as_ref().map(|motion| Submerged(motion.1)));
        add(&mut components, self.motion.map(|motion| motion.0));
        add(&mut components, self.wader);
        add(&mut components, self.node);
        add(&mut components, self.is_drifter.then_some(Drifter));
        add(&mut components, self.has_departed.then_some(Departed));
        components
    }
}

fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, SnapshotError> {
    let damaged = |reason: &dyn ToString| SnapshotError::Damaged(reason.to_string());
    let rest = bytes.strip_prefix(SIGNATURE).ok_or(SnapshotError::NotASnapshot)?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(|| damaged(&"it is cut short"))?;
    if u32::from_le_bytes(*version) > VERSION {
        return Err(SnapshotError::Newer(u32::from_le_bytes(*version)));
    }
    match rest.split_first_chunk() {
        Some((sum, body)) if u64::from_le_bytes(*sum) == checksum(body) => {
            ciborium::from_reader(body).map_err(|error| damaged(&error))
        }
        _ => Err(damaged(&"its checksum is wrong")),
    }
}
