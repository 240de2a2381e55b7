use std::collections::BTreeMap;

use glam::Vec3;
use hecs::{Entity, World};
use rapier3d::prelude::{PhysicsWorld, RigidBodyBuilder, RigidBodyHandle};
use thalweg_flow::{FlowField, GRAVITY, Progress, Stir};
use thalweg_physics::Buoyancy;
use thalweg_scene::{Level, Problem};

use crate::events::Events;
use crate::rerouting::Rerouting;
use crate::spawning::SpawnerCounts;
use crate::water::Water;
use crate::{Clock, Departed, Drifter, Effects, Name, colliders, systems};

/// Metres under the lowest ground at which debris has stopped being worth watching fall.
const FALL_LIMIT: f32 = 20.0;

type System = Box<dyn FnMut(&mut Simulation) + Send + Sync>;

/// A level in motion: its water, its entities and their rapier bodies.
pub struct Simulation {
    /// The entities. Add your own, and your own components.
    pub world: World,
    /// The bodies and colliders. Dynamic bodies that you add float too.
    pub physics: PhysicsWorld,
    /// The link from the water to the bodies.
    pub buoyancy: Buoyancy,
    pub(crate) level: Level,
    pub(crate) water: Water,
    pub(crate) clock: Clock,
    pub(crate) events: Events,
    pub(crate) effects: Effects,
    pub(crate) rerouting: Rerouting,
    pub(crate) spawned: Vec<SpawnerCounts>,
    /// The serial number of the latest entity.
    pub(crate) serial: u64,
    /// Each body that was made here and its entity, by that entity's serial number.
    pub(crate) owners: BTreeMap<u64, (Entity, RigidBodyHandle)>,
    /// The bodies that wounds and the like had in the last step.
    pub(crate) fixture_bodies: Vec<RigidBodyHandle>,
    /// A fixed body at the origin, to tie things to.
    pub(crate) bedrock: RigidBodyHandle,
    /// The height below which debris is taken out of play.
    pub(crate) floor: f32,
    warnings: Vec<Problem>,
    systems: Vec<System>,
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

    /// Places the level's props and debris on a field of your own, which is held as it is until something re-routes it.
    pub fn on_field(level: Level, field: FlowField) -> Result<Self, Problem> {
        if field.grid() != level.grid() {
            return Err(Problem::new(
                level.path(),
                "has another grid than this field",
                "make the field on `level.grid()`",
            ));
        }
        Self::with_water(level, Water::held(field), Vec::new())
    }

    /// Runs on in a level that differs only in its look and, if there is a `field`, in that.
    #[doc(hidden)]
    pub fn adopt(&mut self, level: Level, field: Option<FlowField>) {
        self.level = level;
        if let Some(field) = field {
            self.water.base = field;
            self.water.publish();
        }
    }

    fn with_water(level: Level, water: Water, warnings: Vec<Problem>) -> Result<Self, Problem> {
        let mut physics = PhysicsWorld::new();
        physics.gravity = Vec3::NEG_Y * GRAVITY;
        physics.integration_parameters.dt = Clock::STEP as f32;
        if let Some(ground) = level.ground() {
            physics.colliders.insert(colliders::for_ground(ground));
        }
        let mut buoyancy = Buoyancy::new(level.scene().water.density);
        buoyancy.bank_push = level.scene().water.bank_push;
        let mut simulation = Self {
            world: World::new(),
            bedrock: physics.insert_body(RigidBodyBuilder::fixed()),
            physics,
            buoyancy,
            water,
            clock: Clock::default(),
            events: Events::default(),
            effects: Effects::default(),
            rerouting: Rerouting { props: level.props().len(), ..Rerouting::default() },
            spawned: vec![SpawnerCounts::default(); level.scene().spawners.len()],
            serial: 0,
            owners: BTreeMap::new(),
            fixture_bodies: Vec::new(),
            floor: level.base().range().0 - FALL_LIMIT,
            warnings,
            systems: Vec::new(),
            level,
        };
        for prop in simulation.level.props().to_vec() {
            simulation.add_prop(prop);
        }
        for debris in simulation.level.scene().debris.clone() {
            simulation.spawn(&debris)?;
        }
        for blob in simulation.level.scene().blobs.clone() {
            simulation.spawn_blob(&blob)?;
        }
        for manipulator in simulation.level.scene().manipulators.clone() {
            simulation.add_manipulator(&manipulator).map_err(|fault| simulation.level.refuse(fault))?;
        }
        simulation.run_painters();
        Ok(simulation)
    }

    /// Has `system` run at the end of every fixed step, after those added before it.
    pub fn add_system(&mut self, system: impl FnMut(&mut Self) + Send + Sync + 'static) {
        self.systems.push(Box::new(system));
    }

    /// Takes one fixed step.
    pub fn step(&mut self) {
        self.clock.count(1);
        systems::remember_poses(&mut self.world);
        self.free_orphans();
        self.play_timeline();
        self.reroute();
        self.water.advance_to(self.clock.simulated_time());
        self.run_spawners();

        let Water { base, wakes, .. } = &mut self.water;
        systems::move_waders(&mut self.world, &mut self.physics, base);
        if self.level.scene().water.wakes {
            self.buoyancy.apply_with_wakes(base, wakes, &mut self.physics);
        } else {
            self.buoyancy.apply(base, &mut self.physics);
        }
        self.step_bodies();
        systems::move_drifters(&mut self.world, self.water.field());
        for entity in self.watch() {
            self.retire(entity);
        }

        self.run_riding_emitters();
        self.run_painters();
        self.run_fixtures();
        let mut systems = std::mem::take(&mut self.systems);
        systems.iter_mut().for_each(|system| system(self));
        systems.append(&mut self.systems);
        self.systems = systems;
    }

    /// Lets `seconds` pass, taking as many steps as fall due.
    pub fn advance(&mut self, seconds: f64) {
        self.advance_to(self.clock.time() + seconds);
    }

    /// Runs up to `time` seconds. While nothing moves and the water is not live, it jumps.
    ///
    /// A time in the past, or one that is not finite, does nothing.
    pub fn advance_to(&mut self, time: f64) {
        if !time.is_finite() || time <= self.clock.time() {
            return;
        }
        while self.clock.steps_until(time) > 0 {
            match self.idle_steps().min(self.clock.steps_until(time)) {
                0 | 1 => self.step(),
                steps => {
                    self.clock.count(steps - 1);
                    self.water.advance_to(self.clock.simulated_time());
                }
            }
        }
        self.clock.show(time);
    }

    /// How many steps from now would change nothing but the clock and the live water.
    fn idle_steps(&self) -> u64 {
        let is_busy = !self.systems.is_empty()
            || self.water.wakes.is_active()
            || self.has_work_for_spawners()
            || self.has_riding_emitters()
            || self.has_busy_fixtures()
            || self.physics.bodies.iter().any(|(_, body)| !body.is_fixed() && body.is_enabled())
            || self.world.query::<&Drifter>().without::<&Departed>().iter().len() > 0
            || self.needs_rerouting();
        let now = self.clock.steps();
        let next_cue = || {
            self.cue_steps()
                .chain(self.painter_steps())
                .chain(self.wound_steps().map(|step| (step, step)))
                .filter(|(_, last)| *last > now)
                .map(|(first, _)| first.saturating_sub(now + 1))
                .min()
        };
        if is_busy { 0 } else { next_cue().unwrap_or(u64::MAX) }
    }

    /// Disturbs the water for one step, as a paddle or a hand would. It does nothing if the scene has no wakes.
    pub fn stir(&mut self, stir: Stir) {
        if self.level.scene().water.wakes {
            self.water.wakes.stir(&self.water.base, stir, Clock::STEP as f32);
        }
    }

    /// The entity of that name; of several, any one.
    pub fn find(&self, name: &str) -> Option<Entity> {
        self.world
            .query::<(Entity, &Name)>()
            .iter()
            .filter(|(_, own)| own.0 == name)
            .map(|(entity, _)| entity)
            .min_by_key(|entity| entity.id())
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

    /// Whether the field may change by itself: it is live, or has wakes or a timeline to come.
    pub fn is_changing(&self) -> bool {
        self.water.live.is_some() || self.idle_steps() < u64::MAX
    }

    /// The time up to which nothing at all will change.
    #[doc(hidden)]
    pub fn idle_until(&self) -> f64 {
        let idle = if self.water.live.is_some() { 0 } else { self.idle_steps() };
        self.clock.steps().saturating_add(idle) as f64 * Clock::STEP
    }

    /// What has been asked of the GPU.
    #[doc(hidden)]
    pub fn effects(&self) -> &Effects {
        &self.effects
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
