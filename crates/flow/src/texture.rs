//! Flow maps: velocity as red and green.

use glam::{Vec2, vec2};
use image::RgbImage;
use serde::{Deserialize, Serialize};

use crate::FlowField;

/// The way that water moves, in the upright image, where red and green are high.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Convention {
    /// East and South, as in three.js.
    #[default]
    RightDown,
    /// East and North, as in the usual Unity shader and in Houdini.
    RightUp,
    /// West and North, as in Valve's Source.
    LeftUp,
    /// West and South.
    LeftDown,
}

impl Convention {
    /// Every convention, with its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[
        ("right-down", Self::RightDown),
        ("right-up", Self::RightUp),
        ("left-up", Self::LeftUp),
        ("left-down", Self::LeftDown),
    ];

    /// What a velocity along x and z is multiplied by to give red and green, and back.
    pub fn signs(self) -> Vec2 {
        match self {
            Self::RightDown => vec2(1.0, 1.0),
            Self::RightUp => vec2(1.0, -1.0),
            Self::LeftUp => vec2(-1.0, -1.0),
            Self::LeftDown => vec2(-1.0, 1.0),
        }
    }
}

/// How velocities map to a picture's red and green.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Encoding {
    /// Which way is positive.
    pub convention: Convention,
    /// The speed of a full channel, in m/s.
    pub max_speed: f32,
}

impl Encoding {
    /// A full channel stands for `max_speed` m/s in the direction that `convention` names.
    pub fn new(convention: Convention, max_speed: f32) -> Self {
        Self { convention, max_speed }
    }

    /// The field as `128 + round(127 v / max_speed)`, a texel a pixel. Faster water keeps its direction.
    pub fn encode(&self, field: &FlowField) -> RgbImage {
        let grid = field.grid();
        RgbImage::from_fn(grid.columns() as u32, grid.rows() as u32, |x, y| {
            let share = field.texels()[grid.index(x as usize, y as usize)].velocity * self.convention.signs()
                / self.max_speed;
            let steps = (127.0 * share / share.abs().max_element().max(1.0)).round() + 128.0;
            image::Rgb([steps.x as u8, steps.y as u8, 0])
        })
    }
}
