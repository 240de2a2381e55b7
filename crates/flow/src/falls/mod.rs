//! Water in the air, between a lip and where it lands.

pub mod sheet;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::{FlowField, GRAVITY};

/// One strip of a falling sheet, about a texel wide. It leaves level and follows a parabola.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Jet {
    /// Where the middle of the water leaves the ground.
    pub lip: Vec3,
    /// Its level velocity, in m/s.
    pub velocity: Vec2,
    /// How long it is in the air.
    pub seconds: f32,
    /// In m³/s.
    pub discharge: f32,
    /// In metres, along the lip.
    pub width: f32,
    /// The water's depth at the lip, in metres.
    pub thickness: f32,
}

impl Jet {
    /// Where its middle is, `seconds` after the lip.
    pub fn position_at(&self, seconds: f32) -> Vec3 {
        self.lip + self.velocity_at(seconds / 2.0) * seconds
    }

    /// Its velocity there, in m/s.
    pub fn velocity_at(&self, seconds: f32) -> Vec3 {
        self.velocity.extend(-GRAVITY * seconds).xzy()
    }

    /// Where its middle meets the water or the ground below.
    pub fn foot(&self) -> Vec3 {
        self.position_at(self.seconds)
    }
}

/// A waterfall: one unbroken sheet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fall {
    /// Where the middle of the sheet leaves the ground.
    pub lip: Vec3,
    /// Where it meets the water or the ground below.
    pub foot: Vec3,
    /// In metres, along the lip.
    pub width: f32,
    /// In m³/s.
    pub discharge: f32,
    /// Its strips, from left to right for someone who looks downstream. There is at least one.
    pub jets: Vec<Jet>,
}

impl FlowField {
    /// The waterfalls that a [`Hydraulic`](crate::Hydraulic) solver found.
    pub fn falls(&self) -> &[Fall] {
        &self.falls
    }
}
