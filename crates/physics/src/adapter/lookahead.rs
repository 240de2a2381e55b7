//! With thousands of bodies, most of a step would be spent waiting for memory.

use thalweg_flow::internal::prefetch;

use super::body_update::LANES;

const CACHE_LINE: usize = 64;

/// Starts to load what the next batch will probably need in the place of `item`.
///
/// Rapier keeps its bodies in one array and its colliders in another, which are mostly in the same order.
#[inline(always)]
pub fn prefetch_next_batch<T>(item: &T) {
    let ahead = std::ptr::from_ref(item).wrapping_add(LANES).cast::<u8>();
    for line in 0..size_of::<T>().div_ceil(CACHE_LINE) {
        prefetch(ahead.wrapping_add(line * CACHE_LINE));
    }
}
