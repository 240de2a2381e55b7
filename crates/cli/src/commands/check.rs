use std::path::PathBuf;

use serde_json::{Value, json};
use thalweg::Problem;

use crate::console::{Report, print_message};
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
    let (notes, objects) = (simulation.level().notes(), simulation.level().objects());
    notes.iter().for_each(|note| print_message("note", note));
    let verdict = match warnings.len() {
        0 => "ok".to_owned(),
        1 => "valid, with 1 warning".to_owned(),
        count => format!("valid, with {count} warnings"),
    };
    let mut text = format!(
        "{}: {verdict} ({} x {} m, {} x {} texels, top speed {:.2} m/s)",
        options.scene.display(),
        grid.size().x,
        grid.size().y,
        grid.columns(),
        grid.rows(),
        simulation.field().max_speed(),
    );
    if !objects.is_empty() {
        text += &format!("\nobjects: {}", objects.join(", "));
    }
    let json = json!({
        "size": [grid.columns(), grid.rows()],
        "warnings": as_json(warnings),
        "notes": as_json(notes),
        "objects": objects,
    });
    Report::new(text, &json)
}

fn as_json(problems: &[Problem]) -> Value {
    Value::from_iter(problems.iter().map(|problem| {
        let (line, column) = problem.line_and_column().unzip();
        json!({ "message": problem.message(), "help": problem.cure(), "line": line, "column": column })
    }))
}
