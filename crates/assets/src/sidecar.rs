//! Reading the JSON that `bake` writes beside a flow map.

use std::path::Path;

use serde::Deserialize;
use thalweg_base::Problem;
use thalweg_base::internal::files;
use thalweg_flow::{Convention, Encoding};

/// The newest version of the file that this release reads, and the one that it writes.
pub const SIDECAR_VERSION: u32 = 1;

#[derive(Deserialize)]
struct Sidecar {
    version: u32,
    max_speed: Option<f32>,
    convention: Option<Convention>,
}

/// How the map at `path` was coded, if it was baked and its sidecar is still beside it.
pub fn baked_encoding(path: &Path) -> Result<Option<Encoding>, Problem> {
    let path = path.with_added_extension("json");
    let Ok(text) = files::read_text(&path) else { return Ok(None) };
    let version =
        serde_json::from_str::<serde_json::Value>(&text).ok().and_then(|json| json["version"].as_u64());
    if let Some(version) = version.filter(|version| *version > SIDECAR_VERSION.into()) {
        let message = format!(
            "this sidecar is version {version}, but this release reads up to version {SIDECAR_VERSION}"
        );
        return Err(Problem::new(&path, message, "install a newer Thalweg"));
    }
    let sidecar = serde_json::from_str::<Sidecar>(&text).ok().filter(|sidecar| sidecar.version > 0);
    Ok(sidecar.and_then(|sidecar| Some(Encoding::new(sidecar.convention?, sidecar.max_speed?))))
}
