//! Every speed figure in docs/performance.md. A name after `--` runs only the benchmarks that match.

mod blobs;
mod boats;
mod buoyancy;
mod changing_water;
mod drawing;
mod editing;
mod hydraulic;
mod masks;
mod memory;
mod open_world;
mod particles;
mod playtest;
mod scaling;
mod steered;
mod stopwatch;

fn main() {
    let mut stopwatch = stopwatch::Stopwatch::from_arguments();
    hydraulic::measure(&mut stopwatch);
    steered::measure(&mut stopwatch);
    buoyancy::measure(&mut stopwatch);
    boats::measure(&mut stopwatch);
    playtest::measure(&mut stopwatch);
    editing::measure(&mut stopwatch);
    scaling::measure(&mut stopwatch);
    open_world::measure(&mut stopwatch);
    let gpu = thalweg::gpu::Gpu::headless().unwrap_or_else(|error| panic!("{error}"));
    drawing::measure(&mut stopwatch, &gpu);
    changing_water::measure(&mut stopwatch, &gpu);
    particles::measure(&mut stopwatch, &gpu);
    masks::measure(&mut stopwatch, &gpu);
    blobs::measure(&mut stopwatch, &gpu);
    println!(
        "\nAdapter: {}{}",
        gpu.adapter.get_info().name,
        if gpu.is_software() { " (software)" } else { "" }
    );
    stopwatch.print_figures();
}
