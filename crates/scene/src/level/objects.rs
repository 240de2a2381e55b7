//! The named objects in a level's mesh files.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError};

use thalweg_assets::internal::ObjectNames;
use thalweg_format::internal::ShapeExt;

use super::Level;
use crate::{Shape, Terrain};

/// A setting that names a mesh file.
pub(crate) struct MeshSetting {
    /// Such as `props[2].shape`.
    pub setting: String,
    pub shape: Shape,
    pub names: Arc<ObjectNames>,
}

impl Level {
    /// The names that `only` and `except` can choose from, whether or not they are kept. The terrain's
    /// come first, then those of the other mesh files.
    pub fn objects(&self) -> Vec<String> {
        let (meshes, mut seen) = (self.mesh_settings(), HashSet::new());
        let names = meshes.iter().flat_map(|mesh| mesh.names.iter());
        names.filter(|name| seen.insert(*name)).map(str::to_owned).collect()
    }

    pub(crate) fn mesh_settings(&self) -> Vec<MeshSetting> {
        let (scene, models) = (&self.scene, self.models.lock().unwrap_or_else(PoisonError::into_inner));
        let mut found = Vec::new();
        let mut add = |setting: std::fmt::Arguments<'_>, shape: &Shape| {
            let names = shape.mesh_file().and_then(|file| models.names_in(file));
            found.extend(names.map(|names| MeshSetting {
                setting: setting.to_string(),
                shape: shape.clone(),
                names,
            }));
        };
        if let Terrain::Mesh(mesh) = &scene.terrain {
            add(format_args!("terrain"), &mesh.shape());
        }
        for (index, prop) in scene.props.iter().enumerate() {
            add(format_args!("props[{index}].shape"), &prop.shape);
        }
        for (index, scatter) in scene.scatter.iter().enumerate() {
            add(format_args!("scatter[{index}].shape"), &scatter.shape);
        }
        for (index, debris) in scene.debris.iter().enumerate() {
            add(format_args!("debris[{index}].shape"), &debris.shape);
        }
        for (index, spawner) in scene.spawners.iter().enumerate() {
            add(format_args!("spawners[{index}].debris.shape"), &spawner.debris.shape);
        }
        found
    }
}
