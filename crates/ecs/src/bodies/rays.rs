//! Rays that have a range and a filter, and that can hit the water.

use glam::{Vec2, Vec3, Vec3Swizzles};
use thalweg_flow::{FlowField, WaterSample};

use super::queries::Hit;

/// Halvings of the step in which a ray crosses the surface.
const BISECTIONS: u32 = 16;

/// A ray for [`Simulation::cast`](crate::Simulation::cast).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// Where it starts.
    pub from: Vec3,
    /// Of any length.
    pub direction: Vec3,
    /// How far it goes, in metres.
    pub range: f32,
    /// Whether the water's surface stops it, from above or from below.
    pub hits_water: bool,
}

impl Ray {
    /// Endless, and stopped only by solids.
    pub fn new(from: Vec3, direction: Vec3) -> Self {
        Self { from, direction, range: f32::MAX, hits_water: false }
    }

    /// The same ray, ending after `range` metres.
    pub fn within(self, range: f32) -> Self {
        Self { range, ..self }
    }

    /// The same ray, which the water's surface stops too.
    pub fn hitting_water(self) -> Self {
        Self { hits_water: true, ..self }
    }
}

/// Each place where `ray` crosses the water's surface, nearest first. `water_at` reads the water of `field`.
pub fn water_hits<'a>(
    ray: Ray,
    field: &'a FlowField,
    water_at: impl Fn(Vec3) -> WaterSample + Copy + 'a,
) -> impl Iterator<Item = Hit> + 'a {
    let (direction, (min, max), texel) =
        (ray.direction.normalize_or_zero(), field.grid().bounds(), field.grid().texel_size());
    let [to_min, to_max] = [min, max].map(|corner| (corner - ray.from.xz()) / direction.xz());
    // A ray that is nearly upright never leaves the plan, but it does pass the surface.
    let near_surface = (water_at(ray.from).surface - ray.from.y).abs() + field.grid().size().length();
    let first = to_min.min(to_max).max_element().max(0.0);
    let last = to_min.max(to_max).min_element().min(ray.range).min(first + 4.0 * near_surface);
    let is_sound = direction != Vec3::ZERO && ray.from.is_finite() && last > first && ray.range >= 0.0;
    let steps = if is_sound {
        (2.0 * (last - first) * (direction.xz() / texel).length()).ceil().max(1.0) as u32
    } else {
        0
    };
    let point_at = move |distance: f32| ray.from + direction * distance;
    let is_under = move |distance: f32| {
        let water = water_at(point_at(distance));
        water.is_wet() && point_at(distance).y < water.surface
    };
    (0..steps).filter_map(move |step| {
        let mut span = [step, step + 1].map(|step| first + (last - first) * (step as f32 / steps as f32));
        let starts_under = is_under(span[0]);
        if starts_under == is_under(span[1]) {
            return None;
        }
        for _ in 0..BISECTIONS + libm::log2f((span[1] - span[0]).max(1.0)) as u32 {
            let middle = span[0].midpoint(span[1]);
            span[usize::from(is_under(middle) != starts_under)] = middle;
        }
        let distance = span[usize::from(!starts_under)];
        let (position, water) = (point_at(distance), water_at(point_at(distance)));
        let rise = |offset: Vec2| {
            let beside = water_at(position + offset.extend(0.0).xzy());
            if beside.is_wet() { beside.surface - water.surface } else { 0.0 }
        };
        let slope = [Vec2::X, Vec2::Y]
            .map(|axis| (rise(axis * texel / 2.0) - rise(-axis * texel / 2.0)) / axis.dot(texel));
        let normal = Vec3::new(-slope[0], 1.0, -slope[1]).normalize() * if starts_under { -1.0 } else { 1.0 };
        // Under a bank or a boat's side the water ends too, but that is no surface.
        ((position.y - water.surface).abs() < 0.01).then_some(Hit {
            entity: None,
            position,
            normal,
            distance,
            is_water: true,
        })
    })
}
