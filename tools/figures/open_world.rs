//! Loading and settling a river in a large level, with its warnings, as `thalweg check` does.

use std::time::Instant;

use thalweg::{Level, Simulation};

use crate::memory;
use crate::stopwatch::{Stopwatch, median};

/// `Hills` at 2 texels a metre, with a 16 m river that winds `swing` metres to each side.
pub fn valley(length: u32, width: u32, swing: f32) -> String {
    let point = |x: i32| format!("({x}, {:.1})", width as f32 / 2.0 + swing * (x as f32 / 90.0).sin());
    let points = Vec::from_iter((-20..length as i32 + 61).step_by(40).map(point)).join(", ");
    format!(
        "Scene(version: 1, seed: 3,
            terrain: Hills(size: ({length}, {width}), height: 10, tilt: (-0.003, 0), relief: 12, wavelength: 120,
                channels: [(points: [{points}], width: 16, depth: 1.8, banks: 25)]),
            water: (texels_per_metre: 2, flow: Hydraulic(inflows: [(area: West, discharge: 12)], outflows: [(area: East)])))"
    )
}

/// The seconds, and the most bytes of heap.
fn costs(text: &str) -> [f64; 2] {
    let start = Instant::now();
    let bytes = memory::peak_bytes(|| {
        let simulation = Level::parse(text, "valley").and_then(Simulation::new).expect("the scene is valid");
        assert!(simulation.warnings().is_empty(), "{:?}", simulation.warnings());
    });
    [start.elapsed().as_secs_f64(), bytes]
}

pub fn measure(stopwatch: &mut Stopwatch) {
    if !stopwatch.is_wanted("open world") {
        return;
    }
    let scenes =
        [valley(600, 100, 20.0), valley(600, 1200, 20.0), valley(6000, 100, 20.0), valley(2000, 2000, 120.0)];
    let rounds = [(); 3].map(|()| scenes.each_ref().map(|text| costs(text)));
    let cost = |scene: usize, kind: usize| median(rounds.map(|round| round[scene][kind]));
    stopwatch.note("open world: seconds for 600 m of river in a level 100 m wide", cost(0, 0));
    stopwatch.note_ratio("open world: time in one 1,200 m wide", cost(1, 0), cost(0, 0));
    stopwatch.note_ratio("open world: time for ten times the river", cost(2, 0), cost(0, 0));
    stopwatch.note("open world: seconds for a 2 km square", cost(3, 0));
    stopwatch.note_ratio("open world: its heap at the peak, MB", cost(3, 1), Some(1e6));
}
