use glam::Vec3;
use serde::{Deserialize, Deserializer, Serialize};
use thalweg_flow::internal::check::{self, Checked};

use super::{PlantSpecies, TreeSpecies};

/// The shape of a prop or a piece of debris. Round ones stand upright.
///
/// A shape's origin is its centre, except that a mesh keeps its own, and trees and plants stand on theirs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Shape {
    /// A box.
    Box {
        /// Its extent along x, y and z.
        size: Vec3,
    },
    /// A ball.
    Sphere {
        /// Its radius.
        radius: f32,
    },
    /// A cylinder.
    Cylinder {
        /// Its radius.
        radius: f32,
        /// Its whole height.
        height: f32,
    },
    /// A cylinder with round ends.
    Capsule {
        /// Its radius.
        radius: f32,
        /// Its whole height, ends included. It is never less than its width.
        height: f32,
    },
    /// A box with a round-topped passage through it along z: a bridge, a culvert or a vault.
    Arch {
        /// Its extent along x, y and z.
        size: Vec3,
        /// The metres of solid beside and above the passage.
        thickness: f32,
    },
    /// A glTF, GLB, FBX or OBJ file. As debris it collides and floats as its convex hull, unless `floats_as` says otherwise.
    Mesh {
        /// Its path, relative to the scene file.
        file: String,
        /// What its lengths are multiplied by.
        scale: f32,
    },
    /// A boulder.
    Rock {
        /// About its extent along x, y and z.
        size: Vec3,
        /// Picks one of several.
        variant: u32,
    },
    /// A tree. Only its trunk is solid.
    Tree {
        /// Its height.
        height: f32,
        /// Its kind.
        species: TreeSpecies,
        /// Picks one of several.
        variant: u32,
    },
    /// Undergrowth, which stops neither water nor bodies.
    Plant {
        /// Its height.
        height: f32,
        /// Its kind.
        species: PlantSpecies,
        /// Picks one of several.
        variant: u32,
    },
    /// Some of a mesh file's objects. A scene writes it as `Mesh`, with `only` or `except`; code makes it
    /// with [`Shape::filtered_mesh`].
    #[serde(rename = "Mesh")]
    #[non_exhaustive]
    FilteredMesh {
        /// Its path, relative to the scene file.
        file: String,
        /// What its lengths are multiplied by.
        scale: f32,
        /// As [`LevelMesh::only`](crate::LevelMesh::only).
        only: Vec<String>,
        /// As [`LevelMesh::except`](crate::LevelMesh::except).
        except: Vec<String>,
    },
    /// An open rowing boat, with its bow toward x. As debris it floats as a boat.
    Boat {
        /// Its length, its depth and its beam.
        size: Vec3,
    },
}

/// A shape as files have it, with one `Mesh` for both of [`Shape`]'s.
#[derive(Deserialize)]
#[serde(remote = "Shape", rename = "Shape", deny_unknown_fields)]
enum Written {
    Box {
        size: Vec3,
    },
    Sphere {
        radius: f32,
    },
    Cylinder {
        radius: f32,
        height: f32,
    },
    Capsule {
        radius: f32,
        height: f32,
    },
    Arch {
        size: Vec3,
        #[serde(default = "thickness")]
        thickness: f32,
    },
    #[serde(rename = "Mesh")]
    FilteredMesh {
        file: String,
        #[serde(default = "super::one")]
        scale: f32,
        #[serde(default)]
        only: Vec<String>,
        #[serde(default)]
        except: Vec<String>,
    },
    Rock {
        size: Vec3,
        #[serde(default)]
        variant: u32,
    },
    Tree {
        height: f32,
        #[serde(default)]
        species: TreeSpecies,
        #[serde(default)]
        variant: u32,
    },
    Plant {
        height: f32,
        #[serde(default)]
        species: PlantSpecies,
        #[serde(default)]
        variant: u32,
    },
    Boat {
        size: Vec3,
    },
}

super::defaults! { thickness: f32 = 0.5; }

impl<'de> Deserialize<'de> for Shape {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Written::deserialize(deserializer)? {
            Self::FilteredMesh { file, scale, only, except } => {
                Self::filtered_mesh(file, scale, only, except)
            }
            shape => shape,
        })
    }
}

impl Shape {
    /// The objects of a mesh file that `only` and `except` keep. With no patterns it is a plain [`Shape::Mesh`].
    pub fn filtered_mesh(
        file: impl Into<String>,
        scale: f32,
        only: Vec<String>,
        except: Vec<String>,
    ) -> Self {
        let file = file.into();
        if only.is_empty() && except.is_empty() {
            Self::Mesh { file, scale }
        } else {
            Self::FilteredMesh { file, scale, only, except }
        }
    }

    pub(crate) fn check(&self) -> Checked {
        let check_size =
            |size: Vec3| check::ranges("size", &size.to_array(), check::MIN_LENGTH..=check::MAX_LENGTH);
        match *self {
            Self::Box { size } | Self::Boat { size } | Self::Rock { size, .. } => check_size(size),
            Self::Sphere { radius } => check::length("radius", radius),
            Self::Cylinder { radius, height } | Self::Capsule { radius, height } => {
                check::length("radius", radius)?;
                check::length("height", height)
            }
            Self::Arch { size, thickness } => {
                check_size(size)?;
                check::range("thickness", thickness, check::MIN_LENGTH..=(0.49 * size.x).min(0.99 * size.y))
            }
            Self::Mesh { scale, .. } | Self::FilteredMesh { scale, .. } => check::length("scale", scale),
            Self::Tree { height, .. } | Self::Plant { height, .. } => check::length("height", height),
        }
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(ShapeExt)]
pub impl Shape {
    /// The file that it is read from, if it is a mesh.
    fn mesh_file(&self) -> Option<&str> {
        if let Self::Mesh { file, .. } | Self::FilteredMesh { file, .. } = self { Some(file) } else { None }
    }

    /// The shape scaled by `factor`, and as another variant if it has any.
    fn varied(&self, factor: f32, variant: u32) -> Self {
        match self.clone() {
            Self::Box { size } => Self::Box { size: size * factor },
            Self::Boat { size } => Self::Boat { size: size * factor },
            Self::Sphere { radius } => Self::Sphere { radius: radius * factor },
            Self::Cylinder { radius, height } => {
                Self::Cylinder { radius: radius * factor, height: height * factor }
            }
            Self::Capsule { radius, height } => {
                Self::Capsule { radius: radius * factor, height: height * factor }
            }
            Self::Arch { size, thickness } => {
                Self::Arch { size: size * factor, thickness: thickness * factor }
            }
            Self::Mesh { file, scale } => Self::Mesh { file, scale: scale * factor },
            Self::FilteredMesh { file, scale, only, except } => {
                Self::FilteredMesh { file, scale: scale * factor, only, except }
            }
            Self::Rock { size, .. } => Self::Rock { size: size * factor, variant },
            Self::Tree { height, species, .. } => Self::Tree { height: height * factor, species, variant },
            Self::Plant { height, species, .. } => Self::Plant { height: height * factor, species, variant },
        }
    }
}
