//! What particles look like.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};

use super::Colour;

/// Most values in one list over life, or in a ramp.
const MOST_KEYS: usize = 25;

/// Factors at evenly spaced ages, from birth to death. An empty list changes nothing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OverLife {
    /// For the width.
    pub size: Vec<f32>,
    /// For the colour.
    pub colour: Vec<Colour>,
    /// For the opacity. Left out, a particle fades briefly in and out.
    pub opacity: Vec<f32>,
}

fn check_colours(setting: &str, colours: &[Colour]) -> Checked {
    super::check_count(setting, colours.len(), MOST_KEYS)?;
    check::each(setting, colours, |colour| colour.check(""))
}

impl OverLife {
    pub(super) fn check(&self) -> Checked {
        super::check_count("size", self.size.len(), MOST_KEYS)?;
        super::check_count("opacity", self.opacity.len(), MOST_KEYS)?;
        check::ranges("size", &self.size, 0.0..=1e4)?;
        check::ranges("opacity", &self.opacity, 0.0..=1.0)?;
        check_colours("colour", &self.colour)
    }
}

/// How a sprite is turned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Facing {
    /// Toward the camera.
    Camera,
    /// Lying level.
    Flat,
    /// Toward the camera, and drawn out along its motion.
    Stretched,
}

/// How a sprite covers what is behind it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Blend {
    /// It is lit, and hides what is behind it.
    #[default]
    Alpha,
    /// It shines, and hides nothing.
    Additive,
}

/// What is drawn for a particle. A `book` is `smoke`, `splash` or a flipbook's RON file, and plays `cycles`
/// times in a life. Pictures that are left out are built in.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Sprite {
    /// A soft dot.
    #[default]
    Dot,
    /// One picture that churns along a flow map.
    #[non_exhaustive]
    Flowing {
        /// The picture.
        #[serde(default)]
        picture: Option<String>,
        /// Its flow map, in the convention `RightDown`.
        #[serde(default)]
        flow_map: Option<String>,
        /// What a full channel moves it in a second, as a share of its width.
        #[serde(default = "flow_speed")]
        speed: f32,
    },
    /// A flipbook's colour, blended by its motion vectors.
    #[non_exhaustive]
    Flipbook {
        /// The flipbook.
        #[serde(default = "smoke")]
        book: String,
        /// How often it plays.
        #[serde(default = "super::one")]
        cycles: f32,
    },
    /// A flipbook's packed sheet: lit by its normals, and glowing by its heat.
    #[non_exhaustive]
    Packed {
        /// The flipbook.
        #[serde(default = "smoke")]
        book: String,
        /// How often it plays.
        #[serde(default = "super::one")]
        cycles: f32,
        /// The light that it gives off, from no heat to full heat.
        #[serde(default = "fire")]
        ramp: Vec<Colour>,
        /// Multiplies that light.
        #[serde(default = "glow")]
        glow: f32,
    },
    /// A packed sheet lit by one small picture that is stretched over the whole system.
    #[non_exhaustive]
    Illuminated {
        /// The flipbook.
        #[serde(default = "smoke")]
        book: String,
        /// How often it plays.
        #[serde(default = "super::one")]
        cycles: f32,
        /// Red, green and blue hold the lighting from in front, from the side and from behind.
        #[serde(default)]
        lighting: Option<String>,
        /// Where the light is, from the middle of the emitter.
        #[serde(default = "light")]
        light: Vec3,
        /// The light's colour.
        #[serde(default = "flame")]
        colour: Colour,
        /// Metres from the light to the edge of the picture.
        #[serde(default = "reach")]
        reach: f32,
        /// Multiplies the light.
        #[serde(default = "glow")]
        glow: f32,
    },
    /// A packed sheet whose normals shift a reflection map and what lies behind.
    #[non_exhaustive]
    Liquid {
        /// The flipbook.
        #[serde(default = "splash")]
        book: String,
        /// How often it plays.
        #[serde(default = "super::one")]
        cycles: f32,
        /// A picture of a shiny ball. Left out, the sky reflects.
        #[serde(default)]
        reflection: Option<String>,
        /// The most that what lies behind is shifted, as a share of the sprite's width.
        #[serde(default = "distortion")]
        distortion: f32,
    },
    /// A picture whose pixels each show at the age that a grey ramp gives them.
    #[non_exhaustive]
    Timed {
        /// The picture.
        #[serde(default)]
        picture: Option<String>,
        /// Black shows at birth and white at death. The built-in one spreads as a ring.
        #[serde(default)]
        timing: Option<String>,
        /// The share of a life for which each pixel shows.
        #[serde(default = "duration")]
        duration: f32,
    },
}

super::defaults! {
    smoke: String = "smoke".to_owned();
    splash: String = "splash".to_owned();
    flow_speed: f32 = 0.15;
    flame: Colour = Colour(1.0, 0.55, 0.2);
    fire: Vec<Colour> = vec![Colour(0.0, 0.0, 0.0), Colour(0.6, 0.12, 0.02), flame(), Colour(1.0, 0.9, 0.6)];
    glow: f32 = 3.0;
    light: Vec3 = Vec3::new(0.0, 0.8, 0.3);
    reach: f32 = 2.5;
    distortion: f32 = 0.1;
    duration: f32 = 0.2;
}

/// Each of these has the settings that a scene file would leave out. Change them through a pattern:
/// `if let Sprite::Packed { glow, .. } = &mut sprite { *glow = 0.0 }`.
impl Sprite {
    /// A [`Flowing`](Self::Flowing) sprite.
    pub fn flowing() -> Self {
        Self::Flowing { picture: None, flow_map: None, speed: flow_speed() }
    }

    /// A [`Flipbook`](Self::Flipbook) sprite.
    pub fn flipbook(book: impl Into<String>) -> Self {
        Self::Flipbook { book: book.into(), cycles: 1.0 }
    }

    /// A [`Packed`](Self::Packed) sprite.
    pub fn packed(book: impl Into<String>) -> Self {
        Self::Packed { book: book.into(), cycles: 1.0, ramp: fire(), glow: glow() }
    }

    /// An [`Illuminated`](Self::Illuminated) sprite.
    pub fn illuminated(book: impl Into<String>) -> Self {
        Self::Illuminated {
            book: book.into(),
            cycles: 1.0,
            lighting: None,
            light: light(),
            colour: flame(),
            reach: reach(),
            glow: glow(),
        }
    }

    /// A [`Liquid`](Self::Liquid) sprite.
    pub fn liquid(book: impl Into<String>) -> Self {
        Self::Liquid { book: book.into(), cycles: 1.0, reflection: None, distortion: distortion() }
    }

    /// A [`Timed`](Self::Timed) sprite.
    pub fn timed() -> Self {
        Self::Timed { picture: None, timing: None, duration: duration() }
    }

    pub(super) fn check(&self) -> Checked {
        self.book().map_or(Ok(()), |(_, cycles)| check::range("cycles", cycles, 0.0..=1e5))?;
        match *self {
            Self::Dot | Self::Flipbook { .. } => Ok(()),
            Self::Flowing { speed, .. } => check::range("speed", speed, 0.0..=100.0),
            Self::Packed { ref ramp, glow, .. } => {
                check_colours("ramp", ramp).and(check::range("glow", glow, 0.0..=1e3))
            }
            Self::Illuminated { light, colour, reach, glow, .. } => {
                check::point("light", light.to_array())?;
                colour.check("colour")?;
                check::length("reach", reach)?;
                check::range("glow", glow, 0.0..=1e3)
            }
            Self::Liquid { distortion, .. } => check::range("distortion", distortion, 0.0..=1.0),
            Self::Timed { duration, .. } => check::range("duration", duration, 0.001..=1.0),
        }
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(SpriteExt)]
pub impl Sprite {
    /// Its flipbook and how often that plays, if it has one.
    fn book(&self) -> Option<(&str, f32)> {
        match self {
            Self::Flipbook { book, cycles }
            | Self::Packed { book, cycles, .. }
            | Self::Illuminated { book, cycles, .. }
            | Self::Liquid { book, cycles, .. } => Some((book, *cycles)),
            Self::Dot | Self::Flowing { .. } | Self::Timed { .. } => None,
        }
    }
}
