use glam::{Vec2, vec2};
use image::RgbaImage;
use thalweg_flow::internal::noise::smoothstep;

use super::{fbm, pack_height_map, sample_grid, voronoi_sites};

/// Rounded river stones of three sizes, lying in sand.
pub fn gravel() -> RgbaImage {
    const SIDE: u32 = 384;
    let samples = sample_grid(SIDE, |point| {
        let mut top = vec2(0.22, 0.25) + 0.1 * fbm(10, point, 64, 1);
        for (seed, cells, share, rise) in [(11, 9, 0.3, 0.75), (12, 19, 0.75, 0.5), (13, 41, 0.9, 0.3)] {
            for (offset, mut random) in
                voronoi_sites(seed, point, cells).filter(|(offset, _)| offset.length_squared() < 0.4)
            {
                let (is_there, radius) = (random.unit() < share, random.between(0.35, 0.62));
                let along =
                    Vec2::from_angle(random.between(0.0, 3.2)).rotate(offset) * vec2(1.0, 1.35) / radius;
                let height = 0.2 + rise * radius / 0.62 * (1.0 - along.length_squared()).max(0.0).sqrt();
                if is_there && height > top.x.max(0.2) {
                    top = vec2(height, random.unit());
                }
            }
        }
        top
    });
    pack_height_map(SIDE, 0.2, &samples)
}

/// Rock broken into tilted facets, with cracks between some of them.
pub fn rock() -> RgbaImage {
    const SIDE: u32 = 256;
    let samples = sample_grid(SIDE, |point| {
        let warped = point + 0.05 * vec2(fbm(20, point, 5, 3), fbm(21, point, 5, 3));
        let (mut nearest, mut second, mut facet) = (9.0, 9.0_f32, 0.0);
        for (offset, mut random) in voronoi_sites(22, warped, 5) {
            let distance = offset.length();
            second = second.min(distance.max(nearest));
            if distance < nearest {
                (nearest, facet) = (distance, offset.dot(vec2(random.unit(), random.unit()) - 0.5));
            }
        }
        let inside = smoothstep(0.0, 0.2, second - nearest);
        let crack = smoothstep(0.07, 0.0, second - nearest) * smoothstep(-0.1, 0.3, fbm(23, point, 4, 2));
        let height = 0.5 + 0.4 * fbm(24, point, 4, 6) + 0.35 * facet * inside - 0.08 * crack;
        vec2(height, 0.52 + 0.16 * fbm(25, point, 7, 3) + 0.14 * fbm(26, point, 50, 2) - 0.25 * crack)
    });
    pack_height_map(SIDE, 0.17, &samples)
}
