use std::path::PathBuf;

use thalweg::flow::Convention;
use thalweg_viewer::{Easel, Viewer};

use crate::console::Report;
use crate::error::Failure;
use crate::values;

#[derive(clap::Args)]
pub struct Options {
    /// The picture to paint over
    image: PathBuf,
    /// The flow map to save. If it exists, painting goes on from it
    #[arg(short, long, value_name = "MAP.png")]
    output: PathBuf,
    /// The way that the map moves things where red and green are high
    #[arg(long, default_value = "right-down", value_parser = values::one_of(Convention::NAMED))]
    convention: Convention,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let canvas = Easel::open(&options.image, &options.output, options.convention)?;
    Viewer::connect()?.paint(canvas)?;
    Report::wrote(&[])
}
