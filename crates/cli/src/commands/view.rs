use std::path::{Path, PathBuf};

use thalweg::Simulation;
use thalweg::gpu::{Quality, View};
use thalweg_viewer::{Viewer, ViewerError};

use super::render;
use crate::console::{self, Report};
use crate::error::Failure;
use crate::loading::{choose_view, load_simulation};

/// The scene that is shown when no command is given, and the seconds to simulate if it is rendered instead.
const DEFAULT_SCENE: &str = "river";
const DEFAULT_TIME: f64 = 6.0;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// The camera to start from [default: the scene's first]
    #[arg(long, value_name = "NAME")]
    camera: Option<String>,
    /// How much work goes into each frame [default: medium, or low under a software adapter]
    #[arg(long, value_name = "Q", value_parser = crate::values::one_of(Quality::NAMED))]
    quality: Option<Quality>,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let simulation = load_simulation(&options.scene)?;
    let view = choose_view(&simulation, options.camera.as_deref())?;
    show(Viewer::connect()?, simulation, view, options.quality)
}

fn show(
    viewer: Viewer,
    simulation: Simulation,
    view: View,
    quality: Option<Quality>,
) -> Result<Report, Failure> {
    viewer.edit(simulation, view, quality)?;
    Report::wrote(&[])
}

/// Runs when no command is given. Shows the default scene or, with no display, renders it to a new file.
pub fn run_default() -> Result<Report, Failure> {
    let mut simulation = load_simulation(Path::new(DEFAULT_SCENE))?;
    let view = choose_view(&simulation, None)?;
    match Viewer::connect() {
        Ok(viewer) => show(viewer, simulation, view, None),
        Err(ViewerError::NoDisplay) => {
            let mut output = PathBuf::from(format!("{DEFAULT_SCENE}.png"));
            for number in 2.. {
                if !output.exists() {
                    break;
                }
                output = format!("{DEFAULT_SCENE}-{number}.png").into();
            }
            console::print_message(
                "note",
                format!("there is no display, so `{DEFAULT_SCENE}` is rendered to {}", output.display()),
            );
            render::draw(
                &mut simulation,
                &render::Options::single_frame(output, DEFAULT_TIME),
                thalweg::gpu::Gpu::headless(),
            )
        }
        Err(failure) => Err(failure.into()),
    }
}
