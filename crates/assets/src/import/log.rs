use std::path::{Path, PathBuf};

use thalweg_base::Problem;

/// The files that loading has read, and its warnings.
#[derive(Debug, Clone, Default)]
pub struct LoadLog {
    /// Every file that loading tried to read.
    pub files: Vec<PathBuf>,
    /// Problems that did not stop the load.
    pub warnings: Vec<Problem>,
    /// How a file was read, where there was a choice.
    pub notes: Vec<Problem>,
}

impl LoadLog {
    /// Turns a failure to load something that `mesh` can do without into a warning.
    pub(crate) fn optional<T>(&mut self, mesh: &Path, what: &str, outcome: Result<T, Problem>) -> Option<T> {
        let warn = |problem: Problem| {
            let message =
                format!("its {what} {} was left out: {}", problem.file().display(), problem.message());
            self.warnings.push(Problem::new(
                mesh,
                message,
                "put it beside the mesh, or accept a plain colour",
            ));
        };
        outcome.map_err(warn).ok()
    }
}
