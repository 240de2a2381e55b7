//! Where particles are born, and how they move.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Area, Grid, Invalid};

use super::{Blend, Colour, Facing, OverLife, Scene, SceneExt, Sprite};

/// The default capacity of an emitter that only code feeds.
const CAPACITY_FOR_CODE: f64 = 4096.0;
/// A splash emitter's default capacity holds this many splashes.
const SPLASHES_AT_ONCE: f64 = 64.0;

/// A source of particles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Emitter {
    /// What reports and code call it.
    pub name: String,
    /// What gives birth to them.
    pub source: Birthplace,
    /// Where they may be born. Left out, anywhere.
    pub area: Option<Area>,
    /// Metres above the water or the ground at which airborne particles are born.
    pub height: f32,
    /// Particles born each second. Left out, it is 100, or 0 if there is a burst.
    pub rate: Option<f32>,
    /// Particles born at time zero or, for splashes, in each one.
    pub burst: u32,
    /// Seconds that each lives.
    pub life: f32,
    /// Most alive at once; past it, the oldest make way. Left out, there is room for all that the scene makes.
    pub capacity: Option<u32>,
    /// How they move.
    pub motion: Motion,
    /// In m/s: what spray is thrown at, or what smoke and mist do apart from the wind.
    pub velocity: Option<Vec3>,
    /// The most that chance adds to that, in m/s.
    pub spread: Option<f32>,
    /// A particle's width, in metres.
    pub size: f32,
    /// A particle's colour.
    pub colour: Colour,
    /// From 0 to 1.
    pub opacity: f32,
    /// What size, colour and opacity are multiplied by as a particle ages.
    pub over_life: OverLife,
    /// What is drawn.
    pub sprite: Sprite,
    /// How that is turned. Left out, it suits the motion.
    pub facing: Option<Facing>,
    /// How it covers what is behind it.
    pub blend: Blend,
    /// The most that a sprite turns, in degrees a second. Above 0, each also starts at its own angle.
    pub spin: f32,
    /// Metres over which a sprite fades as it nears something solid. Left out, a third of its width.
    pub softness: Option<f32>,
}

impl Default for Emitter {
    fn default() -> Self {
        Self {
            name: String::new(),
            source: Birthplace::Area,
            area: None,
            height: 0.0,
            rate: None,
            burst: 0,
            life: 10.0,
            capacity: None,
            motion: Motion::Surface,
            velocity: None,
            spread: None,
            size: 0.08,
            colour: Colour(0.93, 0.93, 0.88),
            opacity: 1.0,
            over_life: OverLife::default(),
            sprite: Sprite::Dot,
            facing: None,
            blend: Blend::Alpha,
            spin: 0.0,
            softness: None,
        }
    }
}

/// What gives birth to particles.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(alias = "EmitterSource")]
#[non_exhaustive]
pub enum Birthplace {
    /// The emitter's whole area, evenly.
    #[default]
    Area,
    /// The foam in its area.
    Foam,
    /// Every entity of a name, each at the emitter's rate.
    On {
        /// The name.
        name: String,
        /// From the entity's origin, along its own axes.
        #[serde(default)]
        offset: Vec3,
        /// Of the level disc that they are born in.
        #[serde(default)]
        radius: f32,
    },
    /// Each body that hits the water in its area.
    Splash {
        /// The slowest hit that counts, in m/s.
        #[serde(default = "super::one")]
        min_speed: f32,
    },
}

/// How particles move.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Motion {
    /// Riding on the water, at its velocity.
    #[default]
    Surface,
    /// Between the surface and the bed, at the water's velocity.
    Suspended,
    /// Thrown, falling, and then riding on the water. It ends where it hits dry ground.
    Spray,
    /// Rising, and carried by the wind.
    Smoke,
    /// Lying low, and carried by the water under it and by the wind.
    Mist,
}

impl Motion {
    /// Whether such particles are always in the water.
    pub fn is_waterborne(self) -> bool {
        matches!(self, Self::Surface | Self::Suspended)
    }
}

/// Particles born all at once.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// The middle of the level disc that they are born in.
    pub position: Vec3,
    /// How many.
    pub count: u32,
    /// The disc's radius.
    pub radius: f32,
    /// Added to each one's velocity.
    pub velocity: Vec3,
    /// Multiplies the emitter's `velocity` and `spread`.
    #[doc(alias = "strength")]
    pub vigour: f32,
}

impl Burst {
    /// `count` particles at a point.
    pub fn new(position: Vec3, count: u32) -> Self {
        Self { position, count, radius: 0.0, velocity: Vec3::ZERO, vigour: 1.0 }
    }

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        check::point("position", self.position.to_array())?;
        check::range("radius", self.radius, 0.0..=check::MAX_LENGTH)?;
        check_velocity(self.velocity)?;
        check::range("vigour", self.vigour, 0.0..=100.0)
    }
}

fn check_velocity(velocity: Vec3) -> Checked {
    check::ranges("velocity", &velocity.to_array(), -check::MAX_SPEED..=check::MAX_SPEED)
}

impl Emitter {
    /// Most particles alive at once in one scene.
    pub const MAX_PARTICLES: u32 = 4_000_000;

    /// Flecks on the water in `area`.
    pub fn new(area: Area) -> Self {
        Self { area: Some(area), ..Self::default() }
    }

    /// Particles born each second, with the default filled in.
    pub fn births_per_second(&self) -> f32 {
        match self.source {
            Birthplace::Splash { .. } => 0.0,
            _ => self.rate.unwrap_or(if self.burst > 0 { 0.0 } else { 100.0 }),
        }
    }

    fn check(&self, grid: Grid) -> Checked {
        check::nested("area", self.area_on(grid).check(grid))?;
        match self.source {
            Birthplace::On { offset, radius, .. } => {
                check::point("source.offset", offset.to_array())?;
                check::range("source.radius", radius, 0.0..=check::MAX_LENGTH)?;
            }
            Birthplace::Splash { min_speed } => {
                check::range("source.min_speed", min_speed, 0.0..=check::MAX_SPEED)?
            }
            Birthplace::Area | Birthplace::Foam => {}
        }
        check::range("height", self.height, 0.0..=check::MAX_LENGTH)?;
        check::range("rate", self.rate.unwrap_or_default(), 0.0..=1e7)?;
        check::range("life", self.life, 0.02..=1e5)?;
        check::range("capacity", self.capacity.unwrap_or(1), 1..=Self::MAX_PARTICLES)?;
        check_velocity(self.launch().0)?;
        check::range("spread", self.launch().1, 0.0..=check::MAX_SPEED)?;
        check::length("size", self.size)?;
        self.colour.check("colour")?;
        check::range("opacity", self.opacity, 0.0..=1.0)?;
        check::nested("over_life", self.over_life.check())?;
        check::nested("sprite", self.sprite.check())?;
        check::range("spin", self.spin, 0.0..=1e4)?;
        check::range("softness", self.softness.unwrap_or_default(), 0.0..=check::MAX_LENGTH)
    }
}

impl Scene {
    pub(super) fn check_emitters(&self, grid: Grid) -> Checked {
        super::check_count("emitters", self.emitters.len(), 256)?;
        check::each("emitters", &self.emitters, |emitter| emitter.check(grid))?;
        let total: f64 = self
            .emitters
            .iter()
            .map(|emitter| emitter.capacity.map_or(emitter.demand(self), f64::from))
            .sum();
        if total > f64::from(Emitter::MAX_PARTICLES) {
            let cure = format!(
                "lower `rate`, `life`, `burst` or `capacity`: the limit is {}",
                Emitter::MAX_PARTICLES
            );
            return Err(Invalid::new("emitters", format!("keep {total:.0} particles alive"), cure));
        }
        Ok(())
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(EmitterExt)]
pub impl Emitter {
    /// How many particles its rate has made by `time`. Birth n falls at (n + 1/2) / rate.
    fn births_by(&self, time: f64) -> u64 {
        (time * f64::from(self.births_per_second()) + 0.5) as u64
    }

    /// The particles in a splash at 4 m/s.
    fn splash_count(&self) -> u32 {
        if self.burst == 0 { 60 } else { self.burst }
    }

    /// Its area, with the default filled in.
    fn area_on(&self, grid: Grid) -> Area {
        self.area.unwrap_or(Area::Rect { min: grid.bounds().0, max: grid.bounds().1 })
    }

    /// Its velocity and its spread, with the defaults filled in.
    fn launch(&self) -> (Vec3, f32) {
        let (rise, spread) = match self.motion {
            Motion::Surface | Motion::Suspended => (0.0, 0.0),
            Motion::Spray => (2.5, 1.2),
            Motion::Smoke => (0.8, 0.25),
            Motion::Mist => (0.06, 0.15),
        };
        (self.velocity.unwrap_or(Vec3::Y * rise), self.spread.unwrap_or(spread))
    }

    /// How its sprites are turned, with the default filled in.
    fn resolved_facing(&self) -> Facing {
        self.facing.unwrap_or(match self.motion {
            Motion::Surface => Facing::Flat,
            Motion::Spray if self.sprite == Sprite::Dot => Facing::Stretched,
            _ => Facing::Camera,
        })
    }

    /// The most particles that it can have alive at once in `scene`.
    fn demand(&self, scene: &Scene) -> f64 {
        let own = (f64::from(self.births_per_second()) * f64::from(self.life)).ceil() + f64::from(self.burst);
        match &self.source {
            Birthplace::Splash { .. } => SPLASHES_AT_ONCE * f64::from(self.splash_count()),
            _ if own == 0.0 => CAPACITY_FOR_CODE,
            // A step's births come together, so there may be a step's worth too many.
            Birthplace::On { name, .. } => {
                (own + f64::from(self.births_per_second()) / 30.0 + 1.0)
                    * scene.most_named(name).max(1) as f64
            }
            Birthplace::Area | Birthplace::Foam => own,
        }
    }

    /// Its capacity in `scene`, with the default filled in.
    fn capacity_in(&self, scene: &Scene) -> u32 {
        self.capacity.unwrap_or((self.demand(scene) as u32).saturating_add(1))
    }
}
