//! Parsers for the values of flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// Longest time that can be asked for, in seconds: about 30 years.
const MAX_SECONDS: f64 = 1e9;

fn number_within(text: &str, low: f64, high: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value| (low..=high).contains(value))
        .ok_or_else(|| format!("give a number from {low} to {high}"))
}

pub fn seconds(text: &str) -> Result<f64, String> {
    number_within(text, 0.0, MAX_SECONDS)
}

pub fn positive(text: &str) -> Result<f64, String> {
    number_within(text, 1e-4, 1e4)
}

pub fn share(text: &str) -> Result<f64, String> {
    number_within(text, 0.0, 1.0)
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |side: &str| side.trim().parse().ok().filter(|&pixels| pixels > 0);
    let sides = text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or_else(|| "give two whole numbers above zero, such as 1280x720 or 8x8".to_owned())
}

/// Accepts the names in `table`.
pub fn one_of<T: Copy + Send + Sync>(
    table: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|(name, _)| name)).try_map(move |given| {
        table.iter().find(|(name, _)| *name == given).map(|(_, value)| *value).ok_or("no such name")
    })
}
