use glam::{Vec2, vec2};
use image::RgbaImage;
use thalweg_flow::internal::noise::{Random, smoothstep};

use super::voronoi::Sites;
use super::{fbm, pack_height_map, sample_grid};

struct Stone {
    is_there: bool,
    radius: f32,
    turn: Vec2,
    shade: f32,
}

/// Rounded river stones of three sizes, lying in sand.
pub fn gravel() -> RgbaImage {
    const SIDE: u32 = 384;
    let sizes =
        [(11, 9, 0.3, 0.75), (12, 19, 0.75, 0.5), (13, 41, 0.9, 0.3)].map(|(seed, cells, share, rise)| {
            let stone = |random: &mut Random| Stone {
                is_there: random.unit() < share,
                radius: random.between(0.35, 0.62),
                turn: Vec2::from_angle(random.between(0.0, 3.2)),
                shade: random.unit(),
            };
            (Sites::new(seed, cells, stone), rise)
        });
    let samples = sample_grid(SIDE, |point| {
        let mut top = vec2(0.22, 0.25) + 0.1 * fbm(10, point, 64, 1);
        for (stones, rise) in &sizes {
            for (offset, stone) in stones.around(point) {
                if stone.is_there && offset.length_squared() < 0.4 {
                    let along = stone.turn.rotate(offset) * vec2(1.0, 1.35) / stone.radius;
                    let height =
                        0.2 + rise * stone.radius / 0.62 * (1.0 - along.length_squared()).max(0.0).sqrt();
                    if height > top.x.max(0.2) {
                        top = vec2(height, stone.shade);
                    }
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
    let sizes = [(22, 5), (27, 13), (28, 37)].map(|(seed, cells)| Sites::new(seed, cells, Frustum::new));
    let samples = sample_grid(SIDE, |point| {
        let (rough, grain) = (fbm(24, point, 12, 5), fbm(26, point, 170, 1));
        let warped = point + 0.006 * vec2(rough, fbm(21, point, 15, 2));
        let [large, middle, small] = sizes.each_ref().map(|blocks| Block::at(blocks, warped));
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

/// A block of rock with a tilted top. Lengths are in blocks.
struct Frustum {
    tilt: Vec2,
    /// Each side's outward direction, reach and steepness.
    sides: [(Vec2, f32, f32); 4],
    rise: f32,
    shade: f32,
}

impl Frustum {
    fn new(random: &mut Random) -> Self {
        Self {
            tilt: vec2(random.unit(), random.unit()) - 0.5,
            // Blocks are wider than high, and lie roughly level, as beds do.
            sides: [(0.0, 0.75), (1.57, 0.35), (3.1, 0.75), (4.71, 0.35)].map(|(angle, reach)| {
                let outward = Vec2::from_angle(angle + random.between(-0.45, 0.45));
                (outward, reach * random.between(0.4, 1.0), random.between(0.9, 2.0))
            }),
            rise: random.between(-0.2, 0.2),
            shade: random.unit() - 0.5,
        }
    }

    fn height_at(&self, offset: Vec2) -> f32 {
        let sides = self.sides.map(|(outward, reach, steepness)| (reach - offset.dot(outward)) * steepness);
        sides.into_iter().fold(offset.dot(self.tilt) * 0.7, f32::min) + self.rise
    }
}

/// The highest of many overlapping blocks.
struct Block {
    height: f32,
    /// How far it stands over the next highest.
    lead: f32,
    /// From −0.5 to 0.5.
    shade: f32,
}

impl Block {
    fn at(blocks: &Sites<Frustum>, point: Vec2) -> Self {
        let (mut highest, mut second, mut shade) = (-9.0, -9.0_f32, 0.0);
        for (offset, block) in blocks.around(point) {
            let height = block.height_at(offset);
            second = second.max(height.min(highest));
            if height > highest {
                (highest, shade) = (height, block.shade);
            }
        }
        Self { height: highest, lead: highest - second, shade }
    }
}
