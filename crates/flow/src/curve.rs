//! Smooth curves through points on the plan, for channels and guides.

use glam::Vec2;

use crate::check::{self, Checked, Invalid};

/// Straight pieces between each two given points.
const PIECES: usize = 10;

/// A Catmull-Rom spline, flattened to short pieces.
#[derive(Debug, Clone)]
pub struct Curve {
    points: Vec<Vec2>,
    /// The bounds of each run of pieces between two given points.
    bounds: Vec<(Vec2, Vec2)>,
}

/// The place on a curve that is closest to some point.
#[derive(Debug, Clone, Copy)]
pub struct Closest {
    /// How far off the point is, in metres.
    pub distance: f32,
    /// The curve's direction there.
    pub tangent: Vec2,
    /// 0 at the first given point, 1 at the second, and so on.
    pub along: f32,
}

impl Curve {
    /// Refuses points that make no curve.
    pub fn check(points: &[Vec2]) -> Checked {
        check::each("points", points, |point| check::point("", point.to_array()))?;
        if points.windows(2).all(|pair| pair[0] == pair[1]) {
            return Err(Invalid::new(
                "points",
                "makes no curve",
                "give at least two different (x, z) points",
            ));
        }
        Ok(())
    }

    /// The curve through `given`. It closes smoothly if the last point repeats the first.
    pub fn through(given: &[Vec2]) -> Self {
        let last = given.len().saturating_sub(1);
        let closed = last > 2 && given[0] == given[last];
        let direction = |index: usize| {
            let before = if closed && index == 0 { last - 1 } else { index.saturating_sub(1) };
            let after = if closed && index == last { 1 } else { (index + 1).min(last) };
            let heading = |from: usize, to: usize| (given[to] - given[from]).normalize_or_zero();
            (heading(before, index) + heading(index, after)).normalize_or_zero()
        };
        let mut points: Vec<Vec2> = given.first().copied().into_iter().collect();
        for (index, pair) in given.windows(2).enumerate() {
            // Handles scale with their own span, so uneven spacing makes no loops.
            let reach = pair[0].distance(pair[1]) / 3.0;
            let (b, c) = (pair[0] + direction(index) * reach, pair[1] - direction(index + 1) * reach);
            points.extend((1..=PIECES).map(|piece| {
                let t = piece as f32 / PIECES as f32;
                let s = 1.0 - t;
                s * s * s * pair[0] + 3.0 * s * t * (s * b + t * c) + t * t * t * pair[1]
            }));
        }
        let bounds = (0..last).map(|span| {
            let run = &points[span * PIECES..=(span + 1) * PIECES];
            run.iter().fold((run[0], run[0]), |(min, max), &point| (min.min(point), max.max(point)))
        });
        Self { bounds: bounds.collect(), points }
    }

    /// In metres.
    pub fn length(&self) -> f32 {
        self.points.windows(2).map(|piece| piece[0].distance(piece[1])).sum()
    }

    /// The corners of the box round it.
    pub fn bounds(&self) -> (Vec2, Vec2) {
        self.bounds.iter().fold((Vec2::MAX, Vec2::MIN), |(min, max), span| (min.min(span.0), max.max(span.1)))
    }

    /// The place at `along`, which counts as [`Closest::along`] does.
    pub fn at(&self, along: f32) -> Vec2 {
        let place = along * PIECES as f32;
        let piece = (place as usize).min(self.points.len() - 2);
        self.points[piece].lerp(self.points[piece + 1], place - piece as f32)
    }

    /// The closest place to `point`, if any is within `reach` metres.
    pub fn closest(&self, point: Vec2, mut reach: f32) -> Option<Closest> {
        let mut best = None;
        for (span, &(min, max)) in self.bounds.iter().enumerate() {
            if point.distance_squared(point.max(min).min(max)) >= reach * reach {
                continue;
            }
            for piece in span * PIECES..(span + 1) * PIECES {
                let (start, run) = (self.points[piece], self.points[piece + 1] - self.points[piece]);
                let share = ((point - start).dot(run) / run.length_squared()).clamp(0.0, 1.0);
                let squared = point.distance_squared(start + run * share);
                if squared < reach * reach {
                    reach = squared.sqrt();
                    best = Some((piece, share));
                }
            }
        }
        best.map(|(piece, share)| {
            let heading = |at: usize| {
                (self.points[(at + 1).min(self.points.len() - 1)] - self.points[at.saturating_sub(1)])
                    .normalize_or_zero()
            };
            let tangent = heading(piece).lerp(heading(piece + 1), share).normalize_or_zero();
            Closest { distance: reach, tangent, along: (piece as f32 + share) / PIECES as f32 }
        })
    }
}
