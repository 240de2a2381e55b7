//! Wavefront MTL files: each material's diffuse colour and texture.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::{Affine2, Mat3, Vec2, Vec3};
use thalweg_base::Problem;
use thalweg_base::internal::files;

use super::contents::{Alpha, FileMaterial, Resource, Texture};
use super::find_file;
use super::log::LoadLog;
use super::statements::{first_word, statements, without_comment, words};

/// CIE XYZ to linear sRGB, from IEC 61966-2-1.
const RGB_FROM_XYZ: Mat3 =
    Mat3::from_cols_array(&[3.2406, -0.9689, 0.0557, -1.5372, 1.8758, -0.2040, -0.4986, 0.0415, 1.0570]);

/// The materials of all the libraries that one OBJ file names.
#[derive(Default)]
pub struct Materials {
    pub list: Vec<Material>,
    by_name: HashMap<String, usize>,
    libraries: HashSet<PathBuf>,
}

pub struct Material {
    pub surface: FileMaterial,
    /// The texture's `-s` and `-o`.
    pub texture_from_uv: Affine2,
}

impl Materials {
    /// The index of the latest material with this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).or_else(|| self.by_name.get(without_comment(name))).copied()
    }

    /// Reads the libraries that an `mtllib` statement of `obj` names.
    pub fn read(&mut self, obj: &Path, arguments: &str, log: &mut LoadLog) {
        for library in library_paths(obj, arguments) {
            if !self.libraries.insert(library.clone()) {
                continue;
            }
            log.files.push(library.clone());
            if !files::exists(&library) {
                let message = format!("its material file {} was left out: no such file", library.display());
                log.notes.push(Problem::new(
                    obj,
                    message,
                    "put it beside the mesh, or accept a plain colour",
                ));
            } else if let Some(text) = log.optional(obj, "material file", files::read_text(&library)) {
                self.parse(&library, &text, log);
            }
        }
    }

    fn parse(&mut self, path: &Path, text: &str, log: &mut LoadLog) {
        let (first, mut unread, mut spectral) = (self.list.len(), None, None);
        for statement in statements(text) {
            let (keyword, arguments) = statement.parts();
            match (keyword.to_ascii_lowercase().as_str(), self.list[first..].last_mut()) {
                ("newmtl", _) => {
                    self.by_name.insert(arguments.to_owned(), self.list.len());
                    self.by_name.entry(without_comment(arguments).to_owned()).or_insert(self.list.len());
                    // Exporters write a colour beside a texture without meaning it as a tint.
                    let surface = FileMaterial {
                        colour: Vec3::splat(0.5),
                        tint: Vec3::ONE,
                        texture: None,
                        alpha: Alpha::Opaque,
                    };
                    self.list.push(Material { surface, texture_from_uv: Affine2::IDENTITY });
                }
                ("kd", Some(_)) if arguments.starts_with("spectral") => {
                    spectral = spectral.or(Some(statement.line))
                }
                ("kd", Some(material)) => match colour(arguments) {
                    Some(colour) => material.surface.colour = colour,
                    None => unread = unread.or(Some(statement.line)),
                },
                ("map_kd", Some(material)) if !arguments.is_empty() => {
                    let (name, texture_from_uv) = texture_options(arguments);
                    let bare = without_comment(name).trim_matches('"');
                    // The name is the last word if an option that is not known comes before it.
                    let last = bare.split_whitespace().next_back().filter(|_| arguments.starts_with('-'));
                    let file = find_file(path, &[name, bare, last.unwrap_or(bare)]);
                    material.surface.texture = Some(Texture::new(Resource::File(file)));
                    material.texture_from_uv = texture_from_uv;
                }
                _ => {}
            }
        }
        let grey =
            |message, line| Problem::new(path, message, "give it as `Kd red green blue`").at(text, line);
        log.warnings.extend(unread.map(|line| grey("this colour cannot be read, and is drawn grey", line)));
        log.notes.extend(spectral.map(|line| grey("spectral colours are drawn grey", line)));
    }
}

/// The format separates libraries by spaces, but exporters also write names with spaces.
fn library_paths(obj: &Path, arguments: &str) -> Vec<PathBuf> {
    let names = without_comment(arguments);
    let whole = find_file(obj, &[arguments, names.trim_matches('"')]);
    if files::exists(&whole) {
        return vec![whole];
    }
    let paths =
        |names: &[&str]| Vec::from_iter(names.iter().map(|name| find_file(obj, &[name.trim_matches('"')])));
    let words = Vec::from_iter(names.split_whitespace());
    let by_word = paths(&words);
    if by_word.iter().all(|path| files::exists(path)) {
        return by_word;
    }
    let by_extension = words.split_inclusive(|word| word.trim_matches('"').to_lowercase().ends_with(".mtl"));
    by_extension.flat_map(|words| paths(&[&words.join(" ")])).collect()
}

/// `r g b` or `xyz x y z`, where one number stands for all three.
fn colour(arguments: &str) -> Option<Vec3> {
    let xyz = arguments.strip_prefix("xyz");
    let numbers = words(xyz.unwrap_or(arguments)).take(3).map(|word| word.parse().ok());
    let values = match numbers.collect::<Option<Vec<f32>>>()?[..] {
        [all] => Vec3::splat(all),
        [a, b, c] => Vec3::new(a, b, c),
        _ => return None,
    };
    values.is_finite().then(|| if xyz.is_some() { (RGB_FROM_XYZ * values).max(Vec3::ZERO) } else { values })
}

/// The name that follows a texture's options, and the transform that they give.
fn texture_options(mut arguments: &str) -> (&str, Affine2) {
    let (mut scale, mut offset) = (Vec2::ONE, Vec2::ZERO);
    loop {
        let (option, mut rest) = first_word(arguments);
        let most_numbers = match option {
            "-s" | "-o" | "-t" => 3,
            "-mm" => 2,
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace" | "-imfchan"
            | "-texres" | "-type" => {
                rest = first_word(rest).1;
                0
            }
            _ => return (arguments, Affine2::from_scale_angle_translation(scale, 0.0, offset)),
        };
        for axis in 0..most_numbers {
            let (word, after) = first_word(rest);
            let Some(number) = word.parse().ok().filter(|number: &f32| number.is_finite()) else { break };
            match option {
                "-s" if axis < 2 => scale[axis] = number,
                "-o" if axis < 2 => offset[axis] = number,
                _ => {}
            }
            rest = after;
        }
        arguments = rest;
    }
}
