//! `Simulation` owns all the state, and passes each system the parts that it needs.

mod api;
mod schedule;
mod snapshots;

use std::collections::VecDeque;

use hecs::World;
use rapier3d::prelude::PhysicsWorld;
use thalweg_flow::{FlowField, Progress, SoundSource, WhiteWater};
use thalweg_physics::Buoyancy;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::internal::{LevelMediaExt, LevelSolveExt};
use thalweg_scene::{Level, Problem};

use crate::bodies::entities::{Entities, Registry};
use crate::bodies::events::Event;
use crate::bodies::{boats, spawn, spawners};
use crate::clock::Clock;
use crate::effects::Effects;
use crate::paint::painters;
use crate::snapshot::callers::Codecs;
use crate::soft::{blobs, manipulators};
use crate::water::{Water, rerouting::Rerouting};

type UserSystem = Box<dyn FnMut(&mut Simulation) + Send + Sync>;

/// A level in motion: its water, its entities and their rapier bodies.
pub struct Simulation {
    /// The entities. Add your own, and your own components.
    pub world: World,
    /// The bodies and colliders. Dynamic bodies that you add float too.
    pub physics: PhysicsWorld,
    /// Applies the water's forces to the bodies.
    pub buoyancy: Buoyancy,
    registry: Registry,
    pub(crate) level: Level,
    water: Water,
    rerouting: Rerouting,
    spawner_counts: Vec<spawners::Counts>,
    clock: Clock,
    unread_events: VecDeque<Event>,
    effects: Effects,
    warnings: Vec<Problem>,
    user_systems: Vec<UserSystem>,
    saved_components: Codecs,
}

impl Simulation {
    /// Solves the level's flow and places its props and debris, at time zero.
    pub fn new(level: Level) -> Result<Self, Problem> {
        Self::with_progress(level, |_| {})
    }

    /// [`new`](Self::new), telling `report` how the solve is going.
    pub fn with_progress(level: Level, report: impl FnMut(Progress) + Send) -> Result<Self, Problem> {
        let (water, warnings) = Water::new(&level, report)?;
        Self::with_water(level, water, warnings)
    }

    /// Places the level's props and debris on a field of your own, which stays unchanged until something re-routes it.
    pub fn on_field(level: Level, mut field: FlowField) -> Result<Self, Problem> {
        if field.grid() != level.grid() {
            return Err(Problem::new(
                level.path(),
                "has another grid than this field",
                "make the field on `level.grid()`",
            ));
        }
        level.annotate(&mut field);
        let water = Water::from_field(&level, field);
        Self::with_water(level, water, Vec::new())
    }

    fn with_water(level: Level, water: Water, warnings: Vec<Problem>) -> Result<Self, Problem> {
        let (mut world, mut physics) = (World::new(), spawn::physics_world(&level));
        let mut registry = Registry::new(&mut physics, &level);
        let (clock, mut effects, scene) = (Clock::default(), Effects::default(), level.scene());
        let mut buoyancy = Buoyancy::new(scene.water.density);
        buoyancy.bank_push = scene.water.bank_push;
        let entities = &mut Entities { world: &mut world, physics: &mut physics, registry: &mut registry };
        for prop in level.props() {
            spawn::prop(entities, prop.clone());
        }
        for debris in &scene.debris {
            spawn::debris(entities, &level, debris, None)?;
        }
        for blob in &scene.blobs {
            blobs::spawn(entities, &level, blob)?;
        }
        for settings in &scene.manipulators {
            manipulators::add(entities, settings).map_err(|fault| level.refuse(fault))?;
        }
        boats::give_hulls(&mut world, &mut buoyancy);
        painters::run(&world, &level, &mut effects, clock);
        Ok(Self {
            world,
            physics,
            buoyancy,
            registry,
            water,
            rerouting: Rerouting { props: level.props().len(), ..Rerouting::default() },
            spawner_counts: vec![spawners::Counts::default(); scene.spawners.len()],
            level,
            clock,
            unread_events: VecDeque::new(),
            effects,
            warnings,
            user_systems: Vec::new(),
            saved_components: Codecs::new(),
        })
    }

    pub(crate) fn entities(&mut self) -> Entities<'_> {
        Entities { world: &mut self.world, physics: &mut self.physics, registry: &mut self.registry }
    }

    /// The level that is running, with its props and discharges as they were at the last re-routing.
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// The water as it is now, wakes and all.
    pub fn field(&self) -> &FlowField {
        self.water.field()
    }

    /// The water without wakes.
    pub fn base_field(&self) -> &FlowField {
        &self.water.base
    }

    /// A number that changes whenever [`base_field`](Self::base_field) does.
    pub fn field_revision(&self) -> u64 {
        self.water.revision
    }

    /// The water's dissipation, air, foam and standing waves. They are updated up to six times a second.
    pub fn white_water(&self) -> &WhiteWater {
        self.water.white.get(&self.water.base)
    }

    /// A number that changes whenever [`white_water`](Self::white_water) does.
    pub fn white_water_revision(&self) -> u64 {
        self.water.white.revision()
    }

    /// Where the water is heard. It reads the whole field, so ask once, or about once a second if the water is live.
    pub fn sounds(&self) -> Vec<SoundSource> {
        self.white_water().sounds(&self.water.base)
    }

    /// The clock.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// What in the scene will not work as its author probably meant.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }
}

/// For the crates that draw and edit a simulation.
#[easy_ext::ext(SimulationExt)]
pub impl Simulation {
    /// Swaps in `level` without restarting, and `field` too if one is given.
    /// The new level may differ from the running one only in how it looks and in that flow field.
    fn adopt(&mut self, level: Level, field: Option<FlowField>) {
        self.level = level;
        if let Some(field) = field {
            self.water.base = field;
            self.water.refresh(&self.level);
            self.water.white.reset(self.level.media());
        }
    }

    /// Swaps in a field that will soon be replaced again. The white water is not worked out for it.
    fn show_field(&mut self, field: FlowField) {
        self.water.base = field;
        self.water.refresh(&self.level);
    }

    /// The particle bursts and paint that are queued for the renderer.
    fn effects(&self) -> &Effects {
        &self.effects
    }
}
