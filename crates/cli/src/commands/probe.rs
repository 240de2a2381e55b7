use std::path::PathBuf;

use serde::Serialize;
use thalweg::glam::Vec2;
use thalweg::scene::internal::read_lengths;

use crate::console::{self, Report};
use crate::error::Failure;
use crate::loading::load_simulation;
use crate::values;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// A text file with one `x,z` on each line, or a table with columns headed x and z
    #[arg(long, value_name = "FILE")]
    points: PathBuf,
    /// Seconds to simulate first
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = values::seconds)]
    time: f64,
    #[arg(from_global)]
    json: bool,
}

#[derive(Serialize)]
struct Reading<'a> {
    x: f32,
    z: f32,
    depth: f32,
    surface: f32,
    velocity: Vec2,
    foam: f32,
    air: f32,
    dissipation: f32,
    /// The name of the one of the scene's `waters` whose area this is.
    water: Option<&'a str>,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let cure = "write one point on each line as x,z, such as 12.5,4; or head the columns x and z";
    let points = read_lengths(&options.points, ["x", "z"], cure)?;
    let mut simulation = load_simulation(&options.scene)?;
    if simulation.is_changing() {
        console::run_until(&mut simulation, options.time);
    }
    let readings = Vec::from_iter(points.into_iter().map(Vec2::from).map(|point| {
        let water = simulation.field().sample(point);
        // Only the JSON has white water, which is worked out for the whole field when it is first asked for.
        let white = if options.json { simulation.white_water().sample(point) } else { Default::default() };
        Reading {
            x: point.x,
            z: point.y,
            depth: water.depth,
            surface: water.surface,
            velocity: water.velocity,
            foam: white.foam,
            air: white.air,
            dissipation: white.dissipation,
            water: simulation.level().liquid_at(point).map(|liquid| liquid.name.as_str()),
        }
    }));
    let mut lines = vec!["x,z,depth,surface,velocity_x,velocity_z".to_owned()];
    lines.extend(readings.iter().map(|Reading { x, z, depth, surface, velocity, .. }| {
        format!("{x},{z},{depth:.4},{surface:.4},{:.4},{:.4}", velocity.x, velocity.y)
    }));
    Report::new(lines.join("\n"), &readings)
}
