//! A cavity map for a surface that has none.

use glam::{Vec3, Vec3Swizzles, Vec4};
use rayon::prelude::*;
use thalweg_flow::internal::noise::{fractal, smoothstep};

use super::paint_map::PaintMap;

/// Texels over which a surface's curvature is measured.
const REACH: usize = 3;
/// Metres between the fine cracks that stand in for detail which the mesh lacks.
const CRACK_SPACING: f32 = 0.22;

/// From 0 to 1 for each texel: high in the mesh's own hollows, and along fine cracks.
pub fn derive(map: &PaintMap) -> Vec<f32> {
    let width = map.size.x as usize;
    let middle = map.bounds().0.midpoint(map.bounds().1);
    let neighbours = |index: usize, step: usize| {
        Some([*map.places.get(index.checked_sub(step)?)?, *map.places.get(index + step)?])
    };
    let hollowness = |index: usize| {
        let (here, [west, east], [north, south]) =
            (map.places[index], neighbours(index, REACH)?, neighbours(index, REACH * width)?);
        let span = REACH as f32 * here.w.sqrt();
        let is_same_island = [west, east, north, south]
            .iter()
            .all(|other: &Vec4| other.w > 0.0 && other.truncate().distance(here.truncate()) < 4.0 * span);
        let normal = (south - north)
            .truncate()
            .cross((east - west).truncate())
            .try_normalize()
            .filter(|_| is_same_island)?;
        // Islands may be mirrored, so take the normal that points up or, on a wall, away from the middle.
        let outward = if normal.y.abs() > 0.5 { normal.y } else { normal.dot(here.truncate() - middle) };
        Some(((west + east + north + south) / 4.0 - here).truncate().dot(normal) * outward.signum() / span)
    };
    let at = |index: usize| {
        let place = map.places[index].truncate().min(Vec3::splat(1e6)) / CRACK_SPACING;
        let noise = fractal(9, place.xz() + place.y * glam::vec2(0.8, -0.6), 3);
        (0.3 + 0.5 * noise
            + 0.4 * smoothstep(0.12, 0.0, noise.abs())
            + 8.0 * hollowness(index).unwrap_or_default())
        .clamp(0.0, 1.0)
    };
    (0..map.places.len()).into_par_iter().with_min_len(4096).map(at).collect()
}
