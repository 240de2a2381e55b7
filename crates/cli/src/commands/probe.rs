use std::path::{Path, PathBuf};

use serde::Serialize;
use thalweg::Problem;
use thalweg::glam::{Vec2, vec2};
use thalweg::scene::files;

use crate::console::{self, Report};
use crate::{Failure, values};

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// A text file with one `x,z` on each line
    #[arg(long, value_name = "FILE")]
    points: PathBuf,
    /// Seconds to simulate first
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = values::seconds)]
    time: f64,
}

#[derive(Serialize)]
struct Reading {
    x: f32,
    z: f32,
    depth: f32,
    surface: f32,
    velocity: Vec2,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let points = read_points(&options.points)?;
    let mut simulation = console::start(&options.scene)?;
    if simulation.is_changing() {
        console::run_until(&mut simulation, options.time);
    }
    let readings = Vec::from_iter(points.into_iter().map(|point| {
        let water = simulation.field().sample(point);
        Reading {
            x: point.x,
            z: point.y,
            depth: water.depth,
            surface: water.surface,
            velocity: water.velocity,
        }
    }));
    let mut lines = vec!["x,z,depth,surface,velocity_x,velocity_z".to_owned()];
    lines.extend(readings.iter().map(|Reading { x, z, depth, surface, velocity }| {
        format!("{x},{z},{depth:.4},{surface:.4},{:.4},{:.4}", velocity.x, velocity.y)
    }));
    Report::new(lines.join("\n"), &readings)
}

/// Reads pairs split by a comma, a semicolon or space. Comments, empty rows and an `x,z` heading are passed over.
fn read_points(path: &Path) -> Result<Vec<Vec2>, Problem> {
    let text = files::read_text(path)?;
    let mut points = Vec::new();
    for line in text.lines() {
        let row = line.split('#').next().unwrap_or_default().trim();
        // Where a semicolon or a tab parts the fields, a comma can only be a decimal one.
        let inner = row.trim_matches([',', ';']);
        let comma_is_decimal =
            inner.contains(';') || (inner.contains('\t') && !inner.contains(",\t") && !inner.contains("\t,"));
        let parts = |character: char| {
            character.is_whitespace()
                || "\";()".contains(character)
                || (character == ',' && !comma_is_decimal)
        };
        let fields: Vec<&str> = row.split(parts).filter(|field| !field.is_empty()).collect();
        let refuse = |message: &str, part: &str| {
            Problem::new(path, message, "write one point on each line as x,z, such as 12.5,4").at(&text, part)
        };
        let number = |field: &str| {
            let value = field.replace(',', ".").parse::<f32>().ok().filter(|value| value.is_finite());
            value.ok_or_else(|| refuse("expected a finite number", field))
        };
        match fields[..] {
            [] => {}
            [x, z] if x.eq_ignore_ascii_case("x") && z.eq_ignore_ascii_case("z") => {}
            [x, z] => points.push(vec2(number(x)?, number(z)?)),
            _ => return Err(refuse(&format!("expected 2 numbers, found {}", fields.len()), row)),
        }
    }
    Ok(points)
}
