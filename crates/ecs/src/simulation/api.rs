//! What game code can do to a simulation. Each method forwards to the module for its subject.

use glam::{Vec2, Vec3};
use hecs::Entity;
use rapier3d::prelude::ImpulseJointHandle;
use thalweg_flow::internal::check;
use thalweg_flow::{Invalid, Stir};
use thalweg_physics::Wader;
use thalweg_scene::{
    BlobSettings, Brush, Burst, Colour, Debris, Deformation, ManipulatorSettings, Problem, Prop, Wound,
};

use super::Simulation;
use crate::bodies::boats;
use crate::bodies::entities::Entities;
use crate::bodies::events::Event;
use crate::bodies::impacts::Impact;
use crate::bodies::links::{self, Anchor, Link};
use crate::bodies::queries::{self, Hit};
use crate::bodies::rays::{self, Ray};
use crate::bodies::report::{self, BodyReport};
use crate::bodies::ropes::{self, Rope};
use crate::bodies::spawn;
use crate::clock::Clock;
use crate::components::{Pose, SpawnInfo};
use crate::effects::{Canvas, Effect};
use crate::paint::{brushes, wounds};
use crate::soft::{blobs, manipulators};
use crate::water::rerouting;
use crate::{hash, particles};

impl Simulation {
    /// Adds a piece of debris. If its origin is under the ground, it is set on top.
    pub fn spawn(&mut self, debris: &Debris) -> Result<Entity, Problem> {
        let Self { world, physics, registry, level, .. } = self;
        let entity = spawn::debris(&mut Entities { world, physics, registry }, level, debris, None)?;
        boats::give_hulls(world, &mut self.buoyancy);
        Ok(entity)
    }

    /// Adds a fixed solid. The water re-routes within a tenth of a second.
    pub fn spawn_prop(&mut self, prop: &Prop) -> Result<Entity, Problem> {
        let solid = self.level.make_prop(prop)?;
        self.rerouting.is_bed_stale = true;
        Ok(spawn::prop(&mut self.entities(), solid))
    }

    /// Adds a wading character, standing at `feet`. Steer it through its [`Wader`] component.
    pub fn spawn_wader(&mut self, wader: Wader, feet: Vec3) -> Result<Entity, Problem> {
        let Self { world, physics, registry, level, .. } = self;
        spawn::wader(&mut Entities { world, physics, registry }, level, wader, feet)
    }

    /// Removes an entity, with its body and its links, at once. `world.despawn` does so by the next step.
    pub fn despawn(&mut self, entity: Entity) {
        self.rerouting.is_bed_stale |= self.world.get::<&SpawnInfo>(entity).is_ok_and(|info| info.is_prop);
        self.entities().despawn(entity);
    }

    /// Joins two things. The link goes when either does, or with `physics.remove_impulse_joint`.
    pub fn join(
        &mut self,
        from: impl Into<Anchor>,
        to: impl Into<Anchor>,
        link: Link,
    ) -> Result<ImpulseJointHandle, Invalid> {
        links::join(&mut self.entities(), [from.into(), to.into()], link)
    }

    /// The entity of that name; of several, any one.
    pub fn find(&self, name: &str) -> Option<Entity> {
        queries::named::<()>(&self.world, name).first().copied()
    }

    /// The first solid surface on the way from `from` along `direction`. Water is not solid.
    pub fn cast_ray(&self, from: Vec3, direction: Vec3) -> Option<Hit> {
        queries::cast_ray(&self.physics, &self.registry, from, direction)
    }

    /// The nearest hit along `ray` that `accepts` lets stand, such as `|hit| hit.entity != Some(player)`.
    #[doc(alias = "raycast")]
    pub fn cast(&self, ray: Ray, mut accepts: impl FnMut(&Hit) -> bool) -> Option<Hit> {
        let solid = queries::solid_hits(&self.physics, &self.registry, ray.from, ray.direction, ray.range)
            .find(&mut accepts);
        let water_at = |point| self.buoyancy.water_at(self.field(), &self.physics.bodies, point);
        let before_solid = ray.within(solid.map_or(ray.range, |solid| solid.distance));
        ray.hits_water
            .then(|| rays::water_hits(before_solid, self.field(), water_at).find(accepts))
            .flatten()
            .or(solid)
    }

    /// Takes the events since the last call, oldest first.
    pub fn drain_events(&mut self) -> Vec<Event> {
        self.unread_events.drain(..).collect()
    }

    /// Everything that moves, in the order that it was made: the scene's own debris comes first.
    pub fn bodies(&self) -> Vec<BodyReport> {
        report::bodies(&self.world, &self.physics, &self.buoyancy)
    }

    /// Every rope and tether, at the time shown.
    pub fn ropes(&self) -> Vec<Rope> {
        ropes::all(&self.world, &self.physics, &self.registry, self.field(), self.clock.blend())
    }

    /// A digest of the exact state of the clock, the water and the debris, to compare runs by.
    pub fn hash(&self) -> u64 {
        hash::of_state(self.field(), &self.bodies(), self.clock.steps())
    }

    /// Moves a prop. The water re-routes within a tenth of a second.
    pub fn move_prop(&mut self, prop: Entity, pose: Pose) -> Result<(), Invalid> {
        rerouting::move_prop(&mut self.world, &mut self.physics, &mut self.rerouting, prop, pose)
    }

    /// Sets the discharge of an inflow, counted from 0, in m³/s. The water re-routes within a tenth of a second.
    pub fn set_discharge(&mut self, inflow: usize, discharge: f32) -> Result<(), Invalid> {
        self.level.set_discharge(inflow, discharge)?;
        self.rerouting.is_flow_stale = true;
        Ok(())
    }

    /// Disturbs the water for one step, as a paddle or a hand would. It does nothing in a liquid with no wakes.
    #[doc(alias = "disturb")]
    pub fn stir(&mut self, stir: Stir) {
        if self.level.liquid_at(stir.centre).map_or(self.level.scene().water.wakes, |liquid| liquid.wakes) {
            self.water.wakes.stir(&self.water.base, stir, Clock::STEP as f32);
        }
    }

    /// Emits `burst` now, from the scene's emitter of that name.
    pub fn emit(&mut self, emitter: &str, burst: Burst) -> Result<(), Invalid> {
        self.effects.push(self.clock.simulated_time(), particles::burst_from(&self.level, emitter, burst)?);
        Ok(())
    }

    /// Paints every mask that `brush` touches.
    pub fn paint(&mut self, brush: Brush) -> Result<(), Invalid> {
        brush.check()?;
        brushes::paint(&self.world, &self.level, &mut self.effects, self.clock.simulated_time(), brush, &[]);
        Ok(())
    }

    /// Finds the thing of that name that has a mask to paint. The ground is `terrain`.
    pub fn canvas(&self, name: &str) -> Option<Canvas> {
        brushes::find_canvas(&self.world, &self.level, name)
    }

    /// Stains the water round `at` with as much as would cover `area` m² of a mask.
    pub fn stain(&mut self, at: Vec2, area: f32, colour: Colour) -> Result<(), Invalid> {
        check::point("at", at.to_array())?;
        check::range("area", area, 0.0..=1e4)?;
        colour.check("colour")?;
        self.effects.push(self.clock.simulated_time(), Effect::Stain(at, area, colour));
        Ok(())
    }

    /// Sprays a jet of water for `seconds`. It washes what it hits, and pushes it.
    #[doc(alias = "spray")]
    pub fn jet(&mut self, from: Vec3, direction: Vec3, seconds: f32) -> Option<Hit> {
        let (hit, brush) = brushes::jet(&mut self.entities(), from, direction, seconds)?;
        brushes::paint(&self.world, &self.level, &mut self.effects, self.clock.simulated_time(), brush, &[]);
        Some(hit)
    }

    /// Applies suction for `seconds`: it thins masks within `radius` of `nozzle`, and pulls in and removes slime.
    #[doc(alias = "vacuum")]
    pub fn suck(&mut self, nozzle: Vec3, radius: f32, seconds: f32) -> Result<(), Invalid> {
        check::point("nozzle", nozzle.to_array())?;
        check::length("radius", radius)?;
        check::range("seconds", seconds, 0.0..=1e6)?;
        let brush = brushes::suction(nozzle, radius, seconds);
        brushes::paint(&self.world, &self.level, &mut self.effects, self.clock.simulated_time(), brush, &[]);
        blobs::apply_suction(&mut self.entities(), nozzle, radius, seconds);
        Ok(())
    }

    /// Opens a wound now, whatever its `time`. The entity has a [`Bleeding`](crate::Bleeding), by which it is closed.
    pub fn open_wound(&mut self, wound: &Wound) -> Result<Entity, Invalid> {
        let now = self.clock.steps();
        wounds::open(&mut self.entities(), wound, now)
    }

    /// Deals a hit at `velocity`, such as a shot: it shakes manipulators, and may open a wound. It moves no body.
    #[doc(alias = "impact")]
    pub fn strike(&mut self, hit: Hit, velocity: Vec3) -> Result<(), Invalid> {
        check::ranges("velocity", &velocity.to_array(), -check::MAX_SPEED..=check::MAX_SPEED)?;
        let impact = hit.entity.map(|entity| Impact { entity, position: hit.position, velocity });
        let (impacts, step, time) = (impact.as_slice(), self.clock.steps(), self.clock.simulated_time());
        wounds::open_at_impacts(&mut self.entities(), impacts, step);
        manipulators::apply_impacts(&mut self.world, &mut self.physics, impacts, time);
        Ok(())
    }

    /// Adds a blob, and returns its own entity.
    pub fn spawn_blob(&mut self, settings: &BlobSettings) -> Result<Entity, Problem> {
        let Self { world, physics, registry, level, .. } = self;
        blobs::spawn(&mut Entities { world, physics, registry }, level, settings)
    }

    /// Adds a manipulator, and returns its entity. There can be 32 at once.
    pub fn add_manipulator(&mut self, settings: &ManipulatorSettings) -> Result<Entity, Invalid> {
        manipulators::add(&mut self.entities(), settings)
    }

    /// Takes hold of a surface, and returns the manipulator to [`drag`](Self::drag) and [`release`](Self::release).
    pub fn grab(&mut self, hit: Hit, radius: f32) -> Result<Entity, Invalid> {
        manipulators::grab(&mut self.entities(), hit, radius)
    }

    /// Pulls a manipulator's handle to a point in the world.
    pub fn drag(&mut self, manipulator: Entity, to: Vec3) -> Result<(), Invalid> {
        manipulators::drag(&self.world, manipulator, to)
    }

    /// Lets a manipulator spring back. Its entity is despawned once it is at rest.
    pub fn release(&mut self, manipulator: Entity) {
        manipulators::release(&mut self.world, manipulator, self.clock.time());
    }

    /// Each active manipulator's deformation at the time shown, and the entities that it is limited to, if any.
    pub fn deformations(&self) -> Vec<(Deformation, Vec<Entity>)> {
        manipulators::deformations(&self.world, &self.physics, self.clock)
    }
}
