//! Storage that lets the compiler turn a loop over bodies into vector code.
//!
//! The forces are written for one body, in plain `f32`. A loop that gets its inputs from [`Lanes`] and sets its result
//! in another is vectorised as a whole, with both arms of each `if` computed and one selected. Each lane takes the same
//! IEEE operations in the same order as scalar code, so the bits depend on neither the width nor the other lanes.
//!
//! That holds while all that the loop calls is inlined, cannot panic, and keeps off glam's own vector types (`Quat`,
//! `Vec3A`, `Vec4`). Otherwise the loop is still right, but several times slower.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

/// `N` values of a struct of floats, stored as a structure of arrays.
#[repr(C, align(32))]
pub struct Lanes<T, const N: usize>([T; N]);

impl<T: Pod, const N: usize> Default for Lanes<T, N> {
    fn default() -> Self {
        Self([T::zeroed(); N])
    }
}

impl<T: Pod, const N: usize> Lanes<T, N> {
    /// Only the fields that the caller goes on to use are loaded.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> T {
        let mut value = [T::zeroed()];
        let (fields, arrays) = (cast_slice_mut::<T, f32>(&mut value), cast_slice::<T, f32>(&self.0));
        for field in 0..size_of::<T>() / size_of::<f32>() {
            fields[field] = arrays[field * N..][..N][lane];
        }
        value[0]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: T) {
        let value = [value];
        let (fields, arrays) = (cast_slice::<T, f32>(&value), cast_slice_mut::<T, f32>(&mut self.0));
        for field in 0..size_of::<T>() / size_of::<f32>() {
            arrays[field * N..][..N][lane] = fields[field];
        }
    }
}

/// A `bool` that fits a lane.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Flag(f32);

impl Flag {
    #[inline(always)]
    pub const fn new(is_set: bool) -> Self {
        Self(if is_set { 1.0 } else { 0.0 })
    }

    #[inline(always)]
    pub fn is_set(self) -> bool {
        self.0 != 0.0
    }
}

/// `max` and `min` as one comparison each. The standard ones are slower, and may give either of 0 and −0.
#[easy_ext::ext(Limit)]
pub impl<T: PartialOrd> T {
    #[inline(always)]
    fn at_least(self, limit: T) -> T {
        if self > limit { self } else { limit }
    }

    #[inline(always)]
    fn at_most(self, limit: T) -> T {
        if self < limit { self } else { limit }
    }
}
