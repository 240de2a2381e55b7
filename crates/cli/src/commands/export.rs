use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde_json::json;
use thalweg::export::{Engine, Export};
use thalweg::{Level, Simulation};

use crate::console::{self, Report};
use crate::error::Failure;
use crate::values;

/// How often `--watch` looks at the files.
const POLL: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// The folder to write into. Files that you have added or changed there are kept
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The engine whose runtime and project to add
    #[arg(long = "for", value_name = "ENGINE", default_value = "gltf", value_parser = values::one_of(Engine::NAMED))]
    engine: Engine,
    /// Add the ground and the props, as terrain.glb
    #[arg(long)]
    terrain: bool,
    /// Export the water as it is after this many seconds [default: the settled flow, as `bake` has it]
    #[arg(long, value_name = "T", value_parser = values::seconds)]
    time: Option<f64>,
    /// Export again whenever the scene, or a file that it names, is saved
    #[arg(long, conflicts_with = "json")]
    watch: bool,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let mut watched = vec![options.scene.clone()];
    loop {
        // Taken before reading, so that a save during the export is not missed.
        let started = stamps(&watched);
        let outcome = thalweg::load(&options.scene).map_err(Failure::from).and_then(|level| {
            watched = level.files().to_vec();
            export(level, options)
        });
        if !options.watch {
            return outcome;
        }
        match outcome {
            Ok(_) => console::print_message("exported", options.output.display()),
            Err(failure) if !options.scene.is_file() => return Err(failure),
            Err(failure) => console::print_message("error", failure),
        }
        let mut seen = stamps(&watched);
        if seen.iter().zip(&started).all(|(now, before)| now == before) {
            while stamps(&watched) == seen {
                std::thread::sleep(POLL);
            }
        }
        // An editor may save in several steps.
        loop {
            std::thread::sleep(POLL);
            if std::mem::replace(&mut seen, stamps(&watched)) == seen && options.scene.is_file() {
                break;
            }
        }
    }
}

/// When each file was last changed, and its length.
fn stamps(files: &[PathBuf]) -> Vec<Option<(SystemTime, u64)>> {
    let stamp = |file: &Path| file.metadata().and_then(|found| Ok((found.modified()?, found.len()))).ok();
    files.iter().map(|file| stamp(file)).collect()
}

fn export(level: Level, options: &Options) -> Result<Report, Failure> {
    let mut export = Export::new(options.engine);
    export.terrain = options.terrain;
    let exported = if let Some(time) = options.time {
        let mut simulation = Simulation::with_progress(level, console::solver_bar())?;
        console::warn(simulation.warnings());
        console::run_until(&mut simulation, time);
        let (level, field) = (simulation.level(), simulation.base_field());
        export.write_with_white_water(level, field, simulation.white_water(), &options.output)?
    } else {
        let solution = level.solve(console::solver_bar())?;
        console::warn(&level.warnings(Some(&solution)));
        export.write(&level, &solution.field, &options.output)?
    };
    console::warn(&exported.warnings);
    let (files, triangles) = (console::names(&exported.files), exported.triangles);
    let kept = Vec::from_iter(exported.warnings.iter().map(|warning| warning.file().display().to_string()));
    let text = format!("{triangles} triangles\nwrote {}", files.join("\nwrote "));
    Report::new(text, &json!({ "files": files, "triangles": triangles, "kept": kept }))
}
