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

/// Rock broken into flat facets of three sizes, darker in the clefts between them.
pub fn rock() -> RgbaImage {
    const SIDE: u32 = 512;
    let samples = sample_grid(SIDE, |point| {
        let (rough, grain) = (fbm(24, point, 12, 5), fbm(26, point, 170, 1));
        let warped = point + 0.006 * vec2(rough, fbm(21, point, 15, 2));
        let [large, middle, small] =
            [(22, 5), (27, 13), (28, 37)].map(|(seed, cells)| Block::at(seed, warped, cells));
        let cleft = |block: &Block, width: f32| {
            smoothstep(width, 0.0, block.lead) * smoothstep(0.1, -0.3, block.height)
        };
        let clefts = cleft(&large, 0.05) + 0.5 * cleft(&middle, 0.1);
        let height = 0.42 * large.height + 0.15 * middle.height + 0.04 * small.height + 0.05 * rough;
        let shade = 0.1 * large.shade + 0.1 * middle.shade + 0.08 * small.shade + 0.14 * rough;
        vec2(0.55 + height + 0.003 * grain, 0.51 + shade + 0.15 * grain - 0.22 * clefts)
    });
    pack_height_map(SIDE, 0.17, &samples)
}

/// The highest of many overlapping blocks, each a frustum with a tilted top. Lengths are in blocks.
struct Block {
    height: f32,
    /// How far it stands over the next highest.
    lead: f32,
    /// From −0.5 to 0.5.
    shade: f32,
}

impl Block {
    fn at(seed: u32, point: Vec2, cells: i32) -> Self {
        let (mut highest, mut second, mut shade) = (-9.0, -9.0_f32, 0.0);
        for (offset, mut random) in voronoi_sites(seed, point, cells) {
            let top = offset.dot(vec2(random.unit(), random.unit()) - 0.5) * 0.7;
            // Blocks are wider than high, and lie roughly level, as beds do.
            let sides = [(0.0, 0.75), (1.57, 0.35), (3.1, 0.75), (4.71, 0.35)].map(|(angle, reach)| {
                let outward = Vec2::from_angle(angle + random.between(-0.45, 0.45));
                (reach * random.between(0.4, 1.0) - offset.dot(outward)) * random.between(0.9, 2.0)
            });
            let height = sides.into_iter().fold(top, f32::min) + random.between(-0.2, 0.2);
            second = second.max(height.min(highest));
            if height > highest {
                (highest, shade) = (height, random.unit() - 0.5);
            }
        }
        Self { height: highest, lead: highest - second, shade }
    }
}
