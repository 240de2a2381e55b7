//! Moving settings across the plan without rounding them.
//!
//! Three kilometres out, an `f32` is a quarter of a millimetre from the next, which is enough to move a wall by a
//! texel. So levels are built and solved about their own corner, and coordinates are moved there in decimal, as
//! they were written: −2987.7 + 3000 gives exactly the `f32` that 12.3 does.

use glam::{Vec2, Vec3, vec2, vec3};

use crate::{Area, Calm, FlowField, Guide, Hydraulic, Inflow, Outflow, Pool, Steered, Vortex, WaterSample};

/// Something that holds positions in the world.
pub trait Translate: Clone {
    /// Moves each position by `offset` along x and z.
    fn translate(&mut self, offset: Vec2);

    /// A moved copy.
    #[must_use]
    fn translated(&self, offset: Vec2) -> Self {
        let mut moved = self.clone();
        if offset != Vec2::ZERO {
            moved.translate(offset);
        }
        moved
    }
}

/// For choices that must come out the same wherever a level lies.
#[easy_ext::ext(FieldLocalExt)]
pub impl FlowField {
    /// The water at a point that is measured from the grid's origin.
    fn sample_local(&self, point: Vec2) -> WaterSample {
        self.sample_on(self.grid().local(), point)
    }
}

fn decimal_sum(a: f32, b: f32) -> f32 {
    let as_written = |value: f32| value.to_string().parse().unwrap_or(f64::from(value));
    (as_written(a) + as_written(b)) as f32
}

impl Translate for Vec2 {
    fn translate(&mut self, offset: Vec2) {
        *self = vec2(decimal_sum(self.x, offset.x), decimal_sum(self.y, offset.y));
    }
}

impl Translate for Vec3 {
    fn translate(&mut self, offset: Vec2) {
        *self = vec3(decimal_sum(self.x, offset.x), self.y, decimal_sum(self.z, offset.y));
    }
}

impl<T: Translate> Translate for Vec<T> {
    fn translate(&mut self, offset: Vec2) {
        self.iter_mut().for_each(|item| item.translate(offset));
    }
}

impl<T: Translate> Translate for Option<T> {
    fn translate(&mut self, offset: Vec2) {
        self.iter_mut().for_each(|item| item.translate(offset));
    }
}

impl Translate for Area {
    fn translate(&mut self, offset: Vec2) {
        match self {
            Self::Circle { at, .. } => at.translate(offset),
            Self::Rect { min, max } => [min, max].into_iter().for_each(|corner| corner.translate(offset)),
            Self::West | Self::East | Self::North | Self::South => {}
        }
    }
}

/// Implements [`Translate`] for structs, given the fields of each that hold positions.
#[macro_export]
#[doc(hidden)]
macro_rules! translate_fields {
    ($($kind:ty: $($field:ident),+;)*) => {$(
        impl $crate::internal::Translate for $kind {
            fn translate(&mut self, offset: $crate::glam::Vec2) {
                $(self.$field.translate(offset);)+
            }
        }
    )*};
}

translate_fields! {
    Inflow: area;
    Outflow: area;
    Pool: area;
    Guide: points;
    Vortex: at;
    Calm: area;
    Hydraulic: inflows, outflows, pools, guides, vortices, calms;
    Steered: inflows, outflows, guides, vortices, calms;
}

#[test]
fn a_position_comes_back_from_far_away_as_it_was_written() {
    let far = vec2(-3000.0, 1700.0);
    assert_eq!(vec2(-2987.7, 1700.35).translated(-far), vec2(12.3, 0.35));
    assert_ne!(vec2(-2987.7, 1700.35) - far, vec2(12.3, 0.35));
}
