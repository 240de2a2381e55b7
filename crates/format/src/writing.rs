//! A scene as the text of its file.
//!
//! Serde's code for a scene takes most of a minute to compile. So it is reached only through these functions, which are
//! neither generic nor inlined. Otherwise each crate that loads a level, a game's too, would compile a copy.

use ron::ser::PrettyConfig;
use thalweg_base::Problem;

use crate::Scene;
use crate::source::{Source, ron_options};

impl Source {
    /// The scene that it holds.
    #[inline(never)]
    pub fn scene(&self) -> Result<Scene, Problem> {
        self.parse(Scene::VERSION)
    }
}

/// Every setting of `scene`, on one line.
#[inline(never)]
pub fn compact_ron(scene: &Scene) -> String {
    ron::to_string(scene).unwrap_or_default()
}

impl Scene {
    /// Reads a scene's RON text, without loading any file that it names.
    pub fn from_ron(text: &str) -> Result<Self, Problem> {
        Source::new("scene".as_ref(), text).scene()
    }

    /// The text of a scene file that says the same. It gives every setting that has a value, and no comments.
    pub fn to_ron(&self) -> String {
        let layout = PrettyConfig::new().new_line("\n").compact_arrays(false);
        let text = ron_options().to_string_pretty(self, layout).expect("a scene holds only what RON can");
        let is_blank = |line: &&str| line.ends_with(": None,") || line.ends_with(": [],");
        let short =
            String::from_iter(text.lines().filter(|line| !is_blank(line)).flat_map(|line| [line, "\n"]));
        // An empty list is not always the default.
        let text = if Self::from_ron(&short).is_ok_and(|read| read == *self) { short } else { text + "\n" };
        format!("Scene{text}")
    }
}
