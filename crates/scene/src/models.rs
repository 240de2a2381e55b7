//! The model and the mask of each shape, made once and shared.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Vec3, vec3};
use thalweg_assets::internal::{BuiltInModel, LoadLog, MeshFile, ObjectFilter, ObjectNames};
use thalweg_base::internal::files;
use thalweg_flow::Invalid;
use thalweg_format::internal::ShapeExt;
use thalweg_hull::Hull;

use crate::{FloatsAs, Form, Mask, MaskSettings, Model, Problem, Shape, Solid};

/// How many different rocks there are, and how many of each tree and plant.
const ROCK_VARIANTS: u32 = 8;
const PLANT_VARIANTS: u32 = 4;
/// Beyond this many hulls, those that nothing uses are dropped.
const KEPT_HULLS: usize = 32;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Key {
    BuiltIn(BuiltInModel),
    File(PathBuf, ObjectFilter),
}

/// The models made so far.
#[derive(Debug, Clone)]
pub struct Models {
    scene_path: PathBuf,
    /// Each model, with the files and warnings of loading it.
    made: HashMap<Key, (Arc<Model>, LoadLog)>,
    /// The models of an earlier level, which need not be made again.
    spare: HashMap<Key, (Arc<Model>, LoadLog)>,
    /// Files that several shapes may each take a part of. They are kept only while a level is built.
    decoded: HashMap<PathBuf, Arc<MeshFile>>,
    names: HashMap<PathBuf, Arc<ObjectNames>>,
    masks: Vec<(Shape, Arc<Mask>)>,
    /// Each hull, with the form that it was found for.
    hulls: Vec<(Form, Arc<Hull>)>,
    pub log: LoadLog,
}

impl Models {
    pub fn beside(scene_path: &Path) -> Self {
        Self {
            scene_path: scene_path.to_owned(),
            made: HashMap::new(),
            spare: HashMap::new(),
            decoded: HashMap::new(),
            names: HashMap::new(),
            masks: Vec::new(),
            hulls: Vec::new(),
            log: LoadLog::default(),
        }
    }

    pub fn reuse(&mut self, earlier: &Self) {
        self.spare.clone_from(&earlier.made);
        self.names.clone_from(&earlier.names);
        self.hulls.clone_from(&earlier.hulls);
    }

    pub fn drop_spares(&mut self) {
        self.spare.clear();
        self.decoded.clear();
    }

    /// The objects in a mesh file, if it has been read.
    pub fn names_in(&self, file: &str) -> Option<Arc<ObjectNames>> {
        self.names.get(&files::resolve(&self.scene_path, file)).cloned()
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn form(&mut self, shape: &Shape) -> Result<Form, Problem> {
        let (model, scale) = match *shape {
            Shape::Box { size } => (BuiltInModel::Cube, size / 2.0),
            Shape::Boat { size } => (BuiltInModel::Boat, size / 2.0),
            Shape::Sphere { radius } => (BuiltInModel::Capsule(0), Vec3::splat(radius)),
            Shape::Cylinder { radius, height } => {
                (BuiltInModel::Cylinder, vec3(radius, height / 2.0, radius))
            }
            Shape::Capsule { radius, height } => {
                (BuiltInModel::Capsule((100.0 * (height / radius - 2.0)).round() as u32), Vec3::splat(radius))
            }
            Shape::Arch { size, thickness } => {
                let (half, radius) = (size / 2.0, size.x / 2.0 - thickness);
                let passage =
                    vec3(radius / half.x, 1.0 - thickness / half.y, radius.min(size.y - thickness) / half.y);
                (BuiltInModel::Arch((1000.0 * passage).as_ivec3().to_array()), half)
            }
            Shape::Mesh { ref file, scale } => {
                return self.form_of_file(file, scale, ObjectFilter::default());
            }
            Shape::FilteredMesh { ref file, scale, ref only, ref except, .. } => {
                return self.form_of_file(
                    file,
                    scale,
                    ObjectFilter { only: only.clone(), except: except.clone() },
                );
            }
            Shape::Rock { size, variant } => (BuiltInModel::Rock(variant % ROCK_VARIANTS), size / 2.0),
            Shape::Tree { height, species, variant } => {
                (BuiltInModel::Tree(species, variant % PLANT_VARIANTS), Vec3::splat(height))
            }
            Shape::Plant { height, species, variant } => {
                (BuiltInModel::Plant(species, variant % PLANT_VARIANTS), Vec3::splat(height))
            }
            _ => unreachable!("clippy checks that every shape is listed"),
        };
        Ok(Form::new(self.model(Key::BuiltIn(model))?, scale))
    }

    fn form_of_file(&mut self, file: &str, scale: f32, filter: ObjectFilter) -> Result<Form, Problem> {
        let model = self.model(Key::File(files::resolve(&self.scene_path, file), filter))?;
        Ok(Form::new(model, Vec3::splat(scale)))
    }

    fn load(&mut self, path: &Path, filter: &ObjectFilter) -> Result<(Arc<Model>, LoadLog), Problem> {
        let file = match self.decoded.get(path) {
            Some(file) => Arc::clone(file),
            None => Arc::new(MeshFile::read(path)?),
        };
        self.names.insert(path.to_owned(), Arc::clone(&file.names));
        if *filter != ObjectFilter::default() {
            self.decoded.insert(path.to_owned(), Arc::clone(&file));
        }
        file.model(filter).map(|(model, log)| (Arc::new(model), log))
    }

    fn model(&mut self, key: Key) -> Result<Arc<Model>, Problem> {
        if let Some((model, _)) = self.made.get(&key) {
            return Ok(Arc::clone(model));
        }
        let (model, log) = match (self.spare.remove(&key), &key) {
            (Some(spare), _) => spare,
            (None, Key::BuiltIn(model)) => (Arc::new(model.generate()), LoadLog::default()),
            (None, Key::File(path, filter)) => self.load(path, filter)?,
        };
        self.log.files.extend_from_slice(&log.files);
        // Parts of one file share its problems.
        for (all, own) in [(&mut self.log.warnings, &log.warnings), (&mut self.log.notes, &log.notes)] {
            let new = Vec::from_iter(own.iter().filter(|problem| !all.contains(problem)).cloned());
            all.extend(new);
        }
        self.made.insert(key, (Arc::clone(&model), log));
        Ok(model)
    }

    /// None if `solid` floats as a convex shape does.
    pub fn hull_of(&mut self, solid: &Solid, floats_as: FloatsAs) -> Result<Option<Arc<Hull>>, Invalid> {
        let (form, is_boat) = (&solid.form, floats_as == FloatsAs::Boat);
        let is_convex = matches!(
            solid.shape,
            Shape::Box { .. } | Shape::Sphere { .. } | Shape::Cylinder { .. } | Shape::Capsule { .. }
        );
        if floats_as == FloatsAs::ConvexHull || (is_convex && !is_boat) {
            return Ok(None);
        }
        let is_same = |own: &Form| Arc::ptr_eq(&own.model, &form.model) && own.scale == form.scale;
        if let Some((_, hull)) =
            self.hulls.iter().find(|(own, hull)| is_same(own) && hull.is_boat() == is_boat)
        {
            return Ok(Some(Arc::clone(hull)));
        }
        let triangles = form.model.solid_triangles().map(|corners| corners.map(|corner| corner * form.scale));
        let hull = Arc::new(if is_boat { Hull::boat(triangles) } else { Hull::solid(triangles) }?);
        if self.hulls.len() >= KEPT_HULLS {
            self.hulls.retain(|(_, hull)| Arc::strong_count(hull) > 1);
        }
        self.hulls.push((form.clone(), Arc::clone(&hull)));
        Ok(Some(hull))
    }

    /// The mask for `shape`, whose form is `plain`. Equal shapes share the unwrapping; each still has its own paint.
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
        let file = shape.mesh_file().map(|file| files::resolve(&self.scene_path, file));
        let mask =
            Arc::new(Mask::on_form(settings, plain, file.as_deref(), &self.scene_path, &mut self.log)?);
        self.masks.push((shape.clone(), Arc::clone(&mask)));
        Ok(mask)
    }
}
