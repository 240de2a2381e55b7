//! The types of a scene file, version 1. Each checks itself, naming faults by their path in the file.

pub mod camera;
pub mod emitter;
pub mod environment;
pub mod gameplay;
pub mod liquid;
pub mod look;
pub mod mask;
pub mod object;
pub mod playtest;
pub mod scatter;
pub mod sculpt;
pub mod shape;
pub mod soft;
pub mod sprite;
pub mod terrain;
mod translate;
pub mod water;

use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Grid, Invalid};

use crate::internal::{FlowExt, WaterExt};
use crate::*;

/// Everything that a scene file says.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scene {
    /// The version of the file format.
    pub version: u32,
    /// The source of all randomness in the scene.
    #[serde(default)]
    pub seed: u64,
    /// Where the terrain lies in the world. Left out, its North-West corner is put at (0, 0).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// The ground, which also sets the size of the level.
    pub terrain: Terrain,
    /// Changes to the ground's shape, made in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sculpt: Vec<Sculpt>,
    /// Fixed solids.
    #[serde(default)]
    pub props: Vec<Prop>,
    /// Props placed by the seed.
    #[serde(default)]
    pub scatter: Vec<Scatter>,
    /// The water.
    #[serde(default)]
    pub water: Water,
    /// Further liquids, each with an area to itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waters: Vec<Liquid>,
    /// Loose bodies.
    #[serde(default)]
    pub debris: Vec<Debris>,
    /// Sources of debris.
    #[serde(default)]
    pub spawners: Vec<Spawner>,
    /// Places that raise an event when a body enters them.
    #[serde(default)]
    pub areas: Vec<NamedArea>,
    /// Changes at set times.
    #[serde(default)]
    pub timeline: Vec<Cue>,
    /// Sources of particles.
    #[serde(default)]
    pub emitters: Vec<Emitter>,
    /// Dabs and strokes on masks.
    #[serde(default)]
    pub painters: Vec<Painter>,
    /// Places that bleed.
    #[serde(default)]
    pub wounds: Vec<Wound>,
    /// What bends props and debris.
    #[serde(default)]
    pub manipulators: Vec<ManipulatorSettings>,
    /// Slime.
    #[serde(default)]
    pub blobs: Vec<BlobSettings>,
    /// Where players go.
    #[serde(default)]
    pub playtest: Option<Playtest>,
    /// Named views. The first is the default.
    #[serde(default)]
    pub cameras: Vec<Camera>,
    /// The sun, the sky and the air.
    #[serde(default)]
    pub sky: Sky,
    /// The terrain's colours.
    #[serde(default)]
    pub land: Land,
}

impl Scene {
    /// The newest version of the file format that this release reads.
    pub const VERSION: u32 = 1;
    /// Most props, and most pieces of debris, in one scene.
    pub const MAX_OBJECTS: usize = 100_000;

    /// A scene with nothing but `terrain` and still water.
    pub fn new(terrain: Terrain) -> Self {
        Self {
            version: Self::VERSION,
            seed: 0,
            origin: None,
            terrain,
            sculpt: Vec::new(),
            props: Vec::new(),
            scatter: Vec::new(),
            water: Water::default(),
            waters: Vec::new(),
            debris: Vec::new(),
            spawners: Vec::new(),
            areas: Vec::new(),
            timeline: Vec::new(),
            emitters: Vec::new(),
            painters: Vec::new(),
            wounds: Vec::new(),
            manipulators: Vec::new(),
            blobs: Vec::new(),
            playtest: None,
            cameras: Vec::new(),
            sky: Sky::default(),
            land: Land::default(),
        }
    }
}

fn check_count(setting: &str, count: usize, limit: usize) -> Checked {
    if count > limit {
        return Err(Invalid::new(setting, format!("has {count} items"), format!("the limit is {limit}")));
    }
    Ok(())
}

/// Defines the functions that `#[serde(default = "...")]` names.
macro_rules! defaults {
    ($($name:ident: $kind:ty = $value:expr;)*) => { $(fn $name() -> $kind { $value })* };
}
use defaults;

defaults! { one: f32 = 1.0; }

/// For the crates that run a scene.
#[easy_ext::ext(SceneExt)]
pub impl Scene {
    /// The seed, folded to the width that the generators take.
    fn short_seed(&self) -> u32 {
        (self.seed ^ (self.seed >> 32)) as u32
    }

    /// Whether a list such as a painter's `only` takes in `name`. An empty one takes in everything.
    fn is_among(name: &str, only: &[String]) -> bool {
        only.is_empty() || only.iter().any(|own| own == name)
    }

    /// Placed and spawned debris, each with the most of it that there can be at once.
    fn all_debris(&self) -> impl Iterator<Item = (&Debris, u32)> {
        let spawned = self.spawners.iter().map(|spawner| (&spawner.debris, spawner.cap));
        self.debris.iter().map(|debris| (debris, 1)).chain(spawned)
    }

    /// The most entities of that name that the scene itself can have at once.
    fn most_named(&self, name: &str) -> usize {
        let debris =
            self.all_debris().filter(|(debris, _)| debris.name == name).map(|(_, copies)| copies as usize);
        self.props.iter().filter(|prop| prop.name == name).count() + debris.sum::<usize>()
    }

    /// The name and the settings of every mask, and how many copies of it there can be.
    fn masks(&self) -> impl Iterator<Item = (&str, &MaskSettings, u32)> {
        let props = self.props.iter().map(|prop| (prop.name.as_str(), &prop.mask, 1));
        let all = props
            .chain(self.all_debris().map(|(debris, copies)| (debris.name.as_str(), &debris.mask, copies)))
            .chain([(Self::TERRAIN, &self.land.mask, 1)]);
        all.filter_map(|(name, mask, copies)| Some((name, mask.as_ref()?, copies)))
    }

    /// The settings of the main water, and then those of each of `waters`.
    fn all_waters(&self) -> impl Iterator<Item = Water> {
        [self.water.clone()].into_iter().chain(self.waters.iter().map(Liquid::water))
    }

    /// The highest surface that any flow names.
    fn highest_level(&self) -> Option<f32> {
        self.all_waters().filter_map(|water| water.flow?.highest_level()).reduce(f32::max)
    }

    /// The grid of the flow field on a level of `size`, as fine as any liquid asks for.
    fn grid(&self, size: glam::Vec2) -> Result<Grid, Invalid> {
        let mut finest = self.water.grid(size).map_err(|fault| fault.within("water"))?;
        for (index, liquid) in
            self.waters.iter().enumerate().filter(|(_, liquid)| liquid.texels_per_metre.is_some())
        {
            let grid = liquid.water().grid(size).map_err(|fault| fault.within(format!("waters[{index}]")))?;
            finest = std::cmp::max_by_key(finest, grid, Grid::texel_count);
        }
        Ok(finest)
    }

    /// Checks what the ground is made from.
    fn check_ground(&self) -> Checked {
        check::nested("terrain", self.terrain.check())?;
        Sculpt::check_all(&self.sculpt)
    }

    /// Checks everything but the ground, which is checked and loaded first to give `grid`.
    fn check(&self, grid: Grid) -> Checked {
        if self.version != Self::VERSION {
            let cure = format!("write `version: {}`", Self::VERSION);
            return Err(Invalid::new("version", format!("is {}", self.version), cure));
        }
        check_count("props", self.props.len(), Self::MAX_OBJECTS)?;
        check_count("debris", self.debris.len(), Self::MAX_OBJECTS)?;
        check::each("props", &self.props, Prop::check)?;
        Scatter::check_all(&self.scatter, grid)?;
        check::nested("water", self.water.check(grid))?;
        Liquid::check_all(&self.waters, grid)?;
        check::each("debris", &self.debris, Debris::check)?;
        self.check_gameplay(grid)?;
        self.check_emitters(grid)?;
        check::nested("sky", self.sky.check())?;
        check::nested("land", self.land.check())?;
        self.check_painting()?;
        check::nested("playtest", self.playtest.as_ref().map_or(Ok(()), |playtest| playtest.check(grid)))?;
        self.check_manipulators_and_blobs()?;
        Camera::check_all(&self.cameras)
    }
}
