//! The built-in art. Its results are part of the scene format: changing them changes people's levels.

mod boat;
pub mod flipbooks;
mod plants;
mod primitives;
mod rock;
#[allow(clippy::disallowed_methods, reason = "only drawn")]
pub mod sprites;
#[allow(clippy::disallowed_methods, reason = "only drawn")]
pub mod textures;

use thalweg_base::{Material, PlantSpecies, TreeSpecies};

use crate::{Finish, Model, Part};

/// A model that we generate. Shapes that differ only in size share one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum BuiltInModel {
    /// A cube from −1 to 1.
    Cube,
    /// A cylinder from −1 to 1.
    Cylinder,
    /// By the length of its straight part, in hundredths of its radius.
    Capsule(u32),
    /// By the passage's half width, its top and its curved part's height, in thousandths of the half extent.
    Arch([i32; 3]),
    /// A rowing boat from −1 to 1.
    Boat,
    /// A boulder, by its variant.
    Rock(u32),
    /// A tree, by its species and variant.
    Tree(TreeSpecies, u32),
    /// Undergrowth, by its species and variant.
    Plant(PlantSpecies, u32),
}

impl BuiltInModel {
    /// Builds its meshes.
    pub fn generate(&self) -> Model {
        let concrete = Finish::Material(Material::Concrete);
        let sides = |is_near| if is_near { 48 } else { 12 };
        let part = match *self {
            Self::Cube => Part::new(primitives::cube(), concrete),
            Self::Cylinder => Part::near_and_far(concrete, |is_near| primitives::cylinder(sides(is_near))),
            Self::Capsule(length) => Part::near_and_far(concrete, |is_near| {
                primitives::capsule(length as f32 / 100.0, sides(is_near))
            }),
            Self::Arch(passage) => Part::new(
                primitives::arch(glam::IVec3::from(passage).as_vec3() / 1000.0),
                Finish::Material(Material::Brick),
            ),
            Self::Boat => Part::new(boat::rowing_boat(), Finish::Material(Material::Planks)),
            Self::Rock(variant) => return rock::model(variant),
            Self::Tree(species, variant) => return plants::tree(species, variant),
            Self::Plant(species, variant) => return plants::undergrowth(species, variant),
        };
        Model::new(vec![part])
    }
}
