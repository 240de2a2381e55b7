//! The values of each map that can be baked.

use image::{DynamicImage, ImageBuffer, ImageFormat, Luma, Rgb};
use thalweg_flow::FlowField;
use thalweg_flow::internal::{
    FieldLiquidsExt, FieldTilesExt, FoamTilesExt, Tiled, encode_tiles, padded_velocities,
};
use thalweg_flow::{Encoding, Foam, Map};
use thalweg_scene::Level;
use thalweg_scene::internal::LevelExt;

/// What a map besides the flow may hold.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    Depth,
    Surface,
    Foam,
    Liquid,
}

impl Quantity {
    pub const NAMED: &[(&str, Self)] =
        &[("depth", Self::Depth), ("surface", Self::Surface), ("foam", Self::Foam), ("liquid", Self::Liquid)];

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    /// Depth is not padded, because a depth of zero is what marks the bank.
    pub fn measure(self, level: &Level, field: &FlowField, padding: u32) -> Map<f32> {
        match self {
            Self::Depth => field.padded(0, |texel| field.tiles()[texel].depth),
            Self::Surface => {
                by_liquid(level, field, |own| own.padded(padding, |texel| own.texel(texel).surface))
            }
            Self::Foam => by_liquid(level, field, |own| {
                let foam = Foam::settled(own);
                own.padded(padding, |texel| foam.tiles()[texel])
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

/// The flow map of `field`. No liquid's velocity is carried into the area of another.
pub fn flow_map(level: &Level, field: &FlowField, encoding: Encoding, padding: u32) -> DynamicImage {
    let Some(areas) = field.liquids() else {
        return encode_tiles(&encoding, field.grid(), &padded_velocities(field, padding));
    };
    let mut whole = Tiled::new(field.grid());
    for (index, liquid) in level.liquids().iter().enumerate() {
        for (texel, velocity) in padded_velocities(&field.cropped(liquid.window, index), padding).entries() {
            let texel = liquid.window.in_whole(texel);
            if usize::from(areas.of_texel[texel]) == index {
                whole[texel] = velocity;
            }
        }
    }
    encode_tiles(&encoding, field.grid(), &whole)
}

/// Measures each liquid by itself, so that no value is carried into the area of another.
pub fn by_liquid<T: Copy>(
    level: &Level,
    field: &FlowField,
    measure: impl Fn(&FlowField) -> Map<T>,
) -> Map<T> {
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

/// The speed of a full channel in a flow map, unless the user gives one.
pub fn top_speed(field: &FlowField) -> f32 {
    Some(field.max_speed()).filter(|speed| *speed > 1e-4).unwrap_or(1.0)
}

/// A grey picture, and the values that its 0 and 1 stand for. An EXR holds the values themselves.
pub fn grey(map: &Map<f32>, format: ImageFormat, (low, high): (f32, f32)) -> (DynamicImage, [f32; 2]) {
    let grid = map.grid();
    let (width, height) = (grid.columns() as u32, grid.rows() as u32);
    let value = |x: u32, y: u32| map.values()[grid.index(x as usize, y as usize)];
    let low = if low == high { high.min(0.0) } else { low };
    let high = if low == high { low + 1.0 } else { high };
    let share = |x, y| (value(x, y) - low) / (high - low);
    match format {
        ImageFormat::OpenExr => {
            (ImageBuffer::from_fn(width, height, |x, y| Rgb([value(x, y); 3])).into(), [0.0, 1.0])
        }
        ImageFormat::Tga => (
            ImageBuffer::from_fn(width, height, |x, y| Luma([(255.0 * share(x, y)).round() as u8])).into(),
            [low, high],
        ),
        _ => (
            ImageBuffer::from_fn(width, height, |x, y| Luma([(65535.0 * share(x, y)).round() as u16])).into(),
            [low, high],
        ),
    }
}
