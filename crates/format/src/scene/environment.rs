//! The light and the land round the water.

use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};

use super::Colour;

/// The sun, the sky and the air.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sky {
    /// The sun's compass bearing in degrees: 0 is North and 90 is East.
    pub sun_bearing: f32,
    /// The sun's degrees above the horizon.
    pub sun_height: f32,
    /// The colour of sunlight.
    pub sun_colour: Colour,
    /// Scales the sunlight; 0 is overcast.
    pub sun_strength: f32,
    /// The colour overhead.
    pub zenith: Colour,
    /// The colour at the horizon, and of fog.
    pub horizon: Colour,
    /// From 0, clear, to 1, covered.
    pub clouds: f32,
    /// The metres at which fog hides 95% of a thing. Left out, there is only a light haze.
    pub visibility: Option<f32>,
    /// Scales all light before tone mapping.
    pub exposure: f32,
    /// Along x and z, in m/s. It carries smoke, mist and spray.
    pub wind: glam::Vec2,
}

impl Default for Sky {
    fn default() -> Self {
        Self {
            sun_bearing: 245.0,
            sun_height: 40.0,
            sun_colour: Colour(1.0, 0.95, 0.86),
            sun_strength: 1.0,
            zenith: Colour(0.36, 0.54, 0.82),
            horizon: Colour(0.79, 0.86, 0.93),
            clouds: 0.45,
            visibility: None,
            exposure: 1.0,
            wind: glam::Vec2::ZERO,
        }
    }
}

impl Sky {
    pub(crate) fn check(&self) -> Checked {
        check::range("sun_bearing", self.sun_bearing, -360.0..=360.0)?;
        check::range("sun_height", self.sun_height, 1.0..=90.0)?;
        self.sun_colour.check("sun_colour")?;
        check::range("sun_strength", self.sun_strength, 0.0..=20.0)?;
        self.zenith.check("zenith")?;
        self.horizon.check("horizon")?;
        check::range("clouds", self.clouds, 0.0..=1.0)?;
        self.visibility.map_or(Ok(()), |metres| check::range("visibility", metres, 0.1..=1e8))?;
        check::ranges("wind", &self.wind.to_array(), -check::MAX_SPEED..=check::MAX_SPEED)?;
        check::range("exposure", self.exposure, 0.01..=100.0)
    }
}

/// The terrain's colours.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Land {
    /// Gentle ground above the water.
    pub grass: Colour,
    /// Patches in the grass.
    pub soil: Colour,
    /// The shore and the bed.
    pub shore: Colour,
    /// Steep ground.
    pub rock: Colour,
    /// From 0, a shore of mud, to 1, one of stones.
    pub stones: f32,
    /// Lets the ground be painted.
    pub mask: Option<super::MaskSettings>,
}

impl Default for Land {
    fn default() -> Self {
        Self {
            grass: Colour(0.27, 0.35, 0.14),
            soil: Colour(0.39, 0.37, 0.21),
            shore: Colour(0.5, 0.47, 0.41),
            rock: Colour(0.47, 0.45, 0.42),
            stones: 1.0,
            mask: None,
        }
    }
}

impl Land {
    pub(crate) fn check(&self) -> Checked {
        let colours =
            [("grass", self.grass), ("soil", self.soil), ("shore", self.shore), ("rock", self.rock)];
        colours.into_iter().try_for_each(|(setting, colour)| colour.check(setting))?;
        check::nested("mask", self.mask.as_ref().map_or(Ok(()), super::MaskSettings::check))?;
        check::range("stones", self.stones, 0.0..=1.0)
    }
}
