//! Base colours, their textures, and cut-out alpha. No fault here stops a file from loading.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec4};
use serde_json::Value;

use super::file::File;
use super::json::{index, value_or};
use crate::import::contents::{Alpha, FileMaterial, Resource, Texture};

/// Which set of texture coordinates a material's texture uses, and its `KHR_texture_transform`.
pub struct UvMapping {
    pub set: usize,
    pub transform: Affine2,
}

impl UvMapping {
    pub fn of(file: &File<'_>, material: Option<usize>) -> Self {
        let material = material.map_or(&Value::Null, |index| &file.json.rest["materials"][index]);
        let (_, texture) = base_colour(material);
        let own = &texture["extensions"]["KHR_texture_transform"];
        Self {
            set: index(&own["texCoord"]).or(index(&texture["texCoord"])).unwrap_or(0),
            // The rotation is anticlockwise as the picture is seen, and v points down.
            transform: Affine2::from_scale_angle_translation(
                value_or(&own["scale"], Vec2::ONE),
                -value_or(&own["rotation"], 0.0_f32),
                value_or(&own["offset"], Vec2::ZERO),
            ),
        }
    }
}

/// The factor, and the reference to a texture.
fn base_colour(material: &Value) -> (Vec4, &Value) {
    let older = &material["extensions"]["KHR_materials_pbrSpecularGlossiness"];
    match &material["pbrMetallicRoughness"] {
        Value::Null => (value_or(&older["diffuseFactor"], Vec4::ONE), &older["diffuseTexture"]),
        base => (value_or(&base["baseColorFactor"], Vec4::ONE), &base["baseColorTexture"]),
    }
}

pub fn read(file: &File<'_>) -> Vec<FileMaterial> {
    let mut by_image: HashMap<Option<usize>, Arc<Texture>> = HashMap::new();
    let material = |material: &Value| {
        let (factor, reference) = base_colour(material);
        let texture = index(&reference["index"]).map(|texture| {
            let image = image_of(&file.json.rest["textures"][texture]);
            Arc::clone(by_image.entry(image).or_insert_with(|| Texture::new(image_source(file, image))))
        });
        let alpha = match material["alphaMode"].as_str() {
            Some("MASK") => Alpha::Mask(value_or(&material["alphaCutoff"], 0.5_f32) / factor.w.max(1e-6)),
            Some("BLEND") => Alpha::Blend,
            _ => Alpha::Opaque,
        };
        FileMaterial { colour: factor.truncate(), tint: factor.truncate(), texture, alpha }
    };
    file.json.rest["materials"].as_array().into_iter().flatten().map(material).collect()
}

/// Its PNG or JPEG if it has one, and otherwise the image that an extension gives, with WebP first.
fn image_of(texture: &Value) -> Option<usize> {
    let extensions = &texture["extensions"];
    let others = extensions.as_object().into_iter().flat_map(|all| all.values());
    [texture, &extensions["EXT_texture_webp"]].into_iter().chain(others).find_map(|own| index(&own["source"]))
}

fn image_source(file: &File<'_>, image: Option<usize>) -> Resource {
    let image = image.map_or(&Value::Null, |index| &file.json.rest["images"][index]);
    let copy = |bytes: &[u8]| file.reserve(bytes.len()).map(|()| bytes.to_vec());
    match (image["uri"].as_str(), index(&image["bufferView"])) {
        (Some(uri), _) => file.locate(uri),
        (None, Some(view)) => Resource::Embedded(file.view(view).and_then(copy)),
        (None, None) => Resource::Embedded(Err(file.broken("a texture has no image"))),
    }
}
