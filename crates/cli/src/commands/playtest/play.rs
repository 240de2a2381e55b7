use std::path::PathBuf;

use thalweg::gpu::Quality;
use thalweg::playtest::Recorder;
use thalweg_viewer::{Trial, Viewer};

use crate::console::Report;
use crate::error::Failure;
use crate::values;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// The log to append to. It also keeps the two groups even
    #[arg(long, value_name = "FILE", default_value = "playtest.jsonl")]
    log: PathBuf,
    /// What the report calls this player
    #[arg(long, default_value = "")]
    name: String,
    /// How much work goes into each frame [default: medium, or low under a software adapter]
    #[arg(long, value_name = "Q", value_parser = values::one_of(Quality::NAMED))]
    quality: Option<Quality>,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let (level, solution, course) = super::course::load(&options.scene, None)?;
    let viewer = Viewer::connect()?;
    let recorder = Recorder::open(&options.log, &level, &course)?;
    let completed =
        viewer.play(Trial::new(&level, solution, course, recorder, &options.name)?, options.quality)?;
    // Which group it was is not said, so that whoever runs the test stays blind too.
    let text = format!(
        "{}; the run is in {}",
        if completed { "the goal was reached" } else { "the goal was not reached" },
        options.log.display()
    );
    Report::new(
        text,
        &serde_json::json!({ "completed": completed, "files": [options.log.display().to_string()] }),
    )
}
