use thalweg_scene::{Level, Problem};

/// Loads a scene with these fields from a new folder that holds `files`.
pub fn load(fields: &str, files: &[(&str, &[u8])]) -> Result<Level, Problem> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    Level::parse(&format!("Scene(version: 1, {fields})"), folder.path().join("test.ron"))
}

/// The text of some warnings or notes.
pub fn text(problems: &[Problem]) -> String {
    problems.iter().map(|problem| format!("{}; {}\n", problem.message(), problem.cure())).collect()
}
