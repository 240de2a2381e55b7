use thalweg::Level;
use thalweg::flow::Kernel;

use crate::stopwatch::Stopwatch;

/// 256 x 64 texels, all wet, running live past two piers.
const CHANNEL: &str = "Scene(version: 1, terrain: Flat(size: (64, 16)),
    props: [(shape: Cylinder(radius: 1.5, height: 6), at: (20, 0, 6)), (shape: Cylinder(radius: 1.5, height: 6), at: (36, 0, 10))],
    water: (flow: Hydraulic(inflows: [(area: West, discharge: 12)], outflows: [(area: East, level: 0.8)],
        pools: [(area: Rect(min: (0, 0), max: (64, 16)), level: 0.8)], live: true)))";
/// Simulated seconds in each call, and before the first.
const SPAN: f64 = 10.0;
const RUN_UP: f64 = 60.0;

pub fn measure(stopwatch: &mut Stopwatch) {
    let stepping = |kernel| {
        move || {
            let level = Level::parse(CHANNEL, "channel").expect("the scene is valid");
            let mut water = level.live_water().ok().flatten().expect("the flow is live");
            water.advance_to(RUN_UP);
            move || water.clone().with_kernel(kernel).advance_to(RUN_UP + SPAN)
        }
    };
    let scalar = stopwatch.time("hydraulic/scalar", 1, stepping(Kernel::Scalar));
    let one = stopwatch.time("hydraulic/tuned, 1 thread", 1, stepping(Kernel::Tuned));
    let two = stopwatch.time("hydraulic/tuned, 2 threads", 2, stepping(Kernel::Tuned));
    stopwatch.note_ratio("hydraulic: tuned over scalar, one thread", scalar, one);
    stopwatch.note_ratio("hydraulic: simulated seconds a second, one thread", Some(SPAN), one);
    stopwatch.note_ratio("hydraulic: simulated seconds a second, two threads", Some(SPAN), two);

    let settling = stopwatch.time("hydraulic/settle river", 2, || {
        let level = thalweg::load("river").expect("it is built in");
        move || level.solve(|_| {})
    });
    stopwatch.note("hydraulic: seconds to settle `river`, two threads", settling);
}
