//! Writing an export over an earlier one, without touching what the user has added or changed.
//!
//! A manifest in the folder holds a digest of each file as it was written.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use thalweg_scene::Problem;
use thalweg_scene::internal::files::{self, digest};

const MANIFEST: &str = ".thalweg-export.json";
const VERSION: u32 = 1;

/// A file of an export.
pub struct File {
    /// Its path in the folder, with `/` between the parts.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    pub fn json(name: impl Into<String>, value: &impl Serialize) -> Self {
        Self::new(name, serde_json::to_string_pretty(value).expect("its keys are text") + "\n")
    }
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    version: u32,
    /// Each file's digest. While an export is under way, a file has both its old one and its new one.
    #[serde(default)]
    files: BTreeMap<String, Vec<String>>,
}

impl Manifest {
    /// One that is missing or damaged lists nothing, so every file that differs is kept.
    fn read(path: &Path) -> Result<Self, Problem> {
        match files::read(path).ok().and_then(|bytes| serde_json::from_slice::<Self>(&bytes).ok()) {
            Some(Self { version, .. }) if version > VERSION => {
                let message = format!("is version {version}, but this release reads up to version {VERSION}");
                Err(Problem::new(path, message, "install a newer Thalweg, or export to another folder"))
            }
            found => Ok(found.unwrap_or(Self { version: VERSION, files: BTreeMap::new() })),
        }
    }

    fn write(&self, path: &Path) -> Result<(), Problem> {
        files::write(path, |out| out.write_all(&File::json("", self).bytes))
    }
}

/// Returns the files that are now up to date, and a warning for each that could not be brought up to date.
pub fn update(folder: &Path, wanted: &[File]) -> Result<(Vec<PathBuf>, Vec<Problem>), Problem> {
    if folder.exists() && !folder.is_dir() {
        return Err(Problem::new(folder, "is a file", "name a folder to export into"));
    }
    let manifest_path = folder.join(MANIFEST);
    let mut manifest = Manifest::read(&manifest_path)?;
    let (mut current, mut stale, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for file in wanted {
        let (path, new) =
            (file.name.split('/').fold(folder.to_owned(), |path, part| path.join(part)), digest(&file.bytes));
        let found = path
            .symlink_metadata()
            .is_ok()
            .then(|| files::read(&path).map(|bytes| digest(&bytes)).unwrap_or_default());
        let written = manifest.files.entry(file.name.clone()).or_default();
        match found {
            Some(found) if found == new => *written = vec![new],
            Some(found) if !written.contains(&found) => {
                // An edit of a file that we would write the same again loses nothing.
                if !written.contains(&new) {
                    let message = if written.is_empty() {
                        "was not written by an export"
                    } else {
                        "has been changed since it was exported"
                    };
                    warnings.push(Problem::new(
                        &path,
                        format!("{message}, so it was left as it is"),
                        "move or delete it to get the new one",
                    ));
                }
                continue;
            }
            _ => {
                written.push(new.clone());
                stale.push((path.clone(), file, new));
            }
        }
        current.push(path);
    }
    manifest.files.retain(|_, digests| !digests.is_empty());
    manifest.write(&manifest_path)?;
    for (path, file, new) in stale {
        files::write(&path, |out| out.write_all(&file.bytes))?;
        manifest.files.insert(file.name.clone(), vec![new]);
    }
    manifest.write(&manifest_path)?;
    Ok((current, warnings))
}
