use glam::Vec2;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};

use crate::Channel;

/// One change to the shape of the ground, on any kind of terrain.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Sculpt {
    /// Cuts `depth` below the ground along a curve, and deeper where it would otherwise run uphill from its first point.
    Channel(Channel),
    /// A mound or a hollow.
    Raise(Raise),
}

/// A smooth, round change of height.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Raise {
    /// Its middle.
    pub at: Vec2,
    /// Where it has died away, in metres.
    pub radius: f32,
    /// Metres by which its middle rises. A negative number digs.
    pub by: f32,
}

impl Raise {
    /// A mound `by` metres high.
    pub fn new(at: Vec2, radius: f32, by: f32) -> Self {
        Self { at, radius, by }
    }
}

impl Sculpt {
    /// Refuses settings that are out of range.
    pub(super) fn check_all(all: &[Self]) -> Checked {
        super::check_count("sculpt", all.len(), 4096)?;
        check::each("sculpt", all, |sculpt| match sculpt {
            Self::Channel(channel) => {
                channel.check()?;
                check::range("depth", channel.depth, 0.0..=check::MAX_LENGTH)?;
                check::ranges("depths", &channel.depths, 0.0..=check::MAX_LENGTH)
            }
            Self::Raise(Raise { at, radius, by }) => {
                check::point("at", at.to_array())?;
                check::length("radius", *radius)?;
                check::coordinate("by", *by)
            }
        })
    }
}
