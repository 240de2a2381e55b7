//! Our surfaces as glTF materials and textures.

use std::collections::HashMap;

use glam::Vec3;
use image::buffer::ConvertBuffer;
use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, Rgb, RgbImage, RgbaImage};
use serde_json::{Value, json};
use thalweg_scene::internal::{part_colour, textures};
use thalweg_scene::{Finish, Material, Part, Shape, Solid};

use crate::glb::{CLAMP_TO_EDGE, Glb, REPEAT};
use crate::maps;

const JPEG_QUALITY: u8 = 88;
/// What `passes/foliage.wgsl` multiplies a leaf's colour by, on average.
const FOLIAGE_GAIN: f32 = 1.7;
/// Under a half, because small mip levels average leaves with the gaps between them.
const FOLIAGE_CUTOFF: f32 = 0.35;
/// The brightest that the rock's pattern gets, which white stands for.
const ROCK_GAIN: f32 = 1.5;
const SPECULAR: &str = "KHR_materials_specular";

/// The sRGB bytes of `N` evenly spaced linear values from 0 to 1.
pub fn srgb_table<const N: usize>() -> [u8; N] {
    std::array::from_fn(|step| {
        let value = step as f32 / (N - 1) as f32;
        let encoded = if value <= 0.0031308 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
        (255.0 * encoded).round() as u8
    })
}

pub fn plain(name: &str, colour: Vec3, roughness: f32) -> Value {
    let colour = colour.max(Vec3::ZERO).min(Vec3::ONE).extend(1.0);
    json!({
        "name": name,
        "pbrMetallicRoughness": { "baseColorFactor": colour, "metallicFactor": 0, "roughnessFactor": roughness },
    })
}

/// As a JPEG: the ground is mostly noise, which a PNG would take several times the room for.
pub fn add_ground_texture(glb: &mut Glb, picture: &RgbImage) -> usize {
    let mut bytes = Vec::new();
    let encoded = JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY).encode_image(picture);
    encoded.expect("the bake's sides are within a JPEG's limit");
    glb.texture("ground", &bytes, "image/jpeg", CLAMP_TO_EDGE)
}

/// Our atlas is linear, and a glTF's colours are sRGB.
fn foliage_atlas() -> RgbaImage {
    let (mut atlas, srgb) = (textures::foliage().clone(), srgb_table::<256>());
    let channels = atlas.pixels_mut().flat_map(|pixel| &mut pixel.0[..3]);
    channels.for_each(|channel| *channel = srgb[usize::from(*channel)]);
    atlas
}

/// The pattern of `rock_material` in `shared/materials.wgsl`, as the low tier draws it.
fn rock_pattern() -> RgbImage {
    let (rock, srgb) = (textures::rock(), srgb_table::<256>());
    RgbImage::from_fn(rock.width(), rock.height(), |x, y| {
        let [slope, _, height, shade] = rock[(x, y)].0.map(|byte| f32::from(byte) / 255.0 - 0.5);
        let tint = (1.0 + 0.8 * (slope + height) + 1.3 * shade).max(0.15);
        Rgb([srgb[usize::from((255.0 * tint / ROCK_GAIN) as u8)]; 3])
    })
}

/// About how much a material's pattern in `shared/materials.wgsl` darkens its colour, and its roughness.
fn shade_and_roughness(material: Material) -> (f32, f32) {
    match material {
        Material::Stone => (1.0, 0.75),
        Material::Concrete | Material::Bark => (1.0, 0.8),
        Material::Brick => (0.8, 0.7),
        Material::Planks => (0.95, 0.65),
        Material::Crate => (0.85, 0.65),
        Material::Metal => (0.8, 0.55),
        Material::Flesh => (0.85, 0.3),
        _ => (1.0, 0.5),
    }
}

/// The props' materials and textures, each written once.
#[derive(Default)]
pub struct Materials {
    by_json: HashMap<String, usize>,
    /// By the address of the picture that each was made from, and whether it keeps its alpha.
    textures: HashMap<(*const RgbaImage, bool), usize>,
    has_foliage: bool,
}

impl Materials {
    fn texture<P: Into<DynamicImage>>(
        &mut self,
        glb: &mut Glb,
        source: &RgbaImage,
        has_alpha: bool,
        make: impl FnOnce() -> P,
    ) -> Value {
        let name = format!("texture_{}", self.textures.len());
        let add = || glb.texture(&name, &maps::png_bytes(make()), "image/png", REPEAT);
        json!({ "index": self.textures.entry((std::ptr::from_ref(source), has_alpha)).or_insert_with(add) })
    }

    /// The material of a `part` of `prop`, whose colour is multiplied by `gain`.
    pub fn index(&mut self, glb: &mut Glb, prop: &Solid, part: &Part, gain: f32) -> usize {
        let colour = gain * part_colour(&prop.form.model, part, prop.material, prop.colour);
        let mut material = match (prop.material, &part.finish) {
            (_, Finish::Foliage(_)) => {
                let mut material = plain("foliage", FOLIAGE_GAIN * colour, 1.0);
                material["pbrMetallicRoughness"]["baseColorTexture"] =
                    self.texture(glb, textures::foliage(), true, foliage_atlas);
                // Many leaves' normals face away from the eye, where a highlight would turn them grey.
                material["extensions"][SPECULAR] = json!({ "specularFactor": 0 });
                if !std::mem::replace(&mut self.has_foliage, true) {
                    glb.push("extensionsUsed", SPECULAR.into());
                }
                (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), FOLIAGE_CUTOFF.into());
                material
            }
            (None, Finish::Painted(_, Some(picture))) => {
                let mut material = plain("textured", colour, 0.7);
                material["pbrMetallicRoughness"]["baseColorTexture"] = if part.alpha_cutoff.is_some() {
                    self.texture(glb, picture, true, || RgbaImage::clone(picture))
                } else {
                    self.texture(glb, picture, false, || ConvertBuffer::<RgbImage>::convert(&**picture))
                };
                material
            }
            (None | Some(Material::Stone), _) if matches!(prop.shape, Shape::Rock { .. }) => {
                let mut material = plain("rock", ROCK_GAIN * colour, 0.75);
                material["pbrMetallicRoughness"]["baseColorTexture"] =
                    self.texture(glb, textures::rock(), false, rock_pattern);
                material
            }
            (Some(material), _) | (None, &Finish::Material(material)) => {
                let (shade, roughness) = shade_and_roughness(material);
                plain(&format!("{material:?}").to_lowercase(), shade * colour, roughness)
            }
            _ => plain("plain", colour, 0.5),
        };
        if let (None, Some(cutoff)) = (prop.material, part.alpha_cutoff) {
            (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), cutoff.into());
        }
        material["doubleSided"] = prop.form.model.is_two_sided.into();
        *self.by_json.entry(material.to_string()).or_insert_with(|| glb.push("materials", material))
    }
}
