//! Every speed figure in docs/performance.md. A name after `--` runs only the benchmarks that match.

mod hydraulic;
mod memory;
mod steered;
mod stopwatch;

fn main() {
    let mut stopwatch = stopwatch::Stopwatch::from_arguments();
    hydraulic::measure(&mut stopwatch);
    steered::measure(&mut stopwatch);
    stopwatch.print_figures();
}
