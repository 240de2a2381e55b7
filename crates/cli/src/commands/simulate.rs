use std::path::PathBuf;

use serde::Serialize;
use thalweg::glam::{Quat, Vec3};
use thalweg::gpu::{EmitterReport, Gpu, Quality};
use thalweg::{Presenter, Simulation};

use crate::console::{self, Report};
use crate::error::Failure;
use crate::loading::load_simulation;
use crate::values;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// How long to run
    #[arg(long, value_name = "S", value_parser = values::seconds)]
    seconds: f64,
    /// Run the particles too; this needs a graphics adapter
    #[arg(long)]
    effects: bool,
}

#[derive(Serialize)]
struct Outcome {
    time: f64,
    hash: String,
    bodies: Vec<Body>,
    #[serde(skip_serializing_if = "Option::is_none")]
    emitters: Option<Vec<Emitter>>,
}

#[derive(Serialize)]
struct Body {
    name: String,
    position: Vec3,
    rotation: Quat,
    velocity: Vec3,
    submerged: f32,
    flood: f32,
    departed: bool,
}

#[derive(Serialize)]
struct Emitter {
    name: String,
    alive: usize,
    centroid: Vec3,
    mean_velocity: Vec3,
    overflowed: u64,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let mut simulation = load_simulation(&options.scene)?;
    let emitters = options.effects.then(|| run_with_effects(&mut simulation, options.seconds)).transpose()?;
    console::run_until(&mut simulation, options.seconds);
    for event in
        simulation.drain_events().into_iter().filter(|event| event.kind == thalweg::ecs::EventKind::Isolated)
    {
        console::print_message(
            "warning",
            format!(
                "at {:.2} s a body near {:.1} stopped being finite, and was taken out of play",
                event.time, event.position
            ),
        );
    }
    let bodies = Vec::from_iter(simulation.bodies().into_iter().map(|body| {
        let thalweg::ecs::BodyReport {
            name, position, rotation, velocity, submerged, flood, departed, ..
        } = body;
        Body { name, position, rotation, velocity, submerged, flood, departed }
    }));
    let outcome = Outcome {
        time: simulation.clock().time(),
        hash: format!("{:016x}", simulation.hash()),
        bodies,
        emitters,
    };

    let mut lines = vec![format!("after {} s, hash {}", outcome.time, outcome.hash)];
    lines.extend(outcome.bodies.iter().map(
        |Body { name, position, velocity, submerged, flood, departed, .. }| match departed {
            true => format!("body {name:?}: left the level"),
            false => format!(
                "body {name:?}: at {position:.2}, moving {velocity:.2} m/s, {:.0}% submerged{}",
                100.0 * submerged,
                if *flood > 0.0 { format!(", with {flood:.2} m³ of water in it") } else { String::new() }
            ),
        },
    ));
    lines.extend(outcome.emitters.iter().flatten().map(
        |Emitter { name, alive, centroid, mean_velocity, .. }| {
            format!("emitter {name:?}: {alive} alive round {centroid:.2}, moving {mean_velocity:.2} m/s")
        },
    ));
    Report::new(lines.join("\n"), &outcome)
}

fn run_with_effects(simulation: &mut Simulation, seconds: f64) -> Result<Vec<Emitter>, Failure> {
    let gpu = Gpu::headless()?;
    let mut presenter = Presenter::new(&gpu.device, &gpu.queue, simulation, Quality::Low)?;
    presenter.advance_to(simulation, seconds)?;
    let reports = presenter.renderer().emitters()?;
    gpu.check()?;
    console::warn_of_overflows(simulation, &mut presenter);
    let for_json = |EmitterReport { name, alive, centroid, mean_velocity, overflowed, .. }| Emitter {
        name,
        alive,
        centroid,
        mean_velocity,
        overflowed,
    };
    Ok(reports.into_iter().map(for_json).collect())
}
