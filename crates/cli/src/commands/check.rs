use std::path::PathBuf;

use serde_json::{Value, json};
use thalweg::flow::Fall;
use thalweg::playtest::Course;
use thalweg::scene::Flow;
use thalweg::scene::internal::LevelExt;
use thalweg::{Problem, Simulation};

use crate::console::{Report, print_message, solver_bar, warn};
use crate::error::Failure;
use crate::loading::load_simulation;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let simulation = load_simulation(&options.scene)?;
    let blocked = Vec::from_iter(blocked_route(&simulation)?);
    warn(&blocked);
    let (grid, warnings) = (simulation.level().grid(), [simulation.warnings(), &blocked].concat());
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
    let falls = simulation.base_field().falls();
    if let Some(largest) = falls.iter().max_by(|a, b| a.discharge.total_cmp(&b.discharge)) {
        let Fall { lip, foot, width, discharge, .. } = largest;
        text += &format!(
            "\nfalls: {}; the largest is at ({:.1}, {:.1}), {:.1} m high and {width:.1} m wide, with {discharge:.2} m³/s",
            falls.len(),
            lip.x,
            lip.z,
            lip.y - foot.y,
        );
    }
    let describe = |fall: &Fall| json!({ "lip": fall.lip, "foot": fall.foot, "width": fall.width, "discharge": fall.discharge });
    let json = json!({
        "size": [grid.columns(), grid.rows()],
        "warnings": as_json(&warnings),
        "notes": as_json(notes),
        "objects": objects,
        "falls": Value::from_iter(falls.iter().map(describe)),
    });
    Report::new(text, &json)
}

/// Why the scene's `playtest` cannot be walked, if it has one that cannot.
fn blocked_route(simulation: &Simulation) -> Result<Option<Problem>, Problem> {
    let level = simulation.level();
    if level.scene().playtest.is_none() {
        return Ok(None);
    }
    // A playtest walks through settled water, and a live river has only just started.
    let is_live =
        level.liquids().iter().any(|liquid| matches!(&liquid.flow, Flow::Hydraulic(river) if river.live));
    let settled = is_live.then(|| level.solve(solver_bar())).transpose()?;
    Ok(Course::new(level, settled.as_ref().map_or(simulation.field(), |solution| &solution.field)).err())
}

fn as_json(problems: &[Problem]) -> Value {
    Value::from_iter(problems.iter().map(|problem| {
        let (line, column) = problem.line_and_column().unzip();
        json!({ "message": problem.message(), "help": problem.cure(), "line": line, "column": column })
    }))
}
