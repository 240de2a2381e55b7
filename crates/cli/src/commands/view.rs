use std::path::{Path, PathBuf};

use thalweg::Simulation;
use thalweg::gpu::{Quality, View};
use thalweg_viewer::{Viewer, ViewerError};

use super::{choose_view, render};
use crate::Failure;
use crate::console::{self, Report};

/// The scene that is shown when no command is given, and the seconds that it runs before a picture of it.
const WELCOME_SCENE: &str = "river";
const WELCOME_TIME: f64 = 6.0;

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
    let simulation = console::start(&options.scene)?;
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

/// Shows the river or, with no display, draws it to a file that does not exist yet.
pub fn welcome() -> Result<Report, Failure> {
    let mut simulation = console::start(Path::new(WELCOME_SCENE))?;
    let view = choose_view(&simulation, None)?;
    match Viewer::connect() {
        Ok(viewer) => show(viewer, simulation, view, None),
        Err(ViewerError::NoDisplay) => {
            let mut output = PathBuf::from(format!("{WELCOME_SCENE}.png"));
            for number in 2.. {
                if !output.exists() {
                    break;
                }
                output = format!("{WELCOME_SCENE}-{number}.png").into();
            }
            console::say(
                "note",
                format!("there is no display, so `{WELCOME_SCENE}` is rendered to {}", output.display()),
            );
            render::draw(
                &mut simulation,
                &render::Options::still(output, WELCOME_TIME),
                thalweg::gpu::Gpu::headless(),
            )
        }
        Err(failure) => Err(failure.into()),
    }
}
