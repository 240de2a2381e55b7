//! Water that comes over a gunwale, and lies in the boat.

use glam::{Vec2, Vec3};

use crate::columns::{Columns, Plane};
use crate::enclosure::Well;

/// Each opening's rim is cut into about this many weirs.
const WEIRS: f32 = 48.0;
/// With the levels inside and out this many metres apart over a drowned rim, they are one water.
const SAME_LEVEL: f32 = 0.03;

/// A stretch of gunwale.
#[derive(Debug, Clone, Copy)]
pub struct Weir {
    middle: Vec3,
    length: f32,
}

/// The convex outline of `points`, by Andrew's monotone chain.
fn outline(mut points: Vec<Vec2>) -> Vec<Vec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut ring = Vec::new();
    for _ in 0..2 {
        let mut chain: Vec<Vec2> = Vec::new();
        for &point in &points {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        ring.extend(chain);
        points.reverse();
    }
    ring
}

/// The rim of a well, whose opening is in voxels of size `cell`.
pub fn weirs(well: &Well, cell: Vec2) -> Vec<Weir> {
    let corners = [Vec2::ONE, Vec2::NEG_ONE, Vec2::new(1.0, -1.0), Vec2::new(-1.0, 1.0)];
    let ring = outline(well.opening.iter().flat_map(|at| corners.map(|way| at + way * cell / 2.0)).collect());
    let sides = || ring.iter().zip(ring.iter().cycle().skip(1));
    let longest = sides().map(|(from, to)| from.distance(*to)).sum::<f32>() / WEIRS;
    let divide = |(from, to): (&Vec2, &Vec2)| {
        let (from, to, count) = (*from, *to, (from.distance(*to) / longest).ceil());
        (0..count as u32).map(move |step| {
            let at = from.lerp(to, (step as f32 + 0.5) / count);
            Weir { middle: Vec3::new(at.x, well.gunwale, at.y), length: from.distance(to) / count }
        })
    };
    sides().flat_map(divide).collect()
}

/// The m²/s over a broad-crested weir with these heads on its two sides. It is positive from `first` to `second`.
fn weir_discharge(first: f32, second: f32, gravity: f32) -> f32 {
    let (high, low) = (first.max(second).max(0.0), first.min(second));
    let over_crest = low.max(high * (2.0 / 3.0));
    (over_crest * (2.0 * gravity * (high - over_crest)).sqrt()).copysign(first - second)
}

/// The water in a boat, in the boat's own space.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bilge {
    /// In m³.
    pub volume: f32,
    /// The depth of the boat's origin under its surface.
    pub depth: f32,
    /// Its middle.
    pub centroid: Vec3,
    /// Whether it has become one with the water outside.
    pub is_swamped: bool,
}

/// A boat's wells, which share one level.
#[derive(Debug, Clone)]
pub struct Wells {
    pub columns: Columns,
    pub rim: Vec<Weir>,
    pub bounds: (Vec3, Vec3),
}

impl Wells {
    /// `bilge` after `seconds`. `head_at` gives the depth of a point under the water outside.
    pub fn flood(
        &self,
        bilge: Bilge,
        up: Vec3,
        head_at: impl Fn(Vec3) -> f32,
        gravity: f32,
        seconds: f32,
    ) -> Bilge {
        if bilge.volume <= 0.0 && self.rim.iter().all(|weir| head_at(weir.middle) <= 0.0) {
            return Bilge::default();
        }
        let (middle, reach) = (self.bounds.0.midpoint(self.bounds.1), (self.bounds.1 - self.bounds.0) / 2.0);
        let depths = [-1.0, 1.0].map(|side| up.dot(middle) + side * up.abs().dot(reach));
        let held = bilge.volume.min(self.columns.volume);
        let guess = if held > 0.0 { bilge.depth } else { depths[0] };
        let (surface, under): (Plane, _) = self.columns.plane_over(held, up, guess, depths);
        let (mut inflow, mut difference) = (0.0, 0.0_f32);
        let mut is_drowned = false;
        for weir in &self.rim {
            let (outside, inside) = (head_at(weir.middle), surface.depth_of(weir.middle));
            inflow += weir.length * weir_discharge(outside, inside, gravity);
            difference = difference.max((outside.max(0.0) - inside.max(0.0)).abs());
            is_drowned |= outside > 0.0 && inside > 0.0;
        }
        // A step may bring the levels together, but not past each other.
        let most =
            0.5 * difference * under.waterplane.max(0.2 * self.columns.volume / (depths[1] - depths[0]));
        let volume = (held + (inflow * seconds).clamp(-most, most)).clamp(0.0, self.columns.volume);
        Bilge {
            volume,
            depth: surface.depth,
            centroid: if under.volume > 0.0 { under.moment / under.volume } else { middle },
            is_swamped: (is_drowned && difference < SAME_LEVEL)
                || (volume > 0.99 * self.columns.volume && inflow > 0.0),
        }
    }
}
