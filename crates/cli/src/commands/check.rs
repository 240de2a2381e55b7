use std::path::PathBuf;

use serde_json::json;

use crate::console::Report;
use crate::error::Failure;
use crate::loading::load_simulation;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let simulation = load_simulation(&options.scene)?;
    let (grid, warnings) = (simulation.level().grid(), simulation.warnings());
    let verdict = match warnings.len() {
        0 => "ok".to_owned(),
        1 => "valid, with 1 warning".to_owned(),
        count => format!("valid, with {count} warnings"),
    };
    let text = format!(
        "{}: {verdict} ({} x {} m, {} x {} texels, top speed {:.2} m/s)",
        options.scene.display(),
        grid.size().x,
        grid.size().y,
        grid.columns(),
        grid.rows(),
        simulation.field().max_speed(),
    );
    let warnings = Vec::from_iter(warnings.iter().map(|warning| {
        let (line, column) = warning.line_and_column().unzip();
        json!({ "message": warning.message(), "help": warning.cure(), "line": line, "column": column })
    }));
    Report::new(text, &json!({ "size": [grid.columns(), grid.rows()], "warnings": warnings }))
}
