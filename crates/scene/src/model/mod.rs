//! Triangle meshes for every shape. Shapes that differ only in size share one model.

mod gltf;
mod mesh;
mod obj;
mod plants;
mod primitives;
mod refine;
mod rock;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Vec3, vec3};
use image::RgbaImage;
pub use mesh::{Mesh, Vertex};

use crate::{Mask, MaskSettings, Material, PlantSpecies, Problem, Shape, TreeSpecies, files, raster};

/// Most triangles in one mesh file, with its instances counted.
pub const MAX_TRIANGLES: usize = 10_000_000;
/// How many different rocks there are, and how many of each tree and plant.
const ROCK_VARIANTS: u32 = 8;
const PLANT_VARIANTS: u32 = 4;

/// What covers a part.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Finish {
    /// One of the built-in materials.
    Material(Material),
    /// Cut-out leaves from the built-in sheet, of this colour in linear light.
    Foliage(Vec3),
    /// A file's own base colour, in linear light, times its sRGB texture if it has one.
    Painted(Vec3, Option<Arc<RgbaImage>>),
}

/// A mesh with one surface.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Part {
    /// Its triangles.
    pub mesh: Mesh,
    /// Fewer triangles, for drawing it when it is small on screen.
    pub far_mesh: Option<Mesh>,
    /// Its surface, unless the object that uses it names another.
    pub finish: Finish,
}

impl Part {
    /// `make` is told whether the mesh is for close up.
    fn near_and_far(finish: Finish, make: impl Fn(bool) -> Mesh) -> Self {
        Self { mesh: make(true), far_mesh: Some(make(false)), finish }
    }

    fn new(mesh: Mesh, finish: Finish) -> Self {
        Self { mesh, far_mesh: None, finish }
    }
}

/// The triangles of one shape.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// What is drawn.
    pub parts: Vec<Part>,
    /// The corners of the box round it.
    pub bounds: (Vec3, Vec3),
    /// Whether the backs of its triangles can be seen, as they often can in files.
    pub is_two_sided: bool,
    /// What is solid, where that is not all that is drawn.
    solid: Option<Mesh>,
}

impl Model {
    fn new(parts: Vec<Part>) -> Self {
        let positions = parts.iter().flat_map(|part| &part.mesh.vertices).map(|vertex| vertex.position);
        let bounds = positions.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), position| {
            (min.min(position), max.max(position))
        });
        Self { parts, bounds, is_two_sided: false, solid: None }
    }

    /// The triangles that stop water and bodies.
    pub fn solid_triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let drawn = self.parts.iter().map(|part| &part.mesh).filter(|_| self.solid.is_none());
        drawn.chain(&self.solid).flat_map(Mesh::corners)
    }
}

/// A shape as a shared model and the scale that it is drawn at.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Form {
    /// The model.
    pub model: Arc<Model>,
    /// Its scale along its own axes.
    pub scale: Vec3,
}

impl Form {
    /// The centre and the half extent of the box round it, once it is turned by `rotation`.
    pub fn bounds(&self, rotation: glam::Quat) -> (Vec3, Vec3) {
        let (min, max) = self.model.bounds;
        (
            rotation * (min.midpoint(max) * self.scale),
            glam::Mat3::from_quat(rotation).abs() * ((max - min) / 2.0 * self.scale),
        )
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Key {
    Cube,
    Cylinder,
    /// By the length of its straight part, in hundredths of its radius.
    Capsule(u32),
    /// By the passage's half width, its top and its curved part's height, in thousandths of the half extent.
    Arch([i32; 3]),
    Rock(u32),
    Tree(TreeSpecies, u32),
    Plant(PlantSpecies, u32),
    File(PathBuf),
}

/// What loading mesh files has touched and noticed.
#[derive(Debug, Clone, Default)]
pub struct Record {
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Problem>,
}

impl Record {
    fn read(&mut self, path: &Path) -> Result<Vec<u8>, Problem> {
        self.files.push(path.to_owned());
        files::read(path)
    }

    /// Turns a failure to load something that `mesh` can do without into a warning.
    fn do_without<T>(&mut self, mesh: &Path, what: &str, outcome: Result<T, Problem>) -> Option<T> {
        let warn = |problem: Problem| {
            let message =
                format!("its {what} {} was left out: {}", problem.file().display(), problem.message());
            self.warnings.push(Problem::new(
                mesh,
                message,
                "put it beside the mesh, or accept a plain colour",
            ));
        };
        outcome.map_err(warn).ok()
    }

    fn texture(
        &mut self,
        mesh: &Path,
        name: &Path,
        bytes: Result<Vec<u8>, Problem>,
    ) -> Option<Arc<RgbaImage>> {
        self.do_without(mesh, "texture", bytes.and_then(|bytes| raster::decode_picture(name, &bytes)))
            .map(Arc::new)
    }
}

/// The models made so far.
#[derive(Debug, Clone)]
pub struct Models {
    scene_path: PathBuf,
    made: HashMap<Key, Arc<Model>>,
    /// What making each model touched and noticed.
    records: HashMap<Key, Record>,
    /// The models of an earlier level, which need not be made again.
    spare: HashMap<Key, (Arc<Model>, Record)>,
    masks: Vec<(Shape, Arc<Mask>)>,
    pub record: Record,
}

impl Models {
    pub fn beside(scene_path: &Path) -> Self {
        Self {
            scene_path: scene_path.to_owned(),
            made: HashMap::new(),
            records: HashMap::new(),
            spare: HashMap::new(),
            masks: Vec::new(),
            record: Record::default(),
        }
    }

    pub fn reuse(&mut self, earlier: &Self) {
        self.spare = earlier
            .made
            .iter()
            .map(|(key, model)| (key.clone(), (Arc::clone(model), earlier.records[key].clone())))
            .collect();
    }

    pub fn drop_spares(&mut self) {
        self.spare.clear();
    }

    pub fn form(&mut self, shape: &Shape) -> Result<Form, Problem> {
        let (key, scale) = match *shape {
            Shape::Box { size } => (Key::Cube, size / 2.0),
            Shape::Sphere { radius } => (Key::Capsule(0), Vec3::splat(radius)),
            Shape::Cylinder { radius, height } => (Key::Cylinder, vec3(radius, height / 2.0, radius)),
            Shape::Capsule { radius, height } => {
                (Key::Capsule((100.0 * (height / radius - 2.0)).round() as u32), Vec3::splat(radius))
            }
            Shape::Arch { size, thickness } => {
                let (half, radius) = (size / 2.0, size.x / 2.0 - thickness);
                let passage =
                    vec3(radius / half.x, 1.0 - thickness / half.y, radius.min(size.y - thickness) / half.y);
                (Key::Arch((1000.0 * passage).as_ivec3().to_array()), half)
            }
            Shape::Mesh { ref file, scale } => {
                (Key::File(files::resolve(&self.scene_path, file)), Vec3::splat(scale))
            }
            Shape::Rock { size, variant } => (Key::Rock(variant % ROCK_VARIANTS), size / 2.0),
            Shape::Tree { height, species, variant } => {
                (Key::Tree(species, variant % PLANT_VARIANTS), Vec3::splat(height))
            }
            Shape::Plant { height, species, variant } => {
                (Key::Plant(species, variant % PLANT_VARIANTS), Vec3::splat(height))
            }
        };
        if !self.made.contains_key(&key) {
            let (model, record) = match self.spare.remove(&key) {
                Some(spare) => spare,
                None => {
                    let before = std::mem::take(&mut self.record);
                    let model = self.make(&key);
                    let own = std::mem::replace(&mut self.record, before);
                    (Arc::new(model?), own)
                }
            };
            self.record.files.extend_from_slice(&record.files);
            self.record.warnings.extend_from_slice(&record.warnings);
            self.made.insert(key.clone(), model);
            self.records.insert(key.clone(), record);
        }
        Ok(Form { model: Arc::clone(&self.made[&key]), scale })
    }

    /// The mask for `shape`, whose form is `plain`. Like things share one, and are painted apart all the same.
    pub fn mask(
        &mut self,
        settings: &MaskSettings,
        shape: &Shape,
        plain: &Form,
    ) -> Result<Arc<Mask>, Problem> {
        if let Some((_, mask)) =
            self.masks.iter().find(|(own, mask)| own == shape && mask.settings() == settings)
        {
            return Ok(Arc::clone(mask));
        }
        let file = if let Shape::Mesh { file, .. } = shape {
            Some(files::resolve(&self.scene_path, file))
        } else {
            None
        };
        let mask =
            Arc::new(Mask::on_form(settings, plain, file.as_deref(), &self.scene_path, &mut self.record)?);
        self.masks.push((shape.clone(), Arc::clone(&mask)));
        Ok(mask)
    }

    fn make(&mut self, key: &Key) -> Result<Model, Problem> {
        let concrete = Finish::Material(Material::Concrete);
        let sides = |is_near| if is_near { 48 } else { 12 };
        let part = match *key {
            Key::Cube => Part::new(primitives::cube(), concrete),
            Key::Cylinder => Part::near_and_far(concrete, |is_near| primitives::cylinder(sides(is_near))),
            Key::Capsule(length) => Part::near_and_far(concrete, |is_near| {
                primitives::capsule(length as f32 / 100.0, sides(is_near))
            }),
            Key::Arch(passage) => Part::new(
                primitives::arch(glam::IVec3::from(passage).as_vec3() / 1000.0),
                Finish::Material(Material::Brick),
            ),
            Key::Rock(variant) => return Ok(rock::model(variant)),
            Key::Tree(species, variant) => return Ok(plants::tree(species, variant)),
            Key::Plant(species, variant) => return Ok(plants::undergrowth(species, variant)),
            Key::File(ref path) => return self.load(path),
        };
        Ok(Model::new(vec![part]))
    }

    fn load(&mut self, path: &Path) -> Result<Model, Problem> {
        self.record.files.push(path.to_owned());
        let mut parts = match files::extension(path).as_str() {
            "gltf" | "glb" => gltf::load(path, &mut self.record),
            "obj" => obj::load(path, &mut self.record),
            _ => Err(Problem::new(
                path,
                "is not a kind of mesh that can be read",
                "export it as .glb, .gltf or .obj",
            )),
        }?;
        parts.retain(|part| !part.mesh.triangles.is_empty());
        if parts.is_empty() {
            return Err(Problem::new(path, "has no triangles", "export it again with its faces"));
        }
        let is_sound =
            |vertex: &Vertex| vertex.position.is_finite() && vertex.position.abs().max_element() <= 1e9;
        if !parts.iter().flat_map(|part| &part.mesh.vertices).all(is_sound) {
            return Err(Problem::new(
                path,
                "has a vertex that is not finite, or is absurdly far off",
                "clean the mesh up and export it again",
            ));
        }
        parts.iter_mut().for_each(|part| part.mesh.mend_normals());
        Ok(Model { is_two_sided: true, ..Model::new(parts) })
    }
}

fn too_many_triangles(path: &Path) -> Problem {
    Problem::new(
        path,
        format!("has more than the limit of {MAX_TRIANGLES} triangles"),
        "use a simpler version, such as its collision mesh",
    )
}
