//! The colours that objects are drawn and exported in.

use glam::Vec3;

use crate::{Colour, Finish, Material, Model, Part};

fn own_colour(material: Material) -> Colour {
    match material {
        Material::Stone => Colour(0.5, 0.485, 0.46),
        Material::Concrete => Colour(0.55, 0.54, 0.51),
        Material::Brick => Colour(0.5, 0.33, 0.25),
        Material::Planks => Colour(0.5, 0.4, 0.29),
        Material::Crate => Colour(0.62, 0.47, 0.29),
        Material::Bark => Colour(0.36, 0.28, 0.21),
        Material::Metal => Colour(0.2, 0.33, 0.45),
        Material::Flesh => Colour(0.78, 0.44, 0.4),
        _ => Colour(0.8, 0.3, 0.12),
    }
}

/// The colour in linear light of a `part` of `model`, on an object that may name a `material` and a `colour`.
pub fn part_colour(model: &Model, part: &Part, material: Option<Material>, colour: Option<Colour>) -> Vec3 {
    // On a tree, the object's colour is the foliage's.
    let is_foliage = |part: &Part| matches!(part.finish, Finish::Foliage(_));
    let is_trunk = !is_foliage(part) && model.parts.iter().any(is_foliage);
    match (colour.filter(|_| !is_trunk), material, &part.finish) {
        (Some(colour), ..) => colour.linear(),
        (_, _, &Finish::Foliage(colour)) | (_, None, &Finish::Painted(colour, _)) => colour,
        (_, Some(material), _) | (_, None, &Finish::Material(material)) => own_colour(material).linear(),
        _ => Vec3::splat(0.5),
    }
}
