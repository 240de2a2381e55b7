//! What a designer steers water with: guides, eddies and calms. Each solver heeds them in its own way.

use glam::Vec2;
use serde::{Deserialize, Serialize};

use crate::check::{self, Checked, Invalid};
use crate::curve::Curve;
use crate::noise::smoothstep;
use crate::{Area, Grid};

/// Most points in all guides, and most eddies or calms.
const MAX_GUIDE_POINTS: usize = 32_768;
const MAX_SHAPES: usize = 4096;

/// A smooth curve that pushes water along itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Guide {
    /// The points that it passes through, in order. Repeat the first to close a loop.
    pub points: Vec<Vec2>,
    /// The width at which the push has fallen to half, in metres.
    #[serde(default = "Guide::usual_width")]
    pub width: f32,
    /// The push along its middle, in m/s.
    #[serde(default = "usual_speed")]
    pub speed: f32,
}

/// An eddy.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vortex {
    /// Its centre.
    pub at: Vec2,
    /// Where it has died away, in metres.
    pub radius: f32,
    /// Its top speed in m/s: clockwise from above, or anticlockwise if negative.
    #[serde(default = "usual_speed")]
    pub speed: f32,
}

/// An area that the current avoids.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Calm {
    /// Where.
    pub area: Area,
    /// From 0, no effect, to 1, nearly still.
    #[serde(default = "Calm::full_strength")]
    pub strength: f32,
}

fn usual_speed() -> f32 {
    1.0
}

impl Guide {
    fn usual_width() -> f32 {
        4.0
    }

    /// A guide through `points`.
    pub fn new(points: Vec<Vec2>, width: f32, speed: f32) -> Self {
        Self { points, width, speed }
    }

    /// The velocity that it asks for at `point`, and its weight there. `curve` is that of its points.
    pub(crate) fn wish_at(&self, curve: &Curve, point: Vec2) -> Option<(Vec2, f32)> {
        let closest = curve.closest(point, 0.8 * self.width)?;
        Some((closest.tangent * self.speed, smoothstep(0.8, 0.2, closest.distance / self.width)))
    }
}

impl Vortex {
    /// An eddy round `at`.
    pub fn new(at: Vec2, radius: f32, speed: f32) -> Self {
        Self { at, radius, speed }
    }

    pub(crate) fn velocity_at(&self, point: Vec2) -> Vec2 {
        /// One over the peak of r (1 − r²)², which lies at r² = 1/5.
        const PEAK_TO_ONE: f32 = 3.493_856;
        let offset = (point - self.at) / self.radius;
        let inside = (1.0 - offset.length_squared()).max(0.0);
        offset.perp() * (self.speed * PEAK_TO_ONE * (inside * inside))
    }
}

impl Calm {
    fn full_strength() -> f32 {
        1.0
    }

    /// A calm of full strength.
    pub fn new(area: Area) -> Self {
        Self { area, strength: 1.0 }
    }

    /// 1 within its area, fading to 0 over a margin round that, so that its edge does not show.
    pub(crate) fn cover_at(&self, grid: Grid, point: Vec2) -> f32 {
        let (min, max) = self.area.bounds(grid);
        let outside = match self.area {
            Area::Circle { at, radius } => point.distance(at) - radius,
            _ => point.distance(point.max(min).min(max)),
        };
        smoothstep((0.2 * (max - min).min_element()).clamp(0.5, 4.0), 0.0, outside)
    }
}

/// The guides, eddies and calms of one flow.
#[derive(Debug, Clone, Copy, Default)]
pub struct Steering<'a> {
    /// Its guides.
    pub guides: &'a [Guide],
    /// Its eddies.
    pub vortices: &'a [Vortex],
    /// Its calms.
    pub calms: &'a [Calm],
}

impl Steering<'_> {
    /// Whether it sets water moving.
    pub(crate) fn pushes(&self) -> bool {
        !self.guides.is_empty() || !self.vortices.is_empty()
    }

    pub(crate) fn check(&self, grid: Grid) -> Checked {
        let check_speed = |speed| check::range("speed", speed, -check::MAX_SPEED..=check::MAX_SPEED);
        let points = self.guides.iter().map(|guide| guide.points.len()).sum();
        for (setting, count, limit) in [
            ("guides", points, MAX_GUIDE_POINTS),
            ("vortices", self.vortices.len(), MAX_SHAPES),
            ("calms", self.calms.len(), MAX_SHAPES),
        ] {
            if count > limit {
                return Err(Invalid::new(
                    setting,
                    format!("has {count} points"),
                    format!("the limit is {limit}"),
                ));
            }
        }
        check::each("guides", self.guides, |guide| {
            Curve::check(&guide.points)?;
            check::length("width", guide.width)?;
            check_speed(guide.speed)
        })?;
        check::each("vortices", self.vortices, |vortex| {
            Area::Circle { at: vortex.at, radius: vortex.radius }.check(grid)?;
            check_speed(vortex.speed)
        })?;
        check::each("calms", self.calms, |calm| {
            check::nested("area", calm.area.check(grid))?;
            check::range("strength", calm.strength, 0.0..=1.0)
        })
    }
}
