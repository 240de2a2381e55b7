//! Range checks that name the setting at fault, shared by the Thalweg crates.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// Largest coordinate or length, in metres. Beyond it `f32` cannot tell one decimetre from the next.
pub const MAX_LENGTH: f32 = 1e6;
/// Smallest size of anything, in metres.
pub const MIN_LENGTH: f32 = 1e-4;
/// Fastest water that a setting may ask for, in m/s.
pub const MAX_SPEED: f32 = 1000.0;

/// A setting that cannot be used, and how to mend it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{setting}` {problem}; {cure}")]
#[non_exhaustive]
pub struct Invalid {
    /// Path to the setting, such as `inflows[0].discharge`.
    pub setting: String,
    /// What is wrong, worded to follow the setting's name.
    pub problem: String,
    /// What to do about it.
    pub cure: String,
}

impl Invalid {
    /// A fault in `setting`.
    pub fn new(setting: impl Display, problem: impl Display, cure: impl Display) -> Self {
        Self { setting: setting.to_string(), problem: problem.to_string(), cure: cure.to_string() }
    }

    /// The same fault, seen from the setting that holds this one.
    pub fn within(mut self, parent: impl Display) -> Self {
        let dot = if self.setting.is_empty() || self.setting.starts_with('[') { "" } else { "." };
        self.setting = format!("{parent}{dot}{}", self.setting);
        self
    }
}

/// The outcome of checking settings.
pub type Checked = Result<(), Invalid>;

/// Refuses a value outside `range`, and NaN.
pub fn range<T: PartialOrd + Display>(setting: &str, value: T, range: RangeInclusive<T>) -> Checked {
    if range.contains(&value) {
        return Ok(());
    }
    let cure = format!("give a number from {} to {}", range.start(), range.end());
    Err(Invalid::new(setting, format!("is {value}"), cure))
}

/// Checks each part of a pair or triple.
pub fn ranges(setting: &str, values: &[f32], allowed: RangeInclusive<f32>) -> Checked {
    each(setting, values, |&value| range("", value, allowed.clone()))
}

/// Checks a height or other signed distance.
pub fn coordinate(setting: &str, value: f32) -> Checked {
    range(setting, value, -MAX_LENGTH..=MAX_LENGTH)
}

/// Checks a position.
pub fn point(setting: &str, values: impl Into<Vec<f32>>) -> Checked {
    ranges(setting, &values.into(), -MAX_LENGTH..=MAX_LENGTH)
}

/// Checks a size that must be above zero.
pub fn length(setting: &str, value: f32) -> Checked {
    range(setting, value, MIN_LENGTH..=MAX_LENGTH)
}

/// Checks every item of a list.
pub fn each<T>(setting: &str, items: &[T], check: impl Fn(&T) -> Checked) -> Checked {
    items.iter().enumerate().try_for_each(|(index, item)| {
        check(item).map_err(|fault| fault.within(format!("{setting}[{index}]")))
    })
}

/// Files a nested check under `setting`.
pub fn nested<T>(setting: &str, outcome: Result<T, Invalid>) -> Result<T, Invalid> {
    outcome.map_err(|fault| fault.within(setting))
}
