//! Thalweg's WGSL: one pass a file in `passes/`, and the functions that they import in `shared/`.
//!
//! Imports are written in [WESL](https://wesl-lang.dev) and resolved by [`compile`]. Your own shaders
//! can import the same functions:
//!
//! ```
//! let wgsl = thalweg_shaders::compile(
//!     "import package::flow::flow_sample;
//!      @fragment fn fragment(@location(0) at: vec2f) -> @location(0) vec4f {
//!          return vec4f(flow_sample(at).depth);
//!      }",
//!     &[],
//! )?;
//! assert!(wgsl.contains("fn flow_sample"));
//! # Ok::<(), String>(())
//! ```

use wesl::{ManglerKind, ModulePath, VirtualResolver, Wesl};

macro_rules! sources {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!($folder, "/", $name, ".wgsl")))),*]
    };
}

static SHARED: &[(&str, &str)] = sources!("shared": "behind", "blob", "deform", "coat", "mask", "flipbook", "motion", "particle", "sprites", "swarm", "flow", "flowing", "frame", "ground", "lighting", "liquid", "materials", "object", "random", "sheet", "surface");

/// The name and source of each pass.
#[doc(hidden)]
pub static PASSES: &[(&str, &str)] = sources!("passes": "chart", "finish", "flipbook_play", "foliage", "layer", "objects", "blobs_draw", "blobs_trace", "deform_probe", "distances", "mask_area", "mask_paint", "mask_wash", "stain", "particles_birth", "particles_cull", "particles_draw", "particles_sort", "particles_update", "probe", "shadow", "sky", "terrain", "terrain_low", "water", "water_low");

/// The source of a pass, or of a shared file.
#[doc(hidden)]
pub fn text(folder: &str, name: &str, built_in: &str) -> String {
    let own = std::env::var("THALWEG_SHADERS")
        .ok()
        .and_then(|root| std::fs::read_to_string(format!("{root}/{folder}/{name}.wgsl")).ok());
    own.unwrap_or_else(|| built_in.to_owned())
}

/// Resolves the imports of `source` and its `@if` conditions, giving plain WGSL or the reason why not.
pub fn compile(source: &str, features: &[&str]) -> Result<String, String> {
    let path = |name: &str| ModulePath::new(wesl::syntax::PathOrigin::Absolute, vec![name.to_owned()]);
    let mut modules = VirtualResolver::new();
    for &(name, text) in SHARED.iter().chain(&[("root", source)]) {
        modules.add_module(path(name), self::text("shared", name, text).into());
    }
    let mut compiler = Wesl::new("").set_custom_resolver(modules);
    // Names are unique across the files, and left as they are so that errors and captures show them.
    compiler.set_mangler(ManglerKind::None).set_features(features.iter().map(|feature| (feature, true)));
    compiler.compile(&path("root")).map(|result| result.to_string()).map_err(|error| error.to_string())
}
