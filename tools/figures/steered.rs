use thalweg::flow::internal::noise::Random;
use thalweg::flow::{Area, Grid, Inflow, Map, Outflow, Steered};
use thalweg::glam::{Vec2, vec2};

use crate::memory;
use crate::stopwatch::Stopwatch;

/// A square of `side` texels with 100 pillars at seeded places.
fn pillars(side: usize) -> Map<f32> {
    let grid = Grid::new(side, side, Vec2::splat(256.0)).expect("it is within the limit");
    let (mut bed, mut random) = (Map::filled(grid, 0.0), Random::new(1, 0));
    for _ in 0..100 {
        let pillar = Area::Circle {
            at: vec2(random.between(10.0, 246.0), random.between(10.0, 246.0)),
            radius: random.between(2.0, 6.0),
        };
        pillar.texels(grid).into_iter().for_each(|texel| bed.values_mut()[texel] = 2.0);
    }
    bed
}

/// A channel 64 texels wide, from West to East along the diagonal of a square of `side` texels.
fn channel(side: usize) -> Map<f32> {
    let grid = Grid::new(side, side, Vec2::splat(side as f32)).expect("it is within the limit");
    Map::from_fn(grid, |at| if (at.x - at.y).abs() < 32.0 { 0.0 } else { 2.0 })
}

fn solver(bed: Map<f32>) -> impl FnMut() + Send {
    let mut steered = Steered::new(1.0);
    steered.inflows.push(Inflow::new(Area::West, 256.0));
    steered.outflows.push(Outflow::free(Area::East));
    move || {
        assert!(
            steered
                .solve(&bed)
                .is_ok_and(|solution| solution.residual.is_some_and(|residual| residual <= 1e-5))
        )
    }
}

pub fn measure(stopwatch: &mut Stopwatch) {
    // 3238² is ten times 1024².
    let [small, large] =
        stopwatch.time_in_turn("steered/1024 and 3238", 2, || [1024, 3238].map(pillars).map(solver));
    let serial = stopwatch.time("steered/1024, 1 thread", 1, || solver(pillars(1024)));
    stopwatch.note("steered: seconds for 1024 x 1024, two threads", small);
    stopwatch.note("steered: seconds for 1024 x 1024, one thread", serial);
    stopwatch.note_ratio("steered: time for ten times the texels", large, small);
    let [small, large] = [(small, 1024), (large, 3238)]
        .map(|(ran, side)| ran.map(|_| memory::peak_bytes(solver(pillars(side)))));
    stopwatch.note_ratio("steered: bytes a texel at the peak", small, Some(1024.0 * 1024.0));
    stopwatch.note_ratio("steered: memory for ten times the texels", large, small);

    let narrow = stopwatch.time("steered/a channel across 3238", 2, || solver(channel(3238)));
    stopwatch.note("steered: seconds for a channel across 3238 x 3238", narrow);
    let bytes = narrow.map(|_| memory::peak_bytes(solver(channel(3238))));
    stopwatch.note_ratio("steered: bytes a texel for that channel", bytes, Some(3238.0 * 3238.0));
}
