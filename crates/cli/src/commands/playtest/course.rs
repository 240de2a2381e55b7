//! Loading a scene together with its playtest course.

use std::path::Path;

use thalweg::flow::Solution;
use thalweg::playtest::Course;
use thalweg::scene::internal::files;
use thalweg::{Level, Problem};

use crate::console;

/// Loads and solves a scene, and works out its course. The output path `map` is checked before the slow solve.
pub fn load(scene: &Path, map: Option<&Path>) -> Result<(Level, Solution, Course), Problem> {
    let level = thalweg::load(scene)?;
    if let Some(map) = map {
        files::expect_extension(map, &["png"])?;
        files::refuse_overwriting(map, level.files())?;
    }
    let solution = level.solve(console::solver_bar())?;
    console::warn(&level.warnings(Some(&solution)));
    let course = Course::new(&level, &solution.field)?;
    Ok((level, solution, course))
}
