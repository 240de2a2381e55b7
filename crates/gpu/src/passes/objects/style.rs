//! Which shader draws a part of an object.

use thalweg_scene::{Finish, Material, Part};

use crate::Object;

/// Each material's shader feature.
const MATERIALS: [(Material, &str); 9] = [
    (Material::Plain, "PLAIN"),
    (Material::Stone, "STONE"),
    (Material::Concrete, "CONCRETE"),
    (Material::Brick, "BRICK"),
    (Material::Planks, "PLANKS"),
    (Material::Crate, "CRATE"),
    (Material::Bark, "BARK"),
    (Material::Metal, "METAL"),
    (Material::Flesh, "FLESH"),
];

/// Every feature of the `objects` pass.
pub fn features() -> impl Iterator<Item = &'static str> {
    MATERIALS.iter().map(|material| material.1).chain(["TEXTURED"])
}

/// Selects the pipeline. Foliage sorts last, so that the depth test rejects what solids hide.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Style {
    Solid { is_cut_out: bool, feature: &'static str, is_two_sided: bool },
    Foliage,
}

impl Style {
    pub fn of(object: &Object, part: &Part) -> Self {
        let feature = match (object.material, &part.finish) {
            (_, Finish::Foliage(_)) => return Self::Foliage,
            (None, Finish::Painted(_, Some(_))) => "TEXTURED",
            (Some(material), _) | (None, &Finish::Material(material)) => {
                MATERIALS.iter().find(|known| known.0 == material).map_or("PLAIN", |known| known.1)
            }
            _ => "PLAIN",
        };
        let is_cut_out = object.material.is_none() && part.alpha_cutoff.is_some();
        Self::Solid { is_cut_out, feature, is_two_sided: object.form.model.is_two_sided }
    }
}
