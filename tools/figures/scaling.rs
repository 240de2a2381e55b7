use std::time::Instant;

use thalweg::glam::Vec2;
use thalweg::scene::{Flow, Scene, Terrain};
use thalweg::{Level, Simulation};

use crate::stopwatch::{Stopwatch, median};

/// `river`, stretched to `factor` times its area, with as much more scattered on it and the same depth and speed.
fn river(factor: f32) -> Scene {
    let (mut scene, stretch) =
        (thalweg::load("river").expect("it is built in").scene().clone(), factor.sqrt());
    let (Terrain::Hills(hills), Some(Flow::Hydraulic(flow))) = (&mut scene.terrain, &mut scene.water.flow)
    else {
        unreachable!("it is a river in hills")
    };
    hills.size *= stretch;
    for channel in &mut hills.channels {
        channel.points.iter_mut().for_each(|point: &mut Vec2| *point *= stretch);
        channel.widths.iter_mut().chain([&mut channel.width]).for_each(|width| *width *= stretch);
    }
    flow.inflows[0].discharge *= stretch;
    flow.outflows[0].level =
        flow.outflows[0].level.map(|level| level + hills.tilt.x * hills.size.x * (1.0 - 1.0 / stretch));
    scene.scatter.iter_mut().for_each(|scatter| scatter.count = (scatter.count as f32 * factor) as u32);
    scene.debris.clear();
    scene
}

/// Seconds to load and settle; the most bytes in that; and the seconds of a step once the water is live.
fn costs(factor: f32) -> [f64; 3] {
    let (start, mut made) = (Instant::now(), None);
    let bytes = crate::memory::peak_bytes(|| {
        made = Some(
            Simulation::new(Level::new(river(factor), "river").expect("the scene is valid"))
                .expect("the scene is valid"),
        )
    });
    let (mut simulation, settling) = (made.expect("it has just been made"), start.elapsed().as_secs_f64());
    simulation.set_discharge(0, simulation.level().flow().ports().0[0].discharge).expect("it is the same");
    simulation.advance(1.0);
    let start = Instant::now();
    simulation.advance(10.0);
    [settling, bytes, start.elapsed().as_secs_f64() / 600.0]
}

pub fn measure(stopwatch: &mut Stopwatch) {
    if stopwatch.is_wanted("scaling/river") {
        let rounds = [(); 3].map(|()| [costs(1.0), costs(10.0)]);
        let cost = |size: usize, index: usize| median(rounds.map(|round| round[size][index]));
        stopwatch.note("scaling: a live step of river, ms", cost(0, 2).map(|seconds| 1e3 * seconds));
        for (index, what) in
            ["time to load and settle", "memory", "time for a live step"].into_iter().enumerate()
        {
            stopwatch.note_ratio(
                &format!("scaling: ten times the area, {what}"),
                cost(1, index),
                cost(0, index),
            );
        }
    }
}
