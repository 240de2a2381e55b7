//! Bleeding (after Saia, GDC 2020).
//!
//! A wound sends out droplets: small rapier bodies that cling to what they touch, and paint as they run down it.
//! Each one's path is recorded, and repainted while the wound is open, so a wiped trail comes back.

use glam::Vec3;
use hecs::{Entity, World};
use rapier3d::prelude::RigidBodyHandle;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::noise::Random;
use thalweg_flow::{FlowField, Invalid};
use thalweg_scene::internal::MaskSettingsExt;
use thalweg_scene::internal::SceneExt;
use thalweg_scene::{Colour, Level, Wound};

use super::brushes::paint;
use super::trails::{self, DROPLET_RADIUS, POOL_STEPS, REPAINT_STEPS, SurfacePoint, Trail, TrailEnd};
use crate::bodies::entities::Entities;
use crate::bodies::impacts::Impact;
use crate::bodies::queries::{frame_of, nearest_surface};
use crate::clock::Clock;
use crate::components::{Appearance, Name, Pose};
use crate::effects::{Effect, Effects};

/// Steps between one droplet and the next.
const RELEASE_STEPS: u64 = 45;
/// A wound that moves this many metres starts new trails. An impact this near a wound opens no other.
const SAME_SPOT_DISTANCE: f32 = 0.25;
/// How much one trail stains the water in a second, as m² of mask.
const STAIN_RATE: f32 = 0.05;
/// Seconds that a wound from an impact stays open.
const IMPACT_SECONDS: f32 = 8.0;

/// The component of a wound's entity.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bleeding {
    wound: Wound,
    #[serde(rename = "mouth")]
    source: SurfacePoint,
    /// The surface's normal at the source, in the local space of the entity that it is on.
    normal: Vec3,
    /// Where the source was, in the world, when the present trails began.
    origin: Vec3,
    closes_at: u64,
    next_release: u64,
    released: u32,
    trails: Vec<Trail>,
}

impl Bleeding {
    /// Closes the wound. Its entity is despawned once the droplets that are running have stopped.
    pub fn close(&mut self) {
        self.closes_at = 0;
    }

    fn droplets(&self) -> impl Iterator<Item = RigidBodyHandle> {
        self.trails.iter().filter_map(Trail::droplet)
    }

    pub(crate) fn droplets_mut(&mut self) -> impl Iterator<Item = &mut RigidBodyHandle> {
        self.trails.iter_mut().filter_map(Trail::droplet_mut)
    }

    /// Starts a new trail from `source`, the wound's position in the world, if one is due.
    fn release_droplet(&mut self, entities: &mut Entities, source: Vec3, seed: u32, now: u64) {
        if source.distance(self.origin) > SAME_SPOT_DISTANCE {
            self.trails.retain(|trail| trail.droplet().is_some());
            self.origin = source;
        }
        if now >= self.next_release && self.trails.len() < self.wound.trails as usize {
            let frame = frame_of(entities.world, self.source.on);
            let normal = frame.map_or(Vec3::Y, |frame| frame.rotation * self.normal);
            let seed = Random::new(seed ^ self.source.local.x.to_bits(), self.released).bits();
            let aside =
                Random::new(seed, 0).direction().reject_from(normal).with_y(0.0) * 1.5 * self.wound.radius;
            let body = trails::add_droplet(entities.physics, source + aside + normal * DROPLET_RADIUS);
            let end = TrailEnd::Running { body, lowest: source.y, fell_at: now, is_clinging: true };
            self.trails.push(Trail { seed, points: vec![self.source], end });
            (self.next_release, self.released) = (now + RELEASE_STEPS, self.released.wrapping_add(1));
        }
    }

    /// Repaints the source and the trails, and stains the water where a trail reaches it.
    fn repaint(&self, world: &World, level: &Level, effects: &mut Effects, clock: Clock, source: Vec3) {
        let time = clock.simulated_time();
        if clock.steps().is_multiple_of(POOL_STEPS) {
            let brush = trails::soft_brush(source, 2.4 * self.wound.radius, 1.0);
            paint(world, level, effects, time, brush, &[]);
        }
        let colour_of =
            |on| Some(world.get::<&Appearance>(on).ok()?.mask.as_ref()?.settings().behaviour().colour);
        let colour = self.source.on.and_then(colour_of).unwrap_or(Colour::BLOOD);
        for trail in &self.trails {
            for brush in trail.repaint(world, &self.wound, clock.steps()) {
                paint(world, level, effects, time, brush, &[]);
            }
            if let TrailEnd::Water(at) = trail.end {
                let area = STAIN_RATE * (REPAINT_STEPS as f64 * Clock::STEP) as f32;
                effects.push(time, Effect::Stain(at, area, colour));
            }
        }
    }
}

/// Opens the scene's wounds that are due, and makes every wound bleed for one step.
pub fn run(entities: &mut Entities, level: &Level, field: &FlowField, effects: &mut Effects, clock: Clock) {
    let now = clock.steps();
    for (wound, _) in level.scene().wounds.iter().zip(opening_steps(level)).filter(|(_, step)| *step == now) {
        open(entities, wound, now).ok();
    }
    entities.update_or_despawn(|entities, _, bleeding: &mut Bleeding| {
        let open_source = bleeding.source.position(entities.world).filter(|_| now < bleeding.closes_at);
        if let Some(source) = open_source {
            bleeding.release_droplet(entities, source, level.scene().short_seed(), now);
        }
        for trail in &mut bleeding.trails {
            if let Some(brush) = trail.advance(entities, field, &bleeding.wound, now) {
                paint(entities.world, level, effects, clock.simulated_time(), brush, &[]);
            }
        }
        if let Some(source) = open_source.filter(|_| now.is_multiple_of(REPAINT_STEPS)) {
            bleeding.repaint(entities.world, level, effects, clock, source);
        }
        open_source.is_some() || bleeding.droplets().next().is_some()
    });
}

/// Opens `wound` on the surface nearest to it.
pub fn open(entities: &mut Entities, wound: &Wound, now: u64) -> Result<Entity, Invalid> {
    wound.check()?;
    let hit = nearest_surface(entities.physics, entities.registry, wound.at)
        .ok_or_else(|| Invalid::new("at", "is near nothing solid", "add a prop"))?;
    let frame = frame_of(entities.world, hit.entity).unwrap_or(Pose::IDENTITY);
    let bleeding = Bleeding {
        wound: wound.clone(),
        source: SurfacePoint { on: hit.entity, local: frame.to_own(hit.position), is_joined: false },
        normal: frame.rotation.inverse() * hit.normal,
        origin: hit.position,
        closes_at: wound.seconds.map_or(u64::MAX, |seconds| now + Clock::step_at(seconds)),
        next_release: now,
        released: 0,
        trails: Vec::new(),
    };
    Ok(entities.world.spawn((bleeding, Name(wound.name.clone()))))
}

/// The step at which each of the scene's wounds opens.
pub fn opening_steps(level: &Level) -> impl Iterator<Item = u64> {
    level.scene().wounds.iter().map(|wound| Clock::step_at(wound.time).max(1))
}

/// Opens a wound at each impact that is fast enough for the mask that it hits.
pub fn open_at_impacts(entities: &mut Entities, impacts: &[Impact], now: u64) {
    for &Impact { entity, position, velocity } in impacts {
        let min_speed = entities.world.get::<&Appearance>(entity).ok().and_then(|own| wounding_speed(&own));
        if min_speed.is_none_or(|min| velocity.length() < min) {
            continue;
        }
        let is_near = |Bleeding { source, .. }: &Bleeding| {
            source.on == Some(entity)
                && source
                    .position(entities.world)
                    .is_some_and(|at| at.distance(position) < SAME_SPOT_DISTANCE)
        };
        if !entities.world.query::<&Bleeding>().iter().any(is_near) {
            // Start just inside the entity, so that the nearest surface is its own and not that of what hit it.
            let mut wound = Wound::new(position + 0.05 * velocity.normalize_or_zero());
            wound.seconds = Some(IMPACT_SECONDS);
            open(entities, &wound, now).ok();
        }
    }
}

/// The entities that an impact can wound.
pub fn impact_targets(world: &World) -> Vec<Entity> {
    let mut query = world.query::<(Entity, &Appearance)>();
    query.iter().filter_map(|(entity, appearance)| wounding_speed(appearance).and(Some(entity))).collect()
}

pub fn droplet_bodies(world: &mut World) -> Vec<RigidBodyHandle> {
    world.query_mut::<&Bleeding>().into_iter().flat_map(Bleeding::droplets).collect()
}

pub fn has_work(world: &World) -> bool {
    world.query::<&Bleeding>().iter().len() > 0
}

fn wounding_speed(appearance: &Appearance) -> Option<f32> {
    appearance.mask.as_ref()?.settings().wounded_by
}
