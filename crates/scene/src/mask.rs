//! A mask with its pictures loaded and its surface unwrapped.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use glam::{UVec2, Vec2};
use image::{ImageBuffer, Luma, imageops};
use thalweg_assets::internal::read_image;
use thalweg_assets::internal::{LoadLog, PaintMap, atlas, cavity, uv_faults};
use thalweg_base::internal::files;
use thalweg_flow::Map;

use crate::{Finish, Form, MaskSettings, Model, Problem};

/// A mask's texels, each from 0 to 1.
pub type MaskPicture = ImageBuffer<Luma<f32>, Vec<f32>>;

/// A mask with its files loaded and its surface unwrapped. What is painted on it lives on the GPU.
#[derive(Debug)]
pub struct Mask {
    settings: MaskSettings,
    surface: Surface,
    start: Option<MaskPicture>,
    cavity: Option<MaskPicture>,
    map: OnceLock<PaintMap>,
}

#[derive(Debug)]
enum Surface {
    Form(Form),
    /// Its own space starts at the level's North-West corner.
    Ground(Map<f32>),
}

impl Mask {
    fn new(
        settings: &MaskSettings,
        surface: Surface,
        scene_path: &Path,
        log: &mut LoadLog,
    ) -> Result<Self, Problem> {
        let mut read = |name: &String| {
            let path = files::resolve(scene_path, name);
            log.files.push(path.clone());
            let picture = read_image(&path)?.into_rgba32f();
            Ok(MaskPicture::from_fn(picture.width(), picture.height(), |x, y| {
                Luma([Some(picture[(x, y)][0] * picture[(x, y)][3])
                    .filter(|value| *value > 0.0)
                    .map_or(0.0, |value| value.min(1.0))])
            }))
        };
        let (start, cavity) = (
            settings.start.as_ref().map(&mut read).transpose()?,
            settings.cavity.as_ref().map(&mut read).transpose()?,
        );
        Ok(Self { settings: settings.clone(), surface, start, cavity, map: OnceLock::new() })
    }

    pub(crate) fn on_ground(
        settings: &MaskSettings,
        ground: &Map<f32>,
        scene_path: &Path,
        log: &mut LoadLog,
    ) -> Result<Self, Problem> {
        Self::new(settings, Surface::Ground(ground.clone().moved_to(Vec2::ZERO)), scene_path, log)
    }

    /// `file` is the mesh's, if it has one.
    pub(crate) fn on_form(
        settings: &MaskSettings,
        form: &Form,
        file: Option<&Path>,
        scene_path: &Path,
        log: &mut LoadLog,
    ) -> Result<Self, Problem> {
        let mut model = Model::clone(&form.model);
        model.parts.iter_mut().for_each(|part| part.far_mesh = None);
        let painted = model.parts.iter_mut().filter(|part| !matches!(part.finish, Finish::Foliage(_)));
        let mut meshes = Vec::from_iter(painted.map(|part| &mut part.mesh));
        meshes
            .iter_mut()
            .for_each(|mesh| mesh.paint_uvs = mesh.vertices.iter().map(|vertex| vertex.uv).collect());
        let fault = uv_faults::fault(&meshes);
        if fault.is_some() || settings.atlas {
            let blamed = file.unwrap_or(scene_path);
            atlas::generate(&mut meshes, form.scale, settings.size).map_err(|islands| {
                Problem::new(
                    blamed,
                    format!("its {islands} islands do not fit a mask of size {}", settings.size),
                    "raise the mask's `size`",
                )
            })?;
            if let (Some(fault), Some(file), false) = (fault, file, settings.atlas) {
                let message =
                    format!("its texture coordinates {fault}, so a paint atlas was generated for its mask");
                log.warnings.push(Problem::new(file, message, "nothing need be done, and `atlas: true` hides this note; to bake a mask that fits the file, unwrap it with no overlaps"));
            }
        }
        Self::new(settings, Surface::Form(Form::new(Arc::new(model), form.scale)), scene_path, log)
    }

    /// What the scene says of it.
    pub fn settings(&self) -> &MaskSettings {
        &self.settings
    }

    /// The unwrapped mesh; none for the ground.
    pub(crate) fn form(&self) -> Option<&Form> {
        if let Surface::Form(form) = &self.surface { Some(form) } else { None }
    }

    /// Texels across and down.
    pub fn size(&self) -> UVec2 {
        let shape =
            if let Surface::Ground(ground) = &self.surface { ground.grid().size() } else { Vec2::ONE };
        (shape / shape.max_element() * self.settings.size as f32).round().as_uvec2().max(UVec2::ONE)
    }

    fn fitted(&self, picture: &MaskPicture) -> Vec<f32> {
        imageops::resize(picture, self.size().x, self.size().y, imageops::FilterType::Triangle).into_raw()
    }
}

/// What the renderer needs of a mask.
#[easy_ext::ext(MaskExt)]
pub impl Mask {
    /// Where each texel lies. It is worked out when first asked for.
    fn map(&self) -> &PaintMap {
        self.map.get_or_init(|| match &self.surface {
            Surface::Form(form) => PaintMap::of_form(form, self.size(), self.settings.dilation),
            Surface::Ground(ground) => PaintMap::of_ground(ground, self.size()),
        })
    }

    /// Whether it starts from a picture.
    fn starts_painted(&self) -> bool {
        self.start.is_some()
    }

    /// Each texel's value at the start, if there is a picture to start from.
    fn start(&self) -> Option<Vec<f32>> {
        self.start.as_ref().map(|picture| self.fitted(picture))
    }

    /// From 0 to 1 for each texel: how readily it pools.
    fn cavity(&self) -> Vec<f32> {
        self.cavity.as_ref().map_or_else(|| cavity::derive(self.map()), |picture| self.fitted(picture))
    }
}
