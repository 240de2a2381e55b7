use std::path::PathBuf;

use thalweg::gpu::internal::generate_common_textures;
use thalweg::gpu::{Capture, Gpu, Legend, Quality, Show, View};
use thalweg::{Presenter, Simulation};

use crate::console::{self, Report};
use crate::error::Failure;
use crate::loading::{choose_view, load_simulation};
use crate::pictures::FrameWriter;
use crate::values;

const DEFAULT_SIZE: [u32; 2] = [1280, 720];
const SHOWS: &[(&str, Show)] = &[
    ("final", Show::Final),
    ("flow", Show::Flow),
    ("depth", Show::Depth),
    ("streaks", Show::Streaks),
    ("foam", Show::Foam),
    ("normals", Show::Normals),
    ("colour", Show::Colour),
];

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// A .png or a .gif. Several frames go to NAME_0000.png on, or into a folder as 0000.png on
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Seconds to simulate first
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = values::seconds)]
    time: f64,
    /// Pixels [default: 1280x720, or the terrain's shape for the camera `top`]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// One of the scene's cameras, or `top` [default: the scene's first]
    #[arg(long, value_name = "NAME")]
    camera: Option<String>,
    /// What to draw
    #[arg(long, value_name = "WHAT", default_value = "final", value_parser = values::one_of(SHOWS))]
    show: Show,
    /// How much work goes into the picture
    #[arg(long, value_name = "Q", default_value = "medium", value_parser = values::one_of(Quality::NAMED))]
    quality: Quality,
    /// Frames to draw
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    frames: u32,
    /// Frames for each simulated second
    #[arg(long, value_name = "F", default_value_t = 30.0, value_parser = values::positive)]
    fps: f64,
}

impl Options {
    /// The options for one picture from the default camera.
    pub fn single_frame(output: PathBuf, time: f64) -> Self {
        Self {
            scene: PathBuf::new(),
            output,
            time,
            size: None,
            camera: None,
            show: Show::Final,
            quality: Quality::Medium,
            frames: 1,
            fps: 1.0,
        }
    }
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    // Opening the adapter mostly waits for libraries and files, so it is done while the flow is solved.
    let opening = std::thread::spawn(Gpu::headless);
    // Loading and solving leave cores idle much of the time.
    let (simulation, ()) = rayon::join(|| load_simulation(&options.scene), generate_common_textures);
    let gpu = opening.join().map_err(|_| "the graphics driver failed to start")?;
    draw(&mut simulation?, options, gpu)
}

pub fn draw(
    simulation: &mut Simulation,
    options: &Options,
    gpu: Result<Gpu, thalweg::gpu::GpuError>,
) -> Result<Report, Failure> {
    let writer = FrameWriter::plan(&options.output, options.frames, options.fps, simulation.level().files())?;
    let view = choose_view(simulation, options.camera.as_deref())?;
    let ground = simulation.level().grid().size();
    let fitted = (ground * DEFAULT_SIZE[0] as f32 / ground.max_element()).round().as_uvec2();
    let [width, height] =
        options.size.unwrap_or(if view == View::Top { fitted.into() } else { DEFAULT_SIZE });

    let gpu = gpu?;
    let capture = Capture::new(&gpu, width, height)?;
    let mut presenter = Presenter::new(&gpu.device, &gpu.queue, simulation, options.quality)?;
    let written = writer.write(|frame| {
        presenter.advance_to(simulation, options.time + f64::from(frame) / options.fps)?;
        presenter.draw(simulation, view, options.show, capture.target())?;
        let mut picture = capture.read()?;
        if let Some(legend) = Legend::of(options.show, simulation.base_field()) {
            crate::legend::draw(&mut picture, legend);
        }
        Ok(picture)
    })?;
    console::warn_of_overflows(simulation, &mut presenter);
    Report::wrote(&written)
}
