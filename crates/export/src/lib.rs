//! Thalweg's water as files for other engines: glTF meshes, their maps, and a runtime that draws and samples them.
//!
//! ```
//! use thalweg_export::{Engine, Export};
//! use thalweg_scene::Level;
//!
//! let text = "Scene(version: 1, terrain: Flat(size: (8, 4)), water: (flow: Uniform(level: 1, velocity: (2, 0))))";
//! let level = Level::parse(text, "pond.ron")?;
//! let field = level.solve(|_| {})?.field;
//! # let folder = std::env::temp_dir().join(format!("thalweg-export-{}", std::process::id()));
//! let exported = Export::new(Engine::ThreeJs).write(&level, &field, &folder)?;
//! assert!(exported.files.contains(&folder.join("water.glb")));
//! # std::fs::remove_dir_all(folder).unwrap();
//! # Ok::<(), thalweg_scene::Problem>(())
//! ```

mod description;
mod falls;
mod folder;
mod glb;
mod maps;
#[expect(missing_docs, reason = "only `internal` exports it")]
mod quantities;
mod runtimes;
#[expect(missing_docs, reason = "only `internal` exports it")]
mod sidecar;
mod surface;
mod terrain;

use std::path::{Path, PathBuf};

pub use runtimes::Engine;
use thalweg_flow::{FlowField, Grid, WhiteWater};
use thalweg_scene::{Level, Problem};

use crate::folder::File;
use crate::glb::Glb;

/// What to export.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// Whose runtime and project to add.
    pub engine: Engine,
    /// Whether to add the ground and the props, as `terrain.glb`.
    pub terrain: bool,
}

/// What an export did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exported {
    /// The files that are now up to date.
    pub files: Vec<PathBuf>,
    /// How many triangles `water.glb` has.
    pub triangles: usize,
    /// One for each file that was left as it is, because someone else wrote or changed it.
    pub warnings: Vec<Problem>,
}

impl Export {
    /// The water alone, for `engine`.
    pub fn new(engine: Engine) -> Self {
        Self { engine, terrain: false }
    }

    /// Writes `field`, which is the water of `level`, into `folder`.
    ///
    /// It replaces only files that an earlier export wrote and that have not been changed since.
    pub fn write(
        &self,
        level: &Level,
        field: &FlowField,
        folder: impl AsRef<Path>,
    ) -> Result<Exported, Problem> {
        check_grid(level, field.grid(), "field")?;
        self.write_with_white_water(level, field, &level.white_water(field), folder)
    }

    /// As [`write`](Self::write), with the white water of one moment, such as a simulation's, and not the settled one.
    pub fn write_with_white_water(
        &self,
        level: &Level,
        field: &FlowField,
        white_water: &WhiteWater,
        folder: impl AsRef<Path>,
    ) -> Result<Exported, Problem> {
        check_grid(level, field.grid(), "field")?;
        check_grid(level, white_water.foam().grid(), "white water")?;
        let mut glb = Glb::default();
        let (triangles, mut files) = rayon::join(
            || surface::add(&mut glb, level, field) + falls::add(&mut glb, level, field),
            || maps::files(level, field, white_water),
        );
        files.insert(0, File::new("water.glb", glb.finish()));
        files.extend(self.terrain.then(|| File::new("terrain.glb", terrain::glb(level, field))));
        let description = description::file(level, field, white_water, self.terrain, &mut files);
        files.push(description);
        let runtime = self.engine.files(&files);
        // The description goes last, so that whatever watches it finds the rest in place.
        files.splice(files.len() - 1..files.len() - 1, runtime);
        let (files, warnings) = folder::update(folder.as_ref(), &files)?;
        Ok(Exported { files, triangles, warnings })
    }
}

fn check_grid(level: &Level, grid: Grid, owner: &str) -> Result<(), Problem> {
    if grid == level.grid() {
        return Ok(());
    }
    let cure = format!("make the {owner} on `level.grid()`");
    Err(Problem::new(level.path(), format!("has another grid than this {owner}"), cure))
}

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::quantities::{Quantity, flow_map, grey, top_speed};
    pub use crate::sidecar::{ExtraMap, MAX_TILES, Sidecar, Tile};
    pub use crate::surface::untucked_area;
}
