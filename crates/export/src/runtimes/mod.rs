//! Each engine's runtime and project. Their sources are in this crate's `runtimes` folder.

mod godot;
mod threejs;

use crate::folder::File;

/// What an export is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Anything that reads glTF: the data, with no runtime.
    #[default]
    Gltf,
    /// three.js: an ES module and a page.
    ThreeJs,
    /// Godot 4: an add-on and a project.
    Godot,
}

impl Engine {
    /// Each one, with its name on the command line.
    pub const NAMED: &[(&str, Self)] =
        &[("gltf", Self::Gltf), ("threejs", Self::ThreeJs), ("godot", Self::Godot)];

    /// The files to add to an export's `data`.
    pub(crate) fn files(self, data: &[File]) -> Vec<File> {
        match self {
            Self::Gltf => Vec::new(),
            Self::ThreeJs => threejs::files(),
            Self::Godot => godot::files(data),
        }
    }
}
