//! Lasting marks on a surface, and what makes them.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use thalweg_base::internal::suggest;
use thalweg_flow::Invalid;
use thalweg_flow::internal::check::{self, Checked};

use super::{Colour, Scene, SceneExt};

/// A mask. With only a size it holds what is painted, looks like fresh blood, and never changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MaskSettings {
    /// Texels along its longer side.
    pub size: u32,
    /// What it is of. This also gives the defaults for the colour and the rates.
    pub substance: Option<Substance>,
    /// Its colour where it is thin and wet.
    pub colour: Option<Colour>,
    /// How fast what is wet thickens, per second.
    pub pooling: Option<f32>,
    /// How fast it thins, per second.
    pub fading: f32,
    /// Seconds until it is dry; 0 is never.
    pub drying: Option<f32>,
    /// How fast it thins under water, per second for each m/s.
    pub washing: Option<f32>,
    /// A grey picture that is white where it pools first. Left out, one is derived.
    pub cavity: Option<String>,
    /// A grey picture to start from, as `bake --mask` writes.
    pub start: Option<String>,
    /// Texels that it is carried past the edges of its islands.
    pub dilation: u32,
    /// Generates a paint atlas even if the mesh's own texture coordinates would do.
    pub atlas: bool,
    /// A hit at this many m/s, or more, opens a wound.
    pub wounded_by: Option<f32>,
}

impl Default for MaskSettings {
    fn default() -> Self {
        Self {
            size: 512,
            substance: None,
            colour: None,
            pooling: None,
            fading: 0.0,
            drying: None,
            washing: None,
            cavity: None,
            start: None,
            dilation: 4,
            atlas: false,
            wounded_by: None,
        }
    }
}

/// What a mask is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Substance {
    /// Glossy, and deeper where thick. It pools, dries dark and washes off.
    Blood,
    /// Soft-edged soot, which stays.
    Burn,
    /// It dries pale, and washes off slowly.
    Mud,
    /// Opaque. It dries, and stays.
    Paint,
}

/// A mask's colour and rates, with the defaults filled in.
#[derive(Debug, Clone, Copy)]
pub struct Behaviour {
    /// As [`MaskSettings::colour`].
    pub colour: Colour,
    /// As [`MaskSettings::pooling`].
    pub pooling: f32,
    /// As [`MaskSettings::fading`].
    pub fading: f32,
    /// As [`MaskSettings::drying`].
    pub drying: f32,
    /// As [`MaskSettings::washing`].
    pub washing: f32,
}

impl MaskSettings {
    /// Most texels along a mask's side.
    pub const MAX_SIZE: u32 = 4096;

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        let Behaviour { colour, pooling, fading, drying, washing } = self.behaviour();
        check::range("size", self.size, 8..=Self::MAX_SIZE)?;
        colour.check("colour")?;
        check::range("pooling", pooling, 0.0..=100.0)?;
        check::range("fading", fading, 0.0..=100.0)?;
        check::range("drying", drying, 0.0..=1e6)?;
        check::range("washing", washing, 0.0..=100.0)?;
        check::range("dilation", self.dilation, 0..=16)?;
        check::range("wounded_by", self.wounded_by.unwrap_or(1.0), 0.5..=check::MAX_SPEED)
    }
}

/// What a brush does to a mask.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum BrushMode {
    /// Adds to it, up to 1.
    #[default]
    Add,
    /// Takes from it, down to 0.
    Subtract,
    /// Raises it to the brush's own value, so that painting twice is the same as once.
    Fill,
}

/// A sphere, swept along a line, that paints every mask that it touches.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Brush {
    /// Where it is.
    pub at: Vec3,
    /// Where the stroke's last brush was. Only what that one missed is painted, so a stroke has no gaps or blots.
    pub from: Option<Vec3>,
    /// In metres.
    pub radius: f32,
    /// The share of the radius that is at full strength. From there it falls evenly to nothing.
    pub hardness: f32,
    /// From 0 to 1.
    pub strength: f32,
    /// What it does.
    pub mode: BrushMode,
    /// Along this it reaches less far, by one more than this one's length. Zero leaves it a sphere.
    pub squash: Vec3,
}

impl Brush {
    /// One dab that adds, at full strength.
    pub fn new(at: Vec3, radius: f32) -> Self {
        Self {
            at,
            from: None,
            radius,
            hardness: hardness(),
            strength: 1.0,
            mode: BrushMode::Add,
            squash: Vec3::ZERO,
        }
    }

    /// The same brush, dragged on to `to`.
    #[must_use]
    pub fn dragged_to(self, to: Vec3) -> Self {
        Self { at: to, from: Some(self.at), ..self }
    }

    /// Metres from the line that it sweeps to `point`.
    pub fn distance_to(&self, point: Vec3) -> f32 {
        let run = self.from.unwrap_or(self.at) - self.at;
        point.distance(
            self.at + run * ((point - self.at).dot(run) / run.length_squared().max(1e-12)).clamp(0.0, 1.0),
        )
    }

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        check::point("at", self.at.to_array())?;
        check::point("from", self.from.unwrap_or_default().to_array())?;
        check::point("squash", self.squash.to_array())?;
        check::length("radius", self.radius)?;
        check::range("hardness", self.hardness, 0.0..=1.0)?;
        check::range("strength", self.strength, 0.0..=1.0)
    }
}

/// A dab or a stroke, at a set time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Painter {
    /// Where it starts.
    pub at: Vec3,
    /// The points that it is then dragged through.
    #[serde(default)]
    pub through: Vec<Vec3>,
    /// In metres.
    #[serde(default = "radius")]
    pub radius: f32,
    /// As for a [`Brush`].
    #[serde(default = "hardness")]
    pub hardness: f32,
    /// From 0 to 1.
    #[serde(default = "super::one")]
    pub strength: f32,
    /// What it does.
    #[serde(default)]
    pub mode: BrushMode,
    /// When it starts, in seconds.
    #[serde(default)]
    pub time: f32,
    /// How long the stroke takes.
    #[serde(default)]
    pub seconds: f32,
    /// The names of what it paints, where `terrain` is the ground. Left out, it paints all that it touches.
    #[serde(default)]
    pub only: Vec<String>,
}

impl Painter {
    /// One dab that adds, at full strength, at time zero.
    pub fn new(at: Vec3, radius: f32) -> Self {
        let Brush { hardness, strength, mode, .. } = Brush::new(at, radius);
        Self {
            at,
            through: Vec::new(),
            radius,
            hardness,
            strength,
            mode,
            time: 0.0,
            seconds: 0.0,
            only: Vec::new(),
        }
    }

    /// Its first dab.
    pub fn brush(&self) -> Brush {
        Brush {
            hardness: self.hardness,
            strength: self.strength,
            mode: self.mode,
            ..Brush::new(self.at, self.radius)
        }
    }
}

/// A place that bleeds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Wound {
    /// What code calls it.
    #[serde(default)]
    pub name: String,
    /// It opens on the surface nearest to this, and moves with it.
    pub at: Vec3,
    /// When it opens, in seconds.
    #[serde(default)]
    pub time: f32,
    /// How long it stays open. Left out, until code closes it.
    #[serde(default)]
    pub seconds: Option<f32>,
    /// How many droplets it sends out, each on its own way.
    #[serde(default = "trails")]
    pub trails: u32,
    /// Half a trail's width, in metres.
    #[serde(default = "trail_radius")]
    pub radius: f32,
    /// The radius that a pool grows to.
    #[serde(default = "radius")]
    pub pool: f32,
    /// How fast a droplet runs down a wall, in m/s.
    #[serde(default = "speed")]
    pub speed: f32,
}

super::defaults! {
    radius: f32 = 0.3;
    hardness: f32 = 0.8;
    trails: u32 = 3;
    trail_radius: f32 = 0.035;
    speed: f32 = 0.7;
}

impl Wound {
    /// A wound that opens at once, and stays open.
    pub fn new(at: Vec3) -> Self {
        Self {
            name: String::new(),
            at,
            time: 0.0,
            seconds: None,
            trails: trails(),
            radius: trail_radius(),
            pool: radius(),
            speed: speed(),
        }
    }

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        check::point("at", self.at.to_array())?;
        check::range("time", self.time, 0.0..=1e9)?;
        check::range("seconds", self.seconds.unwrap_or_default(), 0.0..=1e9)?;
        check::range("trails", self.trails, 0..=32)?;
        check::range("radius", self.radius, 0.002..=1.0)?;
        check::range("pool", self.pool, 0.0..=100.0)?;
        check::range("speed", self.speed, 0.01..=5.0)
    }
}

impl Scene {
    /// What painters and commands call the ground.
    pub const TERRAIN: &str = "terrain";

    pub(super) fn check_painting(&self) -> Checked {
        /// Each takes 33 bytes on the GPU once it is painted.
        const MOST_TEXELS: u64 = 1 << 27;
        let texels: u64 =
            self.masks().map(|(_, mask, copies)| u64::from(mask.size).pow(2) * u64::from(copies)).sum();
        if texels > MOST_TEXELS {
            return Err(Invalid::new(
                "props",
                format!("and debris have masks of {texels} texels in all"),
                format!("lower their `size`: the limit is {MOST_TEXELS}"),
            ));
        }
        super::check_count(
            "painters",
            self.painters.iter().map(|painter| 1 + painter.through.len()).sum(),
            20_000,
        )?;
        super::check_count("wounds", self.wounds.len(), 1000)?;
        check::each("wounds", &self.wounds, Wound::check)?;
        check::each("painters", &self.painters, |painter| {
            painter.brush().check()?;
            check::each("through", &painter.through, |point| check::point("", point.to_array()))?;
            check::range("time", painter.time, 0.0..=1e9)?;
            check::range("seconds", painter.seconds, 0.0..=1e6)?;
            let names = || self.masks().map(|(name, ..)| name);
            check::each("only", &painter.only, |name| match names().any(|own| own == name) {
                true => Ok(()),
                false => {
                    let cure = match name == Self::TERRAIN || self.most_named(name) > 0 {
                        true => "give it one: add `mask: ()` to it or, for the ground, to `land`".to_owned(),
                        false => suggest(name, names()),
                    };
                    Err(Invalid::new("", "is not the name of anything with a mask", cure))
                }
            })
        })
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(MaskSettingsExt)]
pub impl MaskSettings {
    /// Its colour and rates, with the defaults filled in.
    fn behaviour(&self) -> Behaviour {
        let (colour, pooling, drying, washing) = match self.substance {
            None => (Colour::BLOOD, 0.0, 0.0, 0.0),
            Some(Substance::Blood) => (Colour::BLOOD, 0.3, 60.0, 2.0),
            Some(Substance::Burn) => (Colour(0.14, 0.11, 0.09), 0.0, 0.0, 0.0),
            Some(Substance::Mud) => (Colour(0.33, 0.24, 0.15), 0.0, 90.0, 0.6),
            Some(Substance::Paint) => (Colour(0.1, 0.45, 0.9), 0.0, 30.0, 0.0),
        };
        Behaviour {
            colour: self.colour.unwrap_or(colour),
            pooling: self.pooling.unwrap_or(pooling),
            fading: self.fading,
            drying: self.drying.unwrap_or(drying),
            washing: self.washing.unwrap_or(washing),
        }
    }
}
