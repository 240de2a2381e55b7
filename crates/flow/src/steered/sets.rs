//! Union-find, and sets of bits.

/// The lowest member of the set that holds `member`, found with path halving.
pub fn find_root(roots: &mut [u32], mut member: usize) -> usize {
    while roots[member] as usize != member {
        roots[member] = roots[roots[member] as usize];
        member = roots[member] as usize;
    }
    member
}

pub fn join(roots: &mut [u32], a: usize, b: usize) {
    let (a, b) = (find_root(roots, a), find_root(roots, b));
    roots[a.max(b)] = a.min(b) as u32;
}

pub fn set_bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// A bit for each of up to 32 `values`, set if it `passes`.
#[inline]
pub fn mask_of(values: &[f32], passes: impl Fn(f32) -> bool) -> u32 {
    values.iter().enumerate().fold(0, |mask, (bit, value)| mask | u32::from(passes(*value)) << bit)
}
