//! Runs `river` and `blood` with spawners for a simulated hour, and fails if anything grows or stops being finite.
//! A number of minutes may be given instead.

use std::error::Error;

use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Capture, Gpu, Quality, Show, View};
use thalweg::scene::internal::Document;
use thalweg::{Level, Presenter, Simulation};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// By how much the most in the last third may pass the most in the middle third, in MB or pieces.
const SLACK: f32 = 3.0;

/// In MB, with what the graphics driver holds. Zero where the system has no `/proc`.
fn resident_memory() -> f32 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.split_once("VmRSS:").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
    kilobytes.unwrap_or(0.0) / 1024.0
}

fn soak(gpu: &Gpu, name: &str, minutes: u32) -> Result<(), Box<dyn Error>> {
    let mut document = Document(thalweg::load(name)?.text().to_owned());
    // Pieces strand on the banks until a cap is reached, so the caps are low enough to be reached at once.
    document.push("spawners", "(debris: (shape: Box(size: (0.3, 0.2, 0.3))), area: West, rate: 0.1, cap: 4)");
    document.push(
        "spawners",
        "(debris: (shape: Sphere(radius: 0.04), body: Drifter), area: West, rate: 1, cap: 30)",
    );
    // A software adapter would take an hour over the scene's own sizes.
    for mask in (0..document.count("props")).map(|index| format!("props[{index}].mask")) {
        document.get(&mask).is_some().then(|| document.set(&format!("{mask}.size"), "96"));
    }
    let mut simulation = Simulation::new(Level::parse(&document.0, name)?)?;
    let (mut presenter, capture) =
        (Presenter::new(&gpu.device, &gpu.queue, &simulation, Quality::Low)?, Capture::new(gpu, 64, 36)?);
    let mut most = [[0.0_f32; 4]; 3];
    for minute in 0..minutes {
        presenter.advance_to(&mut simulation, 60.0 * f64::from(minute + 1))?;
        presenter.draw(&simulation, View::Top, Show::Final, capture.target())?;
        capture.read()?;
        let is_isolated =
            simulation.drain_events().iter().any(|event| event.kind == thalweg::ecs::EventKind::Isolated);
        let is_finite = simulation
            .field()
            .texels()
            .iter()
            .all(|water| water.velocity.is_finite() && water.surface.is_finite())
            && simulation.bodies().iter().all(|body| body.position.is_finite() && body.velocity.is_finite())
            && presenter.renderer().emitters()?.iter().all(|emitter| emitter.centroid.is_finite())
            && presenter.renderer().masks().read_stain()?.values().iter().all(|stain| stain.is_finite());
        if is_isolated || !is_finite {
            return Err(format!("{name}: something is not finite in minute {minute}").into());
        }
        let (third, now) = (
            &mut most[(3 * minute / minutes) as usize],
            [
                resident_memory(),
                HEAP.current_usage_as_mb(),
                simulation.world.len() as f32,
                simulation.physics.bodies.len() as f32,
            ],
        );
        *third = std::array::from_fn(|index| third[index].max(now[index]));
    }
    println!(
        "{name}: the most resident and heap memory in MB, entities and bodies, in each third: {most:.1?}"
    );
    match most[2].iter().zip(most[1]).all(|(last, middle)| *last <= middle + SLACK) {
        true => Ok(()),
        false => Err(format!("{name} is still growing").into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (gpu, minutes) =
        (Gpu::headless()?, std::env::args().nth(1).map_or(Ok(60), |minutes| minutes.parse())?);
    ["river", "blood"].into_iter().try_for_each(|name| soak(&gpu, name, minutes))
}
