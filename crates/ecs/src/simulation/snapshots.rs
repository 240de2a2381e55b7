//! Gathering a simulation's state into a snapshot, and putting it back.

use std::collections::HashSet;

use glam::Vec4Swizzles;
use thalweg_flow::internal::FieldFallsExt;
use thalweg_flow::{FlowField, Map, WaterSample};
use thalweg_physics::internal::BuoyancyExt;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::internal::{LevelSolveExt, LiveWater};

use super::Simulation;
use crate::bodies::boats;
use crate::bodies::queries::body_of;
use crate::snapshot::callers::{self, Codec, Saved};
use crate::snapshot::format::{Snapshot, SnapshotError, encode, terrain_digest};
use crate::snapshot::plain::PlainWorld;
use crate::snapshot::{entities, rapier};
use crate::water::rerouting::prop_solids;

impl Simulation {
    /// Has snapshots hold every `T`, under `name`, which must stay the same in later versions of your game.
    ///
    /// Call it before [`restore`](Self::restore) too. That then despawns any entity with a `T` that is newer than the snapshot.
    pub fn save_component<T: hecs::Component + serde::Serialize + serde::de::DeserializeOwned>(
        &mut self,
        name: &str,
    ) {
        self.saved_components.insert(name.to_owned(), Codec::of::<T>());
    }

    /// The whole state, as bytes to keep. Your own bodies are in it, and the components given to [`save_component`](Self::save_component).
    pub fn snapshot(&self) -> Vec<u8> {
        let texels = (0..self.level.grid().texel_count()).map(|texel| self.water.base.texel(texel));
        let mut live = self.water.live.save();
        let snapshot = Snapshot {
            terrain: terrain_digest(&self.level),
            clock: self.clock,
            serial: self.registry.serial,
            rerouting: self.rerouting.clone(),
            spawned: self.spawner_counts.clone(),
            discharges: self.level.inflows().map(|inflow| inflow.discharge).collect(),
            bed: self.level.bed_heights().to_map().into_values(),
            overhangs: self.level.save_overhangs(),
            field: texels.map(|water| water.velocity.extend(water.depth).extend(water.surface)).collect(),
            falls: self.water.base.falls().to_vec(),
            live: live.next().flatten(),
            live_waters: live.collect(),
            wakes: self.water.wakes.clone(),
            white_water: self.water.white.save(),
            buoyancy: self.buoyancy.clone(),
            entities: entities::save(&self.world, &self.physics),
            shapeless_entities: entities::save_shapeless(&self.world),
            auxiliary_bodies: self.registry.auxiliary_bodies.clone(),
            remainders: self.registry.remainders.clone(),
            callers: Some(Saved::of(&self.world, &self.saved_components)),
            free_entities: self.world.freelist().collect(),
            rapier_version: rapier3d::VERSION.to_owned(),
            physics: &self.physics,
            plain_physics: Some(PlainWorld::of(&self.physics, &self.level)),
        };
        encode(&(snapshot, &self.registry.owners))
    }

    /// Goes back, or forward, to a snapshot of this level. From there the run repeats exactly.
    ///
    /// If it was taken with another version of rapier, the bodies and joints are built again from a plain copy. They then
    /// have new handles, and the run goes on closely but not exactly.
    ///
    /// Entities keep their ids, and those that are still alive keep your components. Your newer entities stay, with
    /// their bodies, unless one has a saved component or has taken an id that the snapshot needs. Unread events are dropped.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), SnapshotError> {
        let other = |reason: &dyn ToString| SnapshotError::OtherLevel(reason.to_string());
        let (snapshot, owners, renamed) = rapier::decode(bytes, &self.level, &self.physics)?;
        if snapshot.terrain != terrain_digest(&self.level)
            || snapshot.spawned.len() != self.spawner_counts.len()
            || snapshot.discharges.len() != self.level.inflows().count()
        {
            return Err(other(&"its terrain, inflows or spawners differ"));
        }

        // Do everything that can fail before changing `self`, so that an error leaves it as it was.
        let (mut level, grid) = (self.level.clone(), self.level.grid());
        for (inflow, &discharge) in snapshot.discharges.iter().enumerate() {
            level.set_discharge(inflow, discharge).map_err(|fault| other(&fault))?;
        }
        let bed = Map::new(grid, snapshot.bed).map_err(|fault| other(&fault))?;
        let texels = snapshot.field.iter().map(|water| WaterSample::new(water.xy(), water.z, water.w));
        let mut base = FlowField::from(Map::new(grid, texels.collect()).map_err(|fault| other(&fault))?);
        level.restore_bed(bed, snapshot.overhangs).map_err(|fault| other(&fault))?;
        level.annotate(&mut base);
        base.set_falls(snapshot.falls.into_iter().filter(|fall| !fall.jets.is_empty()).collect());
        let saved_live = [snapshot.live].into_iter().chain(snapshot.live_waters);
        let live = LiveWater::restored(&level, saved_live).map_err(|fault| other(&fault))?;
        let white = self.water.white.restored(&base, snapshot.white_water).map_err(|fault| other(&fault))?;
        let own = entities::rebuild(&level, snapshot.entities, snapshot.shapeless_entities)
            .map_err(|problem| other(&problem.message()))?;
        let predates_callers = snapshot.callers.is_none();
        let mut callers = snapshot
            .callers
            .unwrap_or_default()
            .decode(&self.saved_components)
            .map_err(SnapshotError::Component)?;

        entities::restore(&mut self.world, own);
        let saved = callers.restore_entities(&mut self.world);
        callers.restore_components(&mut self.world);
        entities::restore_free_list(&mut self.world, &snapshot.free_entities);
        level.restore_props(prop_solids(&self.world));
        (self.level, self.clock, self.rerouting) = (level, snapshot.clock, snapshot.rerouting);
        (self.registry.serial, self.registry.owners) = (snapshot.serial, owners);
        (self.registry.auxiliary_bodies, self.spawner_counts) = (snapshot.auxiliary_bodies, snapshot.spawned);
        self.registry.remainders = snapshot.remainders;
        let (before, mut physics) = (&self.physics, snapshot.physics);
        let is_ours = |body| self.registry.owners.values().any(|(_, own)| *own == body);
        let moved = callers::carry_over(&mut self.world, &saved, before, &mut physics, |body| {
            renamed.get(&body).copied().filter(|&new| predates_callers && !is_ours(new))
        });
        let mut buoyancy = snapshot.buoyancy;
        moved.iter().for_each(|&(from, to)| buoyancy.copy_body(&self.buoyancy, from, to));
        let bodies = HashSet::<_>::from_iter(saved.iter().filter_map(|&entity| body_of(&self.world, entity)));
        let mut kept = Vec::from_iter(renamed.into_iter().filter(|(_, new)| bodies.contains(new)));
        kept.sort_by_key(|(_, new)| new.into_raw_parts());
        buoyancy.copy_hulls(&self.buoyancy, kept.into_iter().chain(moved));
        (self.buoyancy, self.physics) = (buoyancy, physics);
        boats::give_hulls(&mut self.world, &mut self.buoyancy);
        (self.water.base, self.water.wakes, self.water.live) = (base, snapshot.wakes, live);
        self.water.wakes.rebase(&self.water.base);
        self.water.white = white;
        self.water.revision += 1;
        self.unread_events.clear();
        self.effects.clear();
        Ok(())
    }
}
