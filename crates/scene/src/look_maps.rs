use std::path::PathBuf;
use std::sync::Arc;

use image::RgbaImage;
use thalweg_assets::internal::read_picture;
use thalweg_base::internal::files;
use thalweg_format::internal::Source;

use crate::{LookSettings, Problem};

/// The textures that a scene gives its water in place of the built-in ones.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LookMaps {
    /// The ripples' normal map.
    pub normal: Option<Arc<RgbaImage>>,
    /// The fine ripples' normal map.
    pub second_normal: Option<Arc<RgbaImage>>,
    /// What the water carries.
    pub colour: Option<Arc<RgbaImage>>,
    /// The phase noise.
    pub noise: Option<Arc<RgbaImage>>,
    /// Where there is scum.
    pub density: Option<Arc<RgbaImage>>,
}

impl LookMaps {
    /// `water` is the path of the liquid's settings. Adds the files that it reads to `read`.
    pub(crate) fn load(
        look: &LookSettings,
        water: &str,
        source: &Source,
        read: &mut Vec<PathBuf>,
    ) -> Result<Self, Problem> {
        let mut load = |setting: &str, name: &Option<String>| {
            let Some(path) = name.as_ref().map(|name| files::resolve(&source.path, name)) else {
                return Ok(None);
            };
            let picture = read_picture(&path)
                .map_err(|problem| source.blame(&format!("{water}.look.{setting}"), problem))?;
            read.push(path);
            Ok(Some(Arc::new(picture)))
        };
        Ok(Self {
            normal: load("normal_map", &look.normal_map)?,
            second_normal: load("second_normal_map", &look.second_normal_map)?,
            colour: load("colour_map", &look.colour_map)?,
            noise: load("noise_map", &look.noise_map)?,
            density: load("density_map", &look.density_map)?,
        })
    }
}
