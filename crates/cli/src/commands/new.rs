use std::io::Write;
use std::path::PathBuf;

use thalweg::Problem;
use thalweg::scene::internal::files;
use thalweg::scene::internal::suggest;

use crate::console::Report;
use crate::error::Failure;

#[derive(clap::Args)]
pub struct Options {
    /// The scene file to write; it must not exist yet
    file: PathBuf,
    /// The built-in scene to copy
    #[arg(long, value_name = "NAME", default_value = "starter")]
    from: String,
}

pub fn run(Options { file, from }: &Options) -> Result<Report, Failure> {
    let unknown = || Problem::new(from, "is not a built-in scene", suggest(from, thalweg_scenes::names()));
    let text = thalweg_scenes::text(from).ok_or_else(unknown)?;
    if file.symlink_metadata().is_ok() {
        return Err(Problem::new(file, "already exists", "choose another name, or remove it first").into());
    }
    files::write(file, |out| out.write_all(text.as_bytes()))?;
    Report::wrote(std::slice::from_ref(file))
}
