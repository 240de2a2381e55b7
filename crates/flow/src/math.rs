//! Functions that give the same bits on every platform, as those of the system's library do not.

/// For a positive `value`, by Newton's method.
pub fn cube_root(value: f32) -> f32 {
    let guess = f32::from_bits(value.to_bits() / 3 + 0x2A51_4067);
    (0..2).fold(guess, |root, _| (2.0 * root + value / (root * root)) / 3.0)
}
