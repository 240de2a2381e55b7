//! What an importer finds in a file, whatever its format.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use glam::Vec3;
use image::RgbaImage;
use thalweg_base::Problem;
use thalweg_base::internal::files;

use super::log::LoadLog;
use super::objects::Object;
use crate::{Finish, Mesh, Part, raster};

#[derive(Debug, Default)]
pub struct Contents {
    pub objects: Vec<Object>,
    pub pieces: Vec<Piece>,
    pub materials: Vec<FileMaterial>,
}

impl Contents {
    /// One unnamed object, with no material.
    pub fn of_mesh(path: &Path, mesh: &Mesh) -> Result<Self, Problem> {
        if mesh.triangles.len() > super::MAX_TRIANGLES {
            return Err(super::too_many_triangles(path));
        }
        let pieces = vec![Piece { object: 0, material: None, mesh: mesh.clone() }];
        Ok(Self { objects: vec![Object::default()], pieces, materials: Vec::new() })
    }
}

/// Triangles of one object and one material, in the file's space.
#[derive(Debug)]
pub struct Piece {
    pub object: usize,
    pub material: Option<usize>,
    pub mesh: Mesh,
}

#[derive(Debug)]
pub struct FileMaterial {
    /// Its colour where it has no texture, in linear light.
    pub colour: Vec3,
    /// What its texture is multiplied by.
    pub tint: Vec3,
    pub texture: Option<Arc<Texture>>,
    pub alpha: Alpha,
}

/// What a material does with its texture's alpha.
#[derive(Debug, Clone, Copy)]
pub enum Alpha {
    Opaque,
    /// It is cut out where alpha is below this.
    Mask(f32),
    /// It is translucent, which is drawn as a cut-out.
    Blend,
}

/// A picture that is decoded only if an object that is kept uses it.
#[derive(Debug)]
pub struct Texture {
    source: Resource,
    decoded: OnceLock<Result<Arc<RgbaImage>, Problem>>,
}

/// Where the bytes of something that a mesh file uses are.
#[derive(Debug)]
pub enum Resource {
    File(PathBuf),
    Embedded(Result<Vec<u8>, Problem>),
}

impl FileMaterial {
    /// `mesh` in this material. Warnings name `file`.
    pub fn part(&self, mesh: Mesh, file: &Path, log: &mut LoadLog) -> Part {
        let picture = self.texture.as_ref().and_then(|texture| texture.picture(file, log));
        let alphas = || picture.iter().flat_map(|picture| picture.pixels()).map(|pixel| pixel[3]);
        let share = |alpha: Option<u8>| f32::from(alpha.unwrap_or(u8::MAX)) / 255.0;
        let cutoff = match self.alpha {
            Alpha::Opaque => None,
            Alpha::Mask(cutoff) => Some(cutoff),
            // Measured from its most opaque texel, so that a pane of glass does not vanish.
            Alpha::Blend => Some(share(alphas().max()) / 2.0),
        };
        let alpha_cutoff = cutoff.filter(|&cutoff| share(alphas().min()) < cutoff);
        let finish = Finish::Painted(if picture.is_some() { self.tint } else { self.colour }, picture);
        Part { alpha_cutoff, ..Part::new(mesh, finish) }
    }
}

impl Texture {
    pub fn new(source: Resource) -> Arc<Self> {
        Arc::new(Self { source, decoded: OnceLock::new() })
    }

    fn picture(&self, mesh: &Path, log: &mut LoadLog) -> Option<Arc<RgbaImage>> {
        if let Resource::File(path) = &self.source {
            log.files.push(path.clone());
        }
        let decode = || match &self.source {
            Resource::File(path) => raster::decode_picture(path, &files::read(path)?),
            Resource::Embedded(bytes) => {
                raster::decode_picture(Path::new("(embedded)"), bytes.as_ref().map_err(Problem::clone)?)
            }
        };
        log.optional(mesh, "texture", self.decoded.get_or_init(|| decode().map(Arc::new)).clone())
    }
}
