use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};
use thalweg_flow::Invalid;
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::internal::curve::Curve;

use super::Shape;

/// Where the terrain lies in the world. Every position in the scene is in the world's coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Origin {
    /// A mesh stays where its file has it. Other terrains have their North-West corner at (0, 0).
    Authored,
    /// The terrain's North-West corner lies at this x and z.
    At(f32, f32),
}

/// The ground. It reaches East and South from the scene's [`Origin`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Terrain {
    /// A level floor.
    Flat(Flat),
    /// Heights from a file.
    Heightmap(Heightmap),
    /// Seeded hills with river channels carved through them.
    Hills(Hills),
    /// A mesh that is the whole level.
    Mesh(LevelMesh),
}

/// A mesh that is the whole level. Unless the scene's origin is [`Origin::Authored`], it is moved
/// across the plan; its heights stay. Where it has no floor there is no water.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LevelMesh {
    /// A glTF, GLB, FBX or OBJ file, relative to the scene file.
    pub file: String,
    /// What its lengths are multiplied by.
    #[serde(default = "super::one")]
    pub scale: f32,
    /// Degrees about x, y and z: (-90, 0, 0) for a file whose up is z.
    #[serde(default)]
    pub rotation: Vec3,
    /// Keeps only the objects of these names, with their children. `*` stands for anything. Empty keeps all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
    /// Leaves out the objects of these names, with their children, even if `only` names them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub except: Vec<String>,
}

impl LevelMesh {
    /// The file as it is.
    pub fn new(file: impl Into<String>) -> Self {
        Self { file: file.into(), scale: 1.0, rotation: Vec3::ZERO, only: Vec::new(), except: Vec::new() }
    }

    /// The same mesh as a prop's shape, without its rotation.
    pub fn shape(&self) -> Shape {
        Shape::filtered_mesh(&self.file, self.scale, self.only.clone(), self.except.clone())
    }
}

/// A level floor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Flat {
    /// Its extent along x and z.
    pub size: Vec2,
    /// Its height.
    #[serde(default)]
    pub height: f32,
}

impl Flat {
    /// A floor at height zero.
    pub fn new(size: Vec2) -> Self {
        Self { size, height: 0.0 }
    }
}

/// Heights from a file, with North at the top and samples at cell centres.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Heightmap {
    /// Its path, relative to the scene file.
    pub file: String,
    /// Its extent along x and z. Files that hold a cell size need none.
    #[serde(default)]
    pub size: Option<Vec2>,
    /// The heights of black and of white. Files that hold metres need none.
    #[serde(default)]
    pub heights: Option<(f32, f32)>,
    /// The columns and rows of a raw file that is not square.
    #[serde(default)]
    pub samples: Option<(u32, u32)>,
    /// How a raw file or a picture stores a height. If it is left out, it is worked out from the samples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encoding: Option<HeightEncoding>,
}

/// How a [`Heightmap`] stores a height. A file of any name is read as raw if it is given a raw encoding.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum HeightEncoding {
    /// Raw 8-bit shades.
    U8,
    /// Raw 16-bit shades, low byte first.
    U16,
    /// Raw 16-bit shades, high byte first.
    U16BigEndian,
    /// Raw signed 16-bit metres, low byte first.
    I16,
    /// Raw signed 16-bit metres, high byte first.
    I16BigEndian,
    /// Raw 32-bit floats, low byte first.
    F32,
    /// Raw 32-bit floats, high byte first.
    F32BigEndian,
    /// A picture's red channel.
    Red,
    /// Metres in a picture's red, green and blue, as in Mapbox's and MapTiler's tiles.
    TerrainRgb,
    /// Metres in a picture's red, green and blue, as in Mapzen's tiles.
    Terrarium,
}

impl Heightmap {
    /// A file that says all that is needed.
    pub fn new(file: impl Into<String>) -> Self {
        Self { file: file.into(), size: None, heights: None, samples: None, encoding: None }
    }
}

/// Seeded hills that stand on a tilted plain, with channels carved below that plain.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Hills {
    /// The extent along x and z.
    pub size: Vec2,
    /// The plain's height at the North-West corner.
    #[serde(default)]
    pub height: f32,
    /// Metres that the plain rises for each metre along x and z.
    #[serde(default)]
    pub tilt: Vec2,
    /// How far the highest hills stand above the plain.
    #[serde(default = "relief")]
    pub relief: f32,
    /// Metres from one hilltop to the next.
    #[serde(default = "wavelength")]
    pub wavelength: f32,
    /// The height of small bumps, on land and in channels.
    #[serde(default = "bumps")]
    pub bumps: f32,
    /// River beds. One that starts or ends on another makes a fork.
    #[serde(default)]
    pub channels: Vec<Channel>,
}

/// A river bed along a smooth curve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Channel {
    /// The points that its middle passes through.
    pub points: Vec<Vec2>,
    /// Its width at the top.
    #[serde(default = "width")]
    pub width: f32,
    /// How far its middle lies below the plain of [`Hills`], or below the ground that it is sculpted in.
    #[serde(default = "depth")]
    pub depth: f32,
    /// The distance on each side over which hills that it cuts through rise to their full height.
    #[serde(default = "banks")]
    pub banks: f32,
    /// A width for each point, in place of `width`.
    #[serde(default)]
    pub widths: Vec<f32>,
    /// A depth for each point, in place of `depth`.
    #[serde(default)]
    pub depths: Vec<f32>,
}

super::defaults! {
    relief: f32 = 3.0;
    wavelength: f32 = 30.0;
    bumps: f32 = 0.1;
    width: f32 = 6.0;
    depth: f32 = 1.0;
    banks: f32 = 8.0;
}

impl Hills {
    /// Gentle hills with no channels.
    pub fn new(size: Vec2) -> Self {
        let (relief, wavelength, bumps) = (relief(), wavelength(), bumps());
        Self { size, height: 0.0, tilt: Vec2::ZERO, relief, wavelength, bumps, channels: Vec::new() }
    }
}

impl Channel {
    /// A small river through `points`.
    pub fn new(points: Vec<Vec2>) -> Self {
        Self {
            points,
            width: width(),
            depth: depth(),
            banks: banks(),
            widths: Vec::new(),
            depths: Vec::new(),
        }
    }

    pub(super) fn check(&self) -> Checked {
        Curve::check(&self.points)?;
        check::length("width", self.width)?;
        check::coordinate("depth", self.depth)?;
        check::length("banks", self.banks)?;
        check::each("widths", &self.widths, |&width| check::length("", width))?;
        check::point("depths", &self.depths[..])?;
        for (setting, list) in [("widths", &self.widths), ("depths", &self.depths)] {
            if !list.is_empty() && list.len() != self.points.len() {
                let cure = format!("give one for each of the {} points", self.points.len());
                return Err(Invalid::new(setting, format!("has {} items", list.len()), cure));
            }
        }
        Ok(())
    }
}

impl Terrain {
    /// Refuses settings that are out of range. It reads no file.
    pub fn check(&self) -> Checked {
        let check_size = |size: Vec2| check::ranges("size", &size.to_array(), 0.01..=check::MAX_LENGTH);
        match self {
            Self::Flat(flat) => {
                check_size(flat.size)?;
                check::coordinate("height", flat.height)
            }
            Self::Heightmap(map) => {
                map.size.map_or(Ok(()), check_size)?;
                map.heights.map_or(Ok(()), |(black, white)| check::point("heights", [black, white]))
            }
            Self::Mesh(mesh) => {
                check::length("scale", mesh.scale)?;
                check::point("rotation", mesh.rotation.to_array())
            }
            Self::Hills(hills) => {
                check_size(hills.size)?;
                check::coordinate("height", hills.height)?;
                check::ranges("tilt", &hills.tilt.to_array(), -10.0..=10.0)?;
                check::range("relief", hills.relief, 0.0..=check::MAX_LENGTH)?;
                check::length("wavelength", hills.wavelength)?;
                check::range("bumps", hills.bumps, 0.0..=check::MAX_LENGTH)?;
                super::check_count("channels", hills.channels.len(), 1000)?;
                check::each("channels", &hills.channels, Channel::check)
            }
        }
    }
}
