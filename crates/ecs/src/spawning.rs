//! Making entities, and taking them away.

use glam::{Quat, Vec3, Vec3Swizzles, vec2, vec3};
use hecs::{Entity, EntityBuilder};
use rapier3d::prelude::{RigidBodyBuilder, RigidBodyHandle};
use serde::{Deserialize, Serialize};
use thalweg_flow::noise::Random;
use thalweg_physics::Wader;
use thalweg_scene::{BodyKind, Colour, Debris, Material, Problem, Prop, Shape, Solid};

use crate::components::{Origin, Tracking};
use crate::{
    Appearance, Body, Clock, Departed, Drifter, Link, Name, Pose, PreviousPose, Simulation, Submerged,
    colliders,
};

/// Wet things slide easily.
const DEBRIS_FRICTION: f32 = 0.3;
/// Places that a spawner tries for one piece. If none is wet, that piece is not made.
const SPAWN_ATTEMPTS: u32 = 64;

/// How many pieces a spawner has been due to make, and has made.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct SpawnerCounts {
    pub due: u64,
    pub made: u64,
}

impl Simulation {
    /// Adds a piece of debris. If its origin is under the ground, it is set on top.
    pub fn spawn(&mut self, debris: &Debris) -> Result<Entity, Problem> {
        self.spawn_for(debris, None)
    }

    fn spawn_for(&mut self, debris: &Debris, spawner: Option<usize>) -> Result<Entity, Problem> {
        let mut solid = self.level.make_debris(debris)?;
        let mut extras = EntityBuilder::new();
        extras.add(Tracking { velocity: debris.velocity, ..Tracking::default() }).add(Submerged(0.0));
        if debris.body == BodyKind::Drifter {
            return Ok(self.add(solid, None, spawner, extras.add(Drifter)));
        }
        let collider = colliders::for_solid(&solid, true).expect("debris with no body has been refused");
        let collider = collider.density(debris.density).friction(DEBRIS_FRICTION).build();
        let mut body = RigidBodyBuilder::kinematic_velocity_based();
        if debris.body != BodyKind::Pinned {
            body = RigidBodyBuilder::dynamic().linvel(debris.velocity);
            let ground = self.level.ground().map_or(f32::MIN, |ground| ground.sample(solid.position.xz()));
            if solid.position.y < ground && self.level.grid().contains(solid.position.xz()) {
                solid.position.y += ground
                    - collider.shape().compute_aabb(&(pose_of(&solid).rigid() * *collider.position())).mins.y;
            }
        }
        let (body, _) = self.physics.insert(body.pose(pose_of(&solid).rigid()), collider);
        let entity = self.add(solid, Some(body), spawner, &mut extras);
        if let Some(tether) = debris.tether {
            self.join(entity, tether.to, Link::Rope { length: tether.length })
                .expect("the tether has been checked");
        }
        Ok(entity)
    }

    /// Adds a fixed solid. The water re-routes within a tenth of a second.
    pub fn spawn_prop(&mut self, prop: &Prop) -> Result<Entity, Problem> {
        let solid = self.level.make_prop(prop)?;
        self.rerouting.is_bed_stale = true;
        Ok(self.add_prop(solid))
    }

    pub(crate) fn add_prop(&mut self, solid: Solid) -> Entity {
        let collider = colliders::for_solid(&solid, false);
        let body = collider.map(|collider| {
            self.physics.insert(RigidBodyBuilder::fixed().pose(pose_of(&solid).rigid()), collider).0
        });
        self.add(solid, body, None, &mut EntityBuilder::new())
    }

    /// Adds a wading character, standing at `feet`. Steer it through its [`Wader`] component.
    pub fn spawn_wader(&mut self, wader: Wader, feet: Vec3) -> Result<Entity, Problem> {
        let mut figure = Prop::new(Shape::Capsule { radius: wader.radius, height: wader.height }, feet);
        (figure.name, figure.material, figure.colour) =
            ("wader".to_owned(), Some(Material::Plain), Some(Colour(0.85, 0.65, 0.1)));
        let mut solid = self.level.make_prop(&figure)?;
        let body = wader.insert(feet, &mut self.physics);
        solid.position = self.physics.bodies[body].translation();
        Ok(self.add(
            solid,
            Some(body),
            None,
            EntityBuilder::new().add(wader).add(Tracking::default()).add(Submerged(0.0)),
        ))
    }

    fn add(
        &mut self,
        solid: Solid,
        body: Option<RigidBodyHandle>,
        spawner: Option<usize>,
        extras: &mut EntityBuilder,
    ) -> Entity {
        let (pose, is_prop) = (pose_of(&solid), !extras.has::<Tracking>());
        let Solid { name, shape, form, material, colour, mask, .. } = solid;
        self.serial += 1;
        extras
            .add(Origin {
                serial: self.serial,
                shape,
                is_prop,
                spawner,
                mask: mask.as_ref().map(|mask| mask.settings().clone()),
            })
            .add(Name(name))
            .add(pose)
            .add(Appearance { form, material, colour, mask });
        if !is_prop {
            extras.add(PreviousPose(pose));
        }
        let entity = self.world.spawn(extras.build());
        if let Some(body) = body {
            self.world.insert_one(entity, Body(body)).expect("it has just been made");
            self.owners.insert(self.serial, (entity, body));
        }
        entity
    }

    /// Removes an entity, with its body and its links, at once. `world.despawn` does so by the next step.
    pub fn despawn(&mut self, entity: Entity) {
        if let Ok((origin, body)) = self.world.query_one_mut::<(Option<&Origin>, Option<&Body>)>(entity) {
            self.rerouting.is_bed_stale |= origin.is_some_and(|origin| origin.is_prop);
            body.and_then(|body| self.physics.remove_body(body.0));
            origin.and_then(|origin| self.owners.remove(&origin.serial));
            self.world.despawn(entity).expect("it has just been found");
        }
    }

    /// Frees the bodies of entities that were despawned behind the simulation's back.
    pub(crate) fn free_orphans(&mut self) {
        self.owners.retain(|_, (entity, body)| {
            let is_alive = self.world.contains(*entity);
            if !is_alive {
                self.physics.remove_body(*body);
            }
            is_alive
        });
    }

    /// Takes an entity out of play. Only a spawner's own pieces are removed, since others may be asked after.
    pub(crate) fn retire(&mut self, entity: Entity) {
        let Ok((origin, body)) = self.world.query_one_mut::<(&Origin, Option<&Body>)>(entity) else { return };
        if origin.spawner.is_some() {
            return self.despawn(entity);
        }
        if let Some(rigid) = body.and_then(|body| self.physics.bodies.get_mut(body.0)) {
            rigid.set_enabled(false);
        }
        self.world.insert_one(entity, Departed).expect("it has just been found");
    }

    pub(crate) fn has_work_for_spawners(&self) -> bool {
        let mut spawners = self.level.scene().spawners.iter().zip(&self.spawned);
        spawners.any(|(spawner, counts)| {
            spawner.rate > 0.0 && spawner.total.is_none_or(|total| counts.made < total.into())
        })
    }

    pub(crate) fn run_spawners(&mut self) {
        for index in 0..self.spawned.len() {
            let spawner = &self.level.scene().spawners[index];
            let due =
                ((self.clock.simulated_time() - Clock::STEP / 2.0) * f64::from(spawner.rate)).ceil() as u64;
            let (cap, total) = (spawner.cap as usize, spawner.total.map_or(u64::MAX, u64::from));
            let numbers = std::mem::replace(&mut self.spawned[index].due, due)..due;
            if numbers.is_empty() || self.spawned[index].made >= total {
                continue;
            }
            let (mut alive, mut stranded) = (0, Vec::new());
            for (entity, origin, tracking) in self
                .world
                .query_mut::<(Entity, &Origin, &Tracking)>()
                .into_iter()
                .filter(|found| found.1.spawner == Some(index))
            {
                alive += 1;
                stranded.extend(tracking.is_stranded.then_some((origin.serial, entity)));
            }
            stranded.sort_unstable_by(|a, b| b.cmp(a));
            for number in numbers.take(cap) {
                if self.spawned[index].made >= total || (alive >= cap && stranded.is_empty()) {
                    break;
                }
                let Some(debris) = self.next_piece(index, number) else { continue };
                match stranded.pop_if(|_| alive >= cap) {
                    Some((_, oldest)) => self.despawn(oldest),
                    None => alive += 1,
                }
                self.spawned[index].made += u64::from(self.spawn_for(&debris, Some(index)).is_ok());
            }
        }
    }

    /// A spawner's piece of that number, placed on the water.
    fn next_piece(&self, index: usize, number: u64) -> Option<Debris> {
        let (spawner, grid) = (&self.level.scene().spawners[index], self.level.grid());
        let mut random =
            Random::new(Random::new(self.level.scene().short_seed(), index as u32).bits(), number as u32);
        let (min, max) = spawner.area.bounds(grid);
        let points = Vec::from_iter(
            (0..SPAWN_ATTEMPTS).map(|_| min + (max - min) * vec2(random.unit(), random.unit())),
        );
        let mut wet = points
            .into_iter()
            .filter(|&point| spawner.area.contains(grid, point))
            .map(|point| (point, self.field().sample(point)))
            .filter(|(_, water)| water.is_wet());
        // Of a few wet places the deepest, so that few pieces start aground.
        let (point, water) = wet.by_ref().take(2).max_by(|a, b| a.1.depth.total_cmp(&b.1.depth))?;
        let mut debris = spawner.debris.clone();
        debris.at += vec3(point.x, water.surface, point.y);
        debris.rotation.y += random.between(0.0, 360.0);
        debris.velocity += water.velocity.extend(0.0).xzy();
        Some(debris)
    }
}

fn pose_of(solid: &Solid) -> Pose {
    Pose { position: solid.position, rotation: Quat::normalize(solid.rotation) }
}
