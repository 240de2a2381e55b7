//! Thalweg's built-in scenes. Each is a demo, a test and a benchmark, and needs no other file.

macro_rules! scenes {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!($name, ".ron")))),*] };
}

static SCENES: &[(&str, &str)] = scenes!(
    "blood", "boat", "falls", "forge", "lava", "rapids", "river", "sewer", "sluice", "smoke", "starter",
    "swamp", "tissue"
);

/// The names of the built-in scenes.
pub fn names() -> impl Iterator<Item = &'static str> {
    SCENES.iter().map(|(name, _)| *name)
}

/// The RON text of a built-in scene.
pub fn text(name: &str) -> Option<&'static str> {
    SCENES.iter().find(|scene| scene.0 == name).map(|(_, text)| *text)
}
