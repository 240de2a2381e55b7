use std::path::PathBuf;

use thalweg::Problem;
use thalweg::flow::{Animation, Convention, Derivation, Encoding, Invalid};
use thalweg::scene::FlowMap;
use thalweg::scene::internal::read_picture;

use crate::console::{self, Report};
use crate::error::Failure;
use crate::pictures::FrameWriter;
use crate::values;

const DERIVATIONS: &[(&str, Derivation)] =
    &[("contours", Derivation::Contours), ("slope", Derivation::Slope), ("channels", Derivation::Channels)];

#[derive(clap::Args)]
pub struct Options {
    /// The picture to set flowing
    image: PathBuf,
    /// A .gif; or a .png or a folder, for numbered frames
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// A flow map, stretched over the picture
    #[arg(long, value_name = "MAP")]
    flow: Option<PathBuf>,
    /// The way that the map moves things where red and green are high
    #[arg(long, default_value = "right-down", requires = "flow", value_parser = values::one_of(Convention::NAMED))]
    convention: Convention,
    /// The map's still value, if it has a gamma baked in
    #[arg(long, value_name = "GREY", requires = "flow", value_parser = clap::value_parser!(u8).range(1..=254))]
    neutral: Option<u8>,
    /// With no map, what in the picture the flow is made from
    #[arg(long, value_name = "WHAT", default_value = "contours", conflicts_with = "flow", value_parser = values::one_of(DERIVATIONS))]
    from: Derivation,
    /// A picture that is white where nothing may move
    #[arg(long, value_name = "MASK", visible_alias = "mask")]
    keep_still: Option<PathBuf>,
    /// Pixels that full-strength flow covers in one loop [default: 5% of the longer side]
    #[arg(long, value_name = "PIXELS", value_parser = values::positive)]
    travel: Option<f64>,
    /// Move the other way
    #[arg(long)]
    reverse: bool,
    /// Frames in the loop
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = clap::value_parser!(u32).range(2..=10_000))]
    frames: u32,
    /// Frames a second
    #[arg(long, value_name = "F", default_value_t = 20.0, value_parser = values::positive)]
    fps: f64,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let inputs =
        Vec::from_iter([&options.image].into_iter().chain(&options.flow).chain(&options.keep_still).cloned());
    let writer = FrameWriter::plan(&options.output, options.frames, options.fps, &inputs)?;
    let picture = read_picture(&options.image)?;
    let to_problem = |path: &PathBuf, fault: Invalid| Problem::new(path, fault.problem, fault.cure);

    let animation = match &options.flow {
        None => Animation::derived(&picture, options.from),
        Some(path) => {
            let map = FlowMap::read(path, Encoding::new(options.convention, 1.0), options.neutral)?;
            if let Some(grey) = map.suspect_neutral {
                console::warn(&[Problem::new(
                    path,
                    format!("its still value seems to be {grey}, not 128"),
                    format!("add `--neutral {grey}`"),
                )]);
            }
            Animation::new(&picture, &map.velocities)
        }
    };
    let mut animation = animation.map_err(|fault| to_problem(&options.image, fault))?;
    if let Some(path) = &options.keep_still {
        animation = animation.keeping_still(&read_picture(path)?).map_err(|fault| to_problem(path, fault))?;
    }
    if let Some(pixels) = options.travel {
        animation = animation.with_travel(pixels as f32);
    }
    let pace = if options.reverse { -1.0 } else { 1.0 } / options.frames as f32;
    Report::wrote(&writer.write(|frame| Ok(animation.frame(frame as f32 * pace)))?)
}
