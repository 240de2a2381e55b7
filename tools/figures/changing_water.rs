//! What wakes and live water cost a frame: the step, the white water and the upload, waited for. Nothing is drawn.

use thalweg::gpu::{Gpu, Quality};
use thalweg::{Level, Presenter, Simulation, wgpu};

use crate::open_world::valley;
use crate::stopwatch::Stopwatch;

/// Seconds for a wake to reach its full size.
const RUN_UP: f64 = 5.0;

fn start(level: Level) -> Simulation {
    Simulation::new(level).expect("the scene is valid")
}

/// A frame at 60 a second. With no `gpu` it is the bare step.
fn frames(mut simulation: Simulation, gpu: Option<&Gpu>) -> impl FnMut() + Send + use<> {
    simulation.advance(RUN_UP);
    let mut shown = gpu.map(|gpu| {
        let presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, Quality::Medium);
        (gpu.clone(), presenter.expect("the scene fits the adapter"))
    });
    move || {
        simulation.advance(1.0 / 60.0);
        if let Some((gpu, presenter)) = &mut shown {
            presenter.follow(&simulation).expect("the grid stays the same");
            gpu.queue.submit([]);
            gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
        }
    }
}

/// A post in a current that covers `side` × `side` texels.
fn with_one_wake(side: u32) -> Simulation {
    let text = format!(
        "Scene(version: 1, terrain: Flat(size: ({0}, {0})), water: (texels_per_metre: 4, flow: Uniform(level: 1, velocity: (1, 0))),
        debris: [(shape: Box(size: (1, 1, 1)), at: (20, 1, 32), body: Pinned)])",
        side / 4
    );
    start(Level::parse(&text, "wake").expect("the scene is valid"))
}

/// With its particles left out, and its river set running by a change of discharge.
fn made_live(level: Level) -> Simulation {
    let mut scene = level.scene().clone();
    (scene.emitters, scene.debris) = Default::default();
    let mut simulation = start(Level::new(scene, "live").expect("the scene is valid"));
    let discharge = simulation.level().flow().ports().0[0].discharge;
    simulation.set_discharge(0, 1.1 * discharge).expect("it has an inflow");
    simulation
}

pub fn measure(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    let in_milliseconds = |seconds: Option<f64>| seconds.map(|seconds| 1e3 * seconds);
    let [small, large] = stopwatch.time_in_turn("changing water/one wake, 256 and 1024", 2, || {
        [256, 1024].map(|side| frames(with_one_wake(side), Some(gpu)))
    });
    stopwatch.note("changing water: ms a frame for one wake on 256 x 256", in_milliseconds(small));
    stopwatch.note_ratio("changing water: the same on 1024 x 1024", large, small);

    let river = || thalweg::load("river").expect("it is built in");
    let valley =
        |width| move || Level::parse(&valley(600, width, 20.0), "valley").expect("the scene is valid");
    let levels: [(&str, &dyn Fn() -> Level); 3] =
        [("river", &river), ("600 m in 100 m", &valley(100)), ("600 m in 1,200 m", &valley(1200))];
    for (name, level) in levels {
        let [bare, shown] = stopwatch.time_in_turn(&format!("changing water/live, {name}"), 2, || {
            [None, Some(gpu)].map(|gpu| frames(made_live(level()), gpu))
        });
        stopwatch.note(&format!("changing water: ms for a bare live step, {name}"), in_milliseconds(bare));
        stopwatch.note("    with its upload", in_milliseconds(shown));
    }
}
