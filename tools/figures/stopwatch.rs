//! Criterion, with its timings kept so that ratios from one run can be printed.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

pub fn median(samples: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() / 2).copied()
}

pub struct Stopwatch {
    criterion: Criterion,
    figures: Vec<String>,
}

impl Stopwatch {
    pub fn from_arguments() -> Self {
        let criterion = Criterion::default().warm_up_time(Duration::from_millis(300));
        Self {
            criterion: criterion.measurement_time(Duration::from_secs(2)).configure_from_args(),
            figures: Vec::new(),
        }
    }

    /// The median seconds that one call takes on `threads` threads; none if it was filtered out.
    ///
    /// `prepare` makes the routine, untimed and only if it is to be run.
    pub fn time<T, R: FnMut() -> T + Send>(
        &mut self,
        name: &str,
        threads: usize,
        prepare: impl Fn() -> R,
    ) -> Option<f64> {
        let [seconds] = self.time_in_turn(name, threads, || [prepare()]);
        seconds
    }

    /// The same for routines that are to be compared. They take turns, so that a slow spell falls on them all.
    pub fn time_in_turn<T, R: FnMut() -> T + Send, const N: usize>(
        &mut self,
        name: &str,
        threads: usize,
        prepare: impl Fn() -> [R; N],
    ) -> [Option<f64>; N] {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can be started");
        let (mut routines, mut samples) = (None, [const { Vec::new() }; N]);
        let (group, name) = name.split_once('/').expect("names are group/name");
        let mut group = self.criterion.benchmark_group(group);
        group.sample_size(10 * N).sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
            let routines = routines.get_or_insert_with(&prepare);
            bencher.iter_custom(|calls| {
                let turn = |(routine, samples): (&mut R, &mut Vec<f64>)| {
                    let start = Instant::now();
                    pool.install(|| (0..calls).for_each(|_| drop(black_box(routine()))));
                    let elapsed = start.elapsed();
                    samples.push(elapsed.as_secs_f64() / calls as f64);
                    elapsed
                };
                routines.iter_mut().zip(&mut samples).map(turn).sum()
            });
        });
        samples.map(median)
    }

    /// Whether a figure that is not timed here has been asked for.
    pub fn is_wanted(&self, name: &str) -> bool {
        let mut filters = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).peekable();
        filters.peek().is_none() || filters.any(|filter| filter.split('|').any(|part| name.contains(part)))
    }

    pub fn note(&mut self, label: &str, value: Option<f64>) {
        self.figures.extend(value.map(|value| format!("{label}: {value:.3}")));
    }

    pub fn note_ratio(&mut self, label: &str, over: Option<f64>, under: Option<f64>) {
        self.note(label, over.zip(under).map(|(over, under)| over / under));
    }

    pub fn print_figures(&self) {
        println!("\n{}", self.figures.join("\n"));
    }
}
