//! The text of the shaders, which the viewer can replace while it runs.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{LazyLock, PoisonError, RwLock};

use wesl::{ManglerKind, ModulePath, VirtualResolver, Wesl};

macro_rules! sources {
    ($folder:literal: $($name:literal),* $(,)?) => {
        BTreeMap::from([$(($name, Cow::Borrowed(include_str!(concat!($folder, "/", $name, ".wgsl"))))),*])
    };
}

/// The text of every file, by name. It starts as what was built in.
pub struct Sources {
    /// The files in `passes/`.
    pub passes: BTreeMap<&'static str, Cow<'static, str>>,
    shared: BTreeMap<&'static str, Cow<'static, str>>,
}

static INSTALLED: LazyLock<RwLock<Sources>> = LazyLock::new(|| RwLock::new(Sources::overridden()));

impl Default for Sources {
    fn default() -> Self {
        Self {
            passes: sources!("passes":
                "blobs_draw", "blobs_trace", "chart", "copy", "deform_probe", "distances", "falls", "finish", "flipbook_play",
                "foliage", "host", "host_murk", "host_reflection", "layer", "mask_area", "mask_paint", "mask_to_stain", "objects", "particles_cull",
                "particles_draw", "particles_sort", "particles_spawn", "particles_update", "probe", "shadow", "sky",
                "spray", "stain", "terrain", "terrain_low", "tiles", "water", "water_below", "water_low",
            ),
            shared: sources!("shared":
                "background", "blob", "boats", "deform", "flipbook", "flow", "flowing", "frame", "fullscreen", "ground", "lighting",
                "liquid", "liquid_optics", "mask", "mask_material", "materials", "maths", "motion", "object", "obstacles", "particle",
                "patches", "random", "rims", "samples", "sprite_params", "sprites", "surface", "surface_mesh", "surroundings",
                "underwater", "wet", "white_water",
            ),
        }
    }
}

impl Sources {
    /// The built-in files, but for those that the folder named by `THALWEG_SHADERS` has.
    fn overridden() -> Self {
        let mut sources = Self::default();
        let Some(root) = std::env::var_os("THALWEG_SHADERS") else { return sources };
        for (folder, files) in [("passes", &mut sources.passes), ("shared", &mut sources.shared)] {
            for (name, text) in files {
                let path = std::path::Path::new(&root).join(format!("{folder}/{name}.wgsl"));
                if let Ok(read) = std::fs::read_to_string(path) {
                    *text = read.into();
                }
            }
        }
        sources
    }

    /// Replaces the text of a pass or a shared file, if there is one of that name.
    pub fn set(&mut self, is_pass: bool, name: &str, text: String) {
        if let Some(own) = if is_pass { &mut self.passes } else { &mut self.shared }.get_mut(name) {
            *own = text.into();
        }
    }

    /// Makes these the sources for all later compilation, and returns the previous ones.
    pub fn install(self) -> Self {
        std::mem::replace(&mut INSTALLED.write().unwrap_or_else(PoisonError::into_inner), self)
    }

    /// Compiles a pass from these sources, without installing them.
    pub fn compile_pass(&self, pass: &str, features: &[&str]) -> Result<String, String> {
        self.compile(self.passes.get(pass).ok_or_else(|| format!("there is no pass {pass}"))?, features)
    }

    fn compile(&self, source: &str, features: &[&str]) -> Result<String, String> {
        let path = |name: &str| ModulePath::new(wesl::syntax::PathOrigin::Absolute, vec![name.to_owned()]);
        let mut modules = VirtualResolver::new();
        for (name, text) in
            self.shared.iter().map(|(name, text)| (*name, text.as_ref())).chain([("root", source)])
        {
            modules.add_module(path(name), text.into());
        }
        let mut compiler = Wesl::new("").set_custom_resolver(modules);
        // Names are unique across the files, and left as they are so that errors and captures show them.
        compiler.set_mangler(ManglerKind::None).set_features(features.iter().map(|feature| (feature, true)));
        compiler.compile(&path("root")).map(|result| result.to_string()).map_err(|error| error.to_string())
    }
}

/// Resolves the imports of `source` and its `@if` conditions, giving plain WGSL or the reason why not.
pub fn compile(source: &str, features: &[&str]) -> Result<String, String> {
    INSTALLED.read().unwrap_or_else(PoisonError::into_inner).compile(source, features)
}

/// As [`compile`], for one of our own passes.
pub fn compile_pass(pass: &str, features: &[&str]) -> Result<String, String> {
    INSTALLED.read().unwrap_or_else(PoisonError::into_inner).compile_pass(pass, features)
}
