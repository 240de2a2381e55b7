use glam::Vec2;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Convention, Grid, Hydraulic, Inflow, Invalid, Outflow, Steered};

/// Texels a metre unless the scene says otherwise: what Portal 2 used.
const USUAL_TEXELS_PER_METRE: f32 = 4.0;
/// Unless the scene says otherwise, a large level gets larger texels so as to stay within this many.
const USUAL_MOST_TEXELS: f32 = 1024.0 * 1024.0;

/// A scene's water.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Water {
    /// The flow field's resolution. Left out, it is 4, or less if that would pass a million texels.
    pub texels_per_metre: Option<f32>,
    /// How the field is made. Left out, still water lies half a metre deep over the lowest ground.
    pub flow: Option<Flow>,
    /// In kg/m³.
    pub density: f32,
    /// Whether bodies that move through it leave wakes.
    pub wakes: bool,
    /// The speed, in m/s, at which floaters are steered off banks and shallows.
    pub bank_push: f32,
    /// How it looks.
    pub look: super::LookSettings,
}

impl Default for Water {
    fn default() -> Self {
        Self {
            texels_per_metre: None,
            flow: None,
            density: 1000.0,
            wakes: true,
            bank_push: 0.0,
            look: super::LookSettings::default(),
        }
    }
}

impl Water {
    pub(crate) fn check(&self, grid: Grid) -> Checked {
        check::range("density", self.density, 1.0..=1e5)?;
        check::range("bank_push", self.bank_push, 0.0..=100.0)?;
        check::nested("look", self.look.check())?;
        check::nested("flow", self.flow.as_ref().map_or(Ok(()), |flow| flow.check(grid)))
    }
}

/// How the flow field is made.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Flow {
    /// Flat water with one velocity everywhere.
    Uniform(Uniform),
    /// Water that runs downhill.
    Hydraulic(Hydraulic),
    /// Flat water that goes where it is steered.
    Steered(Steered),
    /// Flat water that follows a flow map.
    Image(Image),
    /// No water, and no warning about that.
    Dry,
}

impl Flow {
    /// The height of the surface, for the kinds of flow that are flat.
    pub fn level(&self) -> Option<f32> {
        match self {
            Self::Uniform(uniform) => Some(uniform.level),
            Self::Steered(steered) => Some(steered.level),
            Self::Image(image) => Some(image.level),
            Self::Hydraulic(_) | Self::Dry => None,
        }
    }

    /// Its inflows and its outflows.
    pub fn ports(&self) -> (&[Inflow], &[Outflow]) {
        match self {
            Self::Hydraulic(Hydraulic { inflows, outflows, .. })
            | Self::Steered(Steered { inflows, outflows, .. }) => (inflows, outflows),
            Self::Uniform(_) | Self::Image(_) | Self::Dry => (&[], &[]),
        }
    }

    fn check(&self, grid: Grid) -> Checked {
        match self {
            Self::Uniform(uniform) => {
                check::coordinate("level", uniform.level)?;
                check::ranges("velocity", &uniform.velocity.to_array(), -check::MAX_SPEED..=check::MAX_SPEED)
            }
            Self::Dry => Ok(()),
            Self::Hydraulic(river) => river.check(grid),
            Self::Steered(steered) => steered.check(grid),
            Self::Image(image) => {
                check::coordinate("level", image.level)?;
                check::range("max_speed", image.max_speed, 0.0..=check::MAX_SPEED)?;
                image.neutral.map_or(Ok(()), |neutral| check::range("neutral", neutral, 1..=254))
            }
        }
    }
}

/// Flat water with one velocity everywhere. It does not go round obstacles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Uniform {
    /// The height of the surface.
    pub level: f32,
    /// Along x and z, in m/s.
    #[serde(default)]
    pub velocity: Vec2,
}

impl Uniform {
    /// Water up to `level`, moving at `velocity`.
    pub fn new(level: f32, velocity: Vec2) -> Self {
        Self { level, velocity }
    }
}

/// Flat water that follows a flow map, stretched over the terrain with North at the top.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Image {
    /// A PNG, JPEG, TGA, TIFF, EXR or DDS, relative to the scene file.
    pub file: String,
    /// The height of the surface.
    pub level: f32,
    /// The speed of a full channel, in m/s.
    #[serde(default = "super::one")]
    pub max_speed: f32,
    /// The way that water moves where red and green are high.
    #[serde(default)]
    pub convention: Convention,
    /// The 8-bit value that means still, for a map with a gamma baked in.
    #[serde(default)]
    pub neutral: Option<u8>,
    /// Turns the flow aside where the map runs it into the ground or a prop.
    #[serde(default)]
    pub respect_obstacles: bool,
}

impl Image {
    /// Water up to `level` that follows `file`, at up to 1 m/s.
    pub fn new(file: impl Into<String>, level: f32) -> Self {
        Self {
            file: file.into(),
            level,
            max_speed: 1.0,
            convention: Convention::default(),
            neutral: None,
            respect_obstacles: false,
        }
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(WaterExt)]
pub impl Water {
    /// The grid of the flow field on a level of `size`.
    fn grid(&self, size: Vec2) -> Result<Grid, Invalid> {
        let usual = USUAL_TEXELS_PER_METRE.min((USUAL_MOST_TEXELS / size.element_product()).sqrt());
        Grid::covering(size, self.texels_per_metre.unwrap_or(usual))
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(FlowExt)]
pub impl Flow {
    /// Its guides, eddies and calms. None if it is of a kind that cannot be steered.
    fn steering(&self) -> Option<thalweg_flow::internal::Steering<'_>> {
        match self {
            Self::Hydraulic(Hydraulic { guides, vortices, calms, .. })
            | Self::Steered(Steered { guides, vortices, calms, .. }) => {
                Some(thalweg_flow::internal::Steering { guides, vortices, calms })
            }
            Self::Uniform(_) | Self::Image(_) | Self::Dry => None,
        }
    }

    /// The highest surface that the settings name.
    fn highest_level(&self) -> Option<f32> {
        let Self::Hydraulic(river) = self else { return self.level() };
        let held = river.outflows.iter().filter_map(|outflow| outflow.level);
        held.chain(river.pools.iter().map(|pool| pool.level)).reduce(f32::max)
    }
}
