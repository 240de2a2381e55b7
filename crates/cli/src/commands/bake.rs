use std::path::PathBuf;

use serde::Serialize;
use thalweg::Problem;
use thalweg::flow::{Convention, Encoding};
use thalweg::scene::files;

use crate::console::{self, Report};
use crate::{Failure, pictures, values};

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// The .png to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The way that water moves where red and green are high
    #[arg(long, default_value = "right-down", value_parser = values::one_of(Convention::NAMED))]
    convention: Convention,
    /// The speed of a full channel, in m/s [default: the field's top speed]
    #[arg(long, value_name = "V", value_parser = values::positive)]
    max_speed: Option<f64>,
}

#[derive(Serialize)]
struct Baked {
    size: [usize; 2],
    max_speed: f32,
    inflow: f32,
    outflow: f32,
    settled: bool,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let level = thalweg::load(&options.scene)?;
    if files::extension(&options.output) != "png" {
        return Err(Problem::new(
            &options.output,
            "is not a kind of map that can be written",
            "end the name in .png",
        )
        .into());
    }
    files::refuse_overwriting(&options.output, &level.files())?;
    let solution = level.solve(console::solver_bar())?;
    console::warn(&level.warnings(Some(&solution)));
    let top_speed = solution.field.max_speed();
    let max_speed =
        options.max_speed.map_or(if top_speed > 1e-4 { top_speed } else { 1.0 }, |speed| speed as f32);
    let map = Encoding::new(options.convention, max_speed).encode(&solution.field);
    let size = [map.width() as usize, map.height() as usize];
    pictures::save(&options.output, &map.into(), image::ImageFormat::Png)?;
    let baked = Baked {
        size,
        max_speed,
        inflow: solution.discharge.inflow,
        outflow: solution.discharge.outflow,
        settled: solution.settled,
    };
    Report::new(
        format!(
            "wrote {}: {} x {} texels, max speed {max_speed} m/s",
            options.output.display(),
            size[0],
            size[1]
        ),
        &baked,
    )
}
