//! `thalweg new`: a copy of a built-in scene, or a scene that puts water in the user's own level.

mod camera;
mod draft;
mod floor;
mod river;
mod stand_ins;
mod survey;
mod terrain;
mod trial;
mod valley;

use std::io::Write;
use std::path::PathBuf;

use thalweg::Problem;
use thalweg::scene::internal::files;
use thalweg::scene::internal::suggest;

use crate::console::{Report, warn};
use crate::error::Failure;

#[derive(clap::Args)]
pub struct Options {
    /// The scene file to write; it must not exist yet
    file: PathBuf,
    /// The built-in scene to copy
    #[arg(long, value_name = "NAME", default_value = "starter")]
    from: String,
    /// Your own level, to run a river down its valley or shallow water across its floor
    #[arg(long, value_name = "MESH_OR_HEIGHTMAP", conflicts_with = "from")]
    level: Option<PathBuf>,
    #[command(flatten)]
    heightmap: terrain::HeightmapOptions,
}

pub fn run(Options { file, from, level, heightmap }: &Options) -> Result<Report, Failure> {
    let refuse_existing = || match file.symlink_metadata() {
        Ok(_) => Err(Problem::new(file, "already exists", "choose another name, or remove it first")),
        Err(_) => Ok(()),
    };
    let (text, warnings) = if let Some(level) = level {
        refuse_existing()?;
        trial::best_scene(&survey::Survey::new(file, level, heightmap)?)?
    } else {
        let unknown =
            || Problem::new(from, "is not a built-in scene", suggest(from, thalweg_scenes::names()));
        (thalweg_scenes::text(from).ok_or_else(unknown)?.to_owned(), Vec::new())
    };
    // Trying scenes takes seconds, in which the file may have appeared.
    refuse_existing()?;
    files::write(file, |out| out.write_all(text.as_bytes()))?;
    warn(&warnings);
    Report::wrote(std::slice::from_ref(file))
}
