//! The table that compares runs with the flow and without.

use thalweg::playtest::{Comparison, Estimate, Measure};

pub fn with_interval(estimate: Estimate) -> String {
    let shown = |number| format!("{number:.2}").replace("-0.00", "0.00");
    match estimate.interval {
        Some([low, high]) => format!("{} ({} to {})", shown(estimate.mean), shown(low), shown(high)),
        None if estimate.mean.is_finite() => shown(estimate.mean),
        None => "none".to_owned(),
    }
}

/// The heading and the rows of a comparison's table.
pub fn rows(comparison: &Comparison) -> Vec<[String; 4]> {
    let row = |(name, measure): (&str, Measure)| {
        [
            name.to_owned(),
            with_interval(measure.with_flow),
            with_interval(measure.without_flow),
            with_interval(measure.difference),
        ]
    };
    [["mean (95% interval)", "with flow", "without flow", "difference"].map(str::to_owned)]
        .into_iter()
        .chain(comparison.measures().map(row))
        .collect()
}

pub fn lines(comparison: &Comparison) -> impl Iterator<Item = String> {
    rows(comparison)
        .into_iter()
        .map(|[name, with, without, difference]| format!("{name:<21}{with:<28}{without:<28}{difference}"))
}
