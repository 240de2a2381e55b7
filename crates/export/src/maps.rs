//! The maps that lie over the level, a texel a pixel.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage};
use thalweg_flow::internal::strain_rate;
use thalweg_flow::{Convention, Encoding, FlowField};
use thalweg_scene::Level;

use crate::folder::File;
use crate::glb::little_endian;
use crate::quantities::{self, Quantity, by_liquid};
use crate::sidecar::{Sidecar, Tile};

/// Texels that values are carried past the banks, as in `bake`.
const PADDING: u32 = 4;
/// The strain rate, per second, that full green stands for in `churn.png`.
pub const FULL_STRAIN_RATE: f32 = 8.0;

pub fn png(name: impl Into<String>, picture: impl Into<DynamicImage>) -> File {
    let mut bytes = Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, ImageFormat::Png).expect("a PNG holds any picture of whole numbers");
    File::new(name, bytes.into_inner())
}

/// The depth that white stands for in `depth.png`.
pub fn full_depth(field: &FlowField) -> f32 {
    field.texels().iter().map(|water| water.depth).fold(0.01, f32::max)
}

pub fn files(level: &Level, field: &FlowField) -> Vec<File> {
    let grid = field.grid();
    let encoding = Encoding::new(Convention::RightDown, quantities::top_speed(field));
    let mut sidecar = Sidecar::new(level, encoding, PADDING);
    sidecar.tiles = Tile::cut(grid, None, 0);

    let foam = Quantity::Foam.measure(level, field, PADDING);
    let strain = by_liquid(level, field, strain_rate);
    let churn = RgbImage::from_fn(grid.columns() as u32, grid.rows() as u32, |x, y| {
        let texel = grid.index(x as usize, y as usize);
        Rgb([foam.values()[texel], strain.values()[texel] / FULL_STRAIN_RATE, 0.0]
            .map(|share| (255.0 * share).round() as u8))
    });
    let (depth, _) = quantities::grey(
        &Quantity::Depth.measure(level, field, 0),
        ImageFormat::Png,
        (0.0, full_depth(field)),
    );

    let samples = field
        .texels()
        .iter()
        .flat_map(|water| [water.velocity.x, water.velocity.y, water.depth, water.surface]);
    let mut exact = little_endian(&Vec::from_iter(samples));
    exact.extend((0..grid.texel_count()).map(|texel| field.liquid_at(grid.centre(texel)) as u8));
    vec![
        png("flow.png", encoding.encode(&quantities::velocities(level, field, PADDING))),
        File::json("flow.png.json", &sidecar),
        png("depth.png", depth),
        png("churn.png", churn),
        File::new("field.bin", exact),
    ]
}
