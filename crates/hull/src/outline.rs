//! The main part of a hull, without its rigging: how large it is, and which way it points.

use glam::{DVec2, Vec2, Vec2Swizzles, Vec3, Vec3Swizzles, vec3};

use crate::shells;
use crate::spans::Span;

/// Spans that end higher than the deck hold this share of the volume. They are masts, yards and the like.
const RIGGING: f32 = 0.15;
/// A hull that lies within this sine of an axis is taken to lie along it.
const ALIGNED: f32 = 0.1;

/// A hull's main part, as a box that is turned to lie along it.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub centre: Vec3,
    pub forward: Vec3,
    /// Along `forward`, up, and across.
    pub half: Vec3,
}

fn deck_of(spans: &[Span]) -> f32 {
    let mut tops = Vec::from_iter(spans.iter().map(|span| (span.top, span.top - span.bottom)));
    tops.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut left = RIGGING * tops.iter().map(|(_, length)| length).sum::<f32>();
    let found = tops.iter().find(|(_, length)| {
        left -= length;
        left < 0.0
    });
    found.unwrap_or(&tops[0]).0
}

/// The box round the main part of `spans`, along the principal axis of their plan.
pub fn outline_of(spans: &[Span], spacing: f32) -> Outline {
    let mean = |value: &dyn Fn(DVec2) -> DVec2| {
        spans.iter().map(|span| value(span.at.as_dvec2())).sum::<DVec2>() / spans.len() as f64
    };
    let middle = mean(&|at| at);
    let (variance, covariance) =
        (mean(&|at| (at - middle) * (at - middle)), mean(&|at| (at - middle) * (at - middle).yx()).x);
    let doubled = DVec2::new(variance.x - variance.y, 2.0 * covariance);
    let is_round = doubled.length() < 0.02 * variance.element_sum();
    let axis = match (doubled.normalize_or_zero() + DVec2::X).normalize_or(DVec2::Y).as_vec2() {
        axis if is_round || axis.y.abs() < ALIGNED => Vec2::X,
        axis if axis.x < ALIGNED => Vec2::Y,
        axis => axis,
    };
    // The bow is finer than the stern, so the plan is skewed toward it.
    let along = mean(&|at| {
        let distance = (at - middle).dot(axis.as_dvec2());
        DVec2::new(distance * distance, distance * distance * distance)
    });
    let forward = if along.y < -0.02 * along.x * along.x.sqrt() { -axis } else { axis };

    let deck = deck_of(spans);
    let below = || spans.iter().filter(|span| span.bottom < deck);
    let turned = |span: &Span| Vec2::new(span.at.dot(forward), span.at.dot(forward.perp()));
    let (min, max) = shells::bounds(below().map(|span| turned(span).extend(span.bottom).xzy()));
    let (min, max) =
        (min - vec3(spacing, 0.0, spacing) / 2.0, max.with_y(deck) + vec3(spacing, 0.0, spacing) / 2.0);
    let centre = min.midpoint(max);
    Outline {
        centre: (forward * centre.x + forward.perp() * centre.z).extend(centre.y).xzy(),
        forward: vec3(forward.x, 0.0, forward.y),
        half: (max - min) / 2.0,
    }
}
