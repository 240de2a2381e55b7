//! The values of each map that can be baked.

use thalweg::flow::internal::FieldLiquidsExt;
use thalweg::flow::{Foam, Map};
use thalweg::glam::Vec2;
use thalweg::scene::internal::LevelExt;
use thalweg::{FlowField, Level};

/// What a map besides the flow may hold.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Quantity {
    Depth,
    Surface,
    Foam,
    Liquid,
}

impl Quantity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Depth => "depth",
            Self::Surface => "surface",
            Self::Foam => "foam",
            Self::Liquid => "liquid",
        }
    }

    /// Depth is not padded, because a depth of zero is what marks the bank.
    pub fn measure(self, level: &Level, field: &FlowField, padding: u32) -> Map<f32> {
        match self {
            Self::Depth => field.padded(0, |texel| field.texels()[texel].depth),
            Self::Surface => {
                by_liquid(level, field, |own| own.padded(padding, |texel| own.texels()[texel].surface))
            }
            Self::Foam => by_liquid(level, field, |own| {
                let foam = Foam::settled(own);
                own.padded(padding, |texel| foam.map().values()[texel])
            }),
            Self::Liquid => Map::from_fn(field.grid(), |point| field.liquid_at(point) as f32),
        }
    }

    /// The values that black and white stand for.
    pub fn range(self, level: &Level, values: &Map<f32>) -> (f32, f32) {
        match self {
            Self::Depth | Self::Surface => values.range(),
            Self::Foam => (0.0, 1.0),
            Self::Liquid => (0.0, level.scene().waters.len() as f32),
        }
    }
}

pub fn velocities(level: &Level, field: &FlowField, padding: u32) -> Map<Vec2> {
    by_liquid(level, field, |own| own.padded(padding, |texel| own.texels()[texel].velocity))
}

/// Measures each liquid by itself, so that no value is carried into the area of another.
fn by_liquid<T: Copy>(level: &Level, field: &FlowField, measure: impl Fn(&FlowField) -> Map<T>) -> Map<T> {
    let Some(areas) = field.liquids() else { return measure(field) };
    let mut whole = measure(&field.cropped(level.liquids()[0].window, 0));
    for (index, liquid) in level.liquids().iter().enumerate().skip(1) {
        for (texel, value) in measure(&field.cropped(liquid.window, index)).values().iter().enumerate() {
            let texel = liquid.window.in_whole(texel);
            if usize::from(areas.of_texel[texel]) == index {
                whole.values_mut()[texel] = *value;
            }
        }
    }
    whole
}
