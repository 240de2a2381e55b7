//! Reloading WGSL, when the program runs from a checkout.

use std::path::PathBuf;

use thalweg::gpu::internal::variants;
use thalweg::wgpu::naga;
pub use thalweg_shaders::internal::Sources;

/// The WGSL files of the checkout that this program was built in, or of the folder that `THALWEG_SHADERS` names.
pub fn files() -> Vec<PathBuf> {
    let program = std::env::current_exe().unwrap_or_default();
    let beside = || {
        program
            .ancestors()
            .skip(1)
            .take(4)
            .map(|folder| folder.join("shaders"))
            .find(|folder| folder.join("shared/flowing.wgsl").is_file())
    };
    let folder = std::env::var_os("THALWEG_SHADERS").map(PathBuf::from).or_else(beside);
    let entries = folder
        .into_iter()
        .flat_map(|folder| ["passes", "shared"].map(|part| folder.join(part).read_dir()))
        .flatten()
        .flatten()
        .flatten();
    entries
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "wgsl"))
        .collect()
}

/// Reads the files and validates every variant of every pass. The shaders in use are not changed.
pub fn load(files: &[PathBuf]) -> Result<Sources, String> {
    let mut sources = Sources::default();
    for path in files {
        let text = thalweg::scene::internal::files::read_text(path).map_err(|problem| problem.to_string())?;
        sources.set(
            path.parent().is_some_and(|folder| folder.ends_with("passes")),
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            text,
        );
    }
    for (pass, features) in variants() {
        let describe =
            |error: String| format!("{pass}.wgsl, or a file that it imports, with {features:?}:\n{error}");
        let wgsl = sources.compile_pass(pass, &features).map_err(describe)?;
        let module =
            naga::front::wgsl::parse_str(&wgsl).map_err(|error| describe(error.emit_to_string(&wgsl)))?;
        // Shading each sample is for a host's multisampled target.
        let capabilities = naga::valid::Capabilities::MULTISAMPLED_SHADING;
        let mut validator = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), capabilities);
        validator.validate(&module).map_err(|error| describe(error.emit_to_string(&wgsl)))?;
    }
    Ok(sources)
}
