//! Seeded, repeatable randomness, shared by the Thalweg crates.
//!
//! Scenes name their terrain by a seed alone, so these functions must never change their results.

use glam::{IVec2, Vec2, Vec3, vec2};

/// Scrambles the bits of `value` (the PCG output function, after Jarzynski and Olano 2020).
#[inline]
pub fn hash(value: u32) -> u32 {
    let state = value.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
    let word = ((state >> ((state >> 28) + 4)) ^ state).wrapping_mul(277_803_737);
    (word >> 22) ^ word
}

#[inline]
fn unit(bits: u32) -> f32 {
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// A stream of random numbers.
#[derive(Debug, Clone)]
pub struct Random(u32);

impl Random {
    /// One of the independent streams of `seed`.
    pub fn new(seed: u32, stream: u32) -> Self {
        Self(hash(hash(seed) ^ stream))
    }

    /// The stream that belongs to one lattice cell.
    #[inline]
    pub fn at(seed: u32, cell: IVec2) -> Self {
        Self(hash(cell.x as u32 ^ hash(cell.y as u32 ^ seed.wrapping_mul(0x9E37_79B9))))
    }

    /// The next 32 bits.
    #[inline]
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9);
        hash(self.0)
    }

    /// The next number from 0 up to 1.
    #[inline]
    pub fn unit(&mut self) -> f32 {
        unit(self.bits())
    }

    /// The next number from `low` up to `high`.
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.unit()
    }

    /// A unit vector in any direction.
    pub fn direction(&mut self) -> Vec3 {
        let y = self.between(-1.0, 1.0);
        let round =
            crate::math::direction_at(self.between(0.0, std::f32::consts::TAU)) * (1.0 - y * y).sqrt();
        Vec3::new(round.x, y, round.y)
    }
}

/// Smooth gradient noise from about −1 to 1, with features one unit apart, repeating every `period` units.
pub fn tiled(seed: u32, point: Vec2, period: IVec2) -> f32 {
    let corner = point.floor();
    let inside = point - corner;
    let near = corner.as_ivec2().rem_euclid(period);
    let far = IVec2::select((near + 1).cmpeq(period), IVec2::ZERO, near + 1);
    let ramps = [
        (near.x, near.y, Vec2::ZERO),
        (far.x, near.y, Vec2::X),
        (near.x, far.y, Vec2::Y),
        (far.x, far.y, Vec2::ONE),
    ];
    let mut heights = [0.0; 4];
    for (height, (x, y, offset)) in heights.iter_mut().zip(ramps) {
        let bits = Random::at(seed, IVec2::new(x, y)).0;
        *height = (vec2(unit(bits), unit(bits << 16)) * 2.0 - 1.0).dot(inside - offset);
    }
    let ease = inside * inside * inside * (inside * (inside * 6.0 - 15.0) + 10.0);
    let north = heights[0] + (heights[1] - heights[0]) * ease.x;
    let south = heights[2] + (heights[3] - heights[2]) * ease.x;
    1.8 * (north + (south - north) * ease.y)
}

/// `octaves` of [`tiled`] noise, each twice as fine and half as strong as the last.
pub fn tiled_fractal(seed: u32, point: Vec2, period: IVec2, octaves: u32) -> f32 {
    let octave = |index: u32| {
        let scale = 1 << index;
        tiled(seed.wrapping_add(index), point * scale as f32 + 0.37 * index as f32, period * scale)
            / scale as f32
    };
    (0..octaves).map(octave).sum::<f32>() * 0.8
}

/// [`tiled_fractal`] noise that does not repeat within any level.
pub fn fractal(seed: u32, point: Vec2, octaves: u32) -> f32 {
    tiled_fractal(seed, point, IVec2::splat(1 << 20), octaves)
}

/// 0 up to `from`, 1 from `to` on, and smooth between. `from` may be the larger.
#[inline]
pub fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
