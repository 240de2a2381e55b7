//! Functions that give the same bits on every platform, as those of the system's library do not.

use glam::Vec2;

/// For a positive `value`, by Newton's method. It is faster than `libm::cbrtf`, and less exact.
pub fn cube_root(value: f32) -> f32 {
    let guess = f32::from_bits(value.to_bits() / 3 + 0x2A51_4067);
    (0..2).fold(guess, |root, _| (2.0 * root + value / (root * root)) / 3.0)
}

/// As `Vec2::from_angle`.
pub fn direction_at(angle: f32) -> Vec2 {
    Vec2::new(libm::cosf(angle), libm::sinf(angle))
}

/// As `value.powi(exponent)`.
pub fn power(value: f32, exponent: u32) -> f32 {
    (0..exponent).fold(1.0, |product, _| product * value)
}
