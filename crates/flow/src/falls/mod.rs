//! Water in the air, between a lip and where it lands.

mod reach;
pub mod sheet;
pub mod spray;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

pub use self::reach::{FallSet, FieldFallsExt, Impact, texels_at_lip};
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

impl Fall {
    pub(crate) fn of(jets: Vec<Jet>) -> Self {
        let (width, discharge) =
            (jets.iter().map(|jet| jet.width).sum(), jets.iter().map(|jet| jet.discharge).sum());
        // The mean of all the strips would lie off a curved sheet, so only the middle of the discharge counts.
        let [first, last] = [0.3, 0.7].map(|share: f32| share * discharge);
        let (mut passed, mut lip, mut foot) = (0.0_f32, Vec3::ZERO, Vec3::ZERO);
        for jet in &jets {
            let share = ((passed + jet.discharge).min(last) - passed.max(first)).max(0.0) / (last - first);
            lip += (jet.lip - jets[0].lip) * share;
            foot += (jet.foot() - jets[0].lip) * share;
            passed += jet.discharge;
        }
        Self { lip: jets[0].lip + lip, foot: jets[0].lip + foot, width, discharge, jets }
    }

    pub(crate) fn moved_by(mut self, offset: Vec3) -> Self {
        self.jets.iter_mut().for_each(|jet| jet.lip += offset);
        Self { lip: self.lip + offset, foot: self.foot + offset, ..self }
    }
}

impl FlowField {
    /// The waterfalls that a [`Hydraulic`](crate::Hydraulic) solver found.
    pub fn falls(&self) -> &[Fall] {
        &self.falls.list
    }
}
