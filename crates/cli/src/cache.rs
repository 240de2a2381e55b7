//! Where the command keeps solved fields.

use std::path::PathBuf;

use thalweg::scene::internal::FieldCache;

/// Sets the cache up in `THALWEG_CACHE`, or else in the user's cache folder.
pub fn install() {
    let folder = match std::env::var_os("THALWEG_CACHE").filter(|value| !value.is_empty()) {
        Some(value) if value.eq_ignore_ascii_case("off") => None,
        Some(folder) => Some(PathBuf::from(folder)),
        None => dirs::cache_dir().map(|folder| folder.join("thalweg")),
    };
    if let Some((folder, build)) = folder.zip(build()) {
        FieldCache::new(folder, build).install();
    }
}

/// Two builds of one version may solve differently, so the program's own file counts too.
fn build() -> Option<String> {
    let program = std::env::current_exe().ok()?.metadata().ok()?;
    Some(format!("{} {} {:?}", env!("CARGO_PKG_VERSION"), program.len(), program.modified().ok()?))
}
