//! The maps that lie over the level, a texel a pixel.

use std::io::Cursor;

use glam::{Vec3, vec2, vec3};
use image::{DynamicImage, ImageFormat, Rgb, RgbImage};
use thalweg_flow::internal::strain_rate;
use thalweg_flow::{Convention, Encoding, FlowField, Grid, WhiteWater};
use thalweg_scene::Level;

use crate::folder::File;
use crate::glb::little_endian;
use crate::quantities::{self, Quantity, by_liquid};
use crate::sidecar::{Sidecar, Tile};

/// Texels that values are carried past the banks, as in `bake`.
const PADDING: u32 = 4;
/// The strain rate, per second, that full green stands for in `churn.png`.
pub const FULL_STRAIN_RATE: f32 = 8.0;
/// The slope that full red or green stands for in `standing_waves.png`.
pub const FULL_WAVE_SLOPE: f32 = 0.5;

pub fn png_bytes(picture: impl Into<DynamicImage>) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, ImageFormat::Png).expect("a PNG holds any picture of whole numbers");
    bytes.into_inner()
}

pub fn png(name: impl Into<String>, picture: impl Into<DynamicImage>) -> File {
    File::new(name, png_bytes(picture))
}

/// The metres that full blue stands for in `standing_waves.png`.
pub fn full_wave_height(white: &WhiteWater) -> f32 {
    white.standing_waves().values().iter().map(|wave| wave.x.abs()).fold(0.01, f32::max)
}

fn picture(grid: Grid, bytes: impl Fn(usize) -> Vec3) -> RgbImage {
    RgbImage::from_fn(grid.columns() as u32, grid.rows() as u32, |x, y| {
        Rgb(bytes(grid.index(x as usize, y as usize)).to_array().map(|byte| byte.round() as u8))
    })
}

/// Foam, strain rate and air.
fn churn(level: &Level, field: &FlowField, white: &WhiteWater) -> RgbImage {
    let grid = field.grid();
    let [foam, air] = [white.foam(), white.air()].map(|map| {
        by_liquid(level, field, |own| {
            own.padded(PADDING, |texel| map.values()[grid.nearest(own.grid().centre(texel))])
        })
    });
    let strain = by_liquid(level, field, strain_rate);
    picture(grid, |at| {
        255.0 * vec3(foam.values()[at], strain.values()[at] / FULL_STRAIN_RATE, air.values()[at])
    })
}

/// Their slope along x and z, and their height, with 128 for zero as in a flow map.
fn standing_waves(white: &WhiteWater) -> RgbImage {
    let (waves, full_height) = (white.standing_waves(), full_wave_height(white));
    let grid = waves.grid();
    picture(grid, |texel| {
        let (column, row) = grid.column_and_row(texel);
        let height = |east: isize, south: isize| {
            let column = column.saturating_add_signed(east).min(grid.columns() - 1);
            waves.values()[grid.index(column, row.saturating_add_signed(south).min(grid.rows() - 1))].x
        };
        let slope =
            vec2(height(1, 0) - height(-1, 0), height(0, 1) - height(0, -1)) / (2.0 * grid.texel_size());
        128.0 + 127.0 * (slope / FULL_WAVE_SLOPE).extend(height(0, 0) / full_height)
    })
}

/// The depth that white stands for in `depth.png`.
pub fn full_depth(field: &FlowField) -> f32 {
    field.wet_texels().map(|(_, water)| water.depth).fold(0.01, f32::max)
}

pub fn files(level: &Level, field: &FlowField, white: &WhiteWater) -> Vec<File> {
    let grid = field.grid();
    let encoding = Encoding::new(Convention::RightDown, quantities::top_speed(field));
    let mut sidecar = Sidecar::new(level, encoding, PADDING);
    sidecar.tiles = Tile::cut(grid, None, 0);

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
        png("flow.png", quantities::flow_map(level, field, encoding, PADDING)),
        File::json("flow.png.json", &sidecar),
        png("depth.png", depth),
        png("churn.png", churn(level, field, white)),
        png("standing_waves.png", standing_waves(white)),
        File::new("field.bin", exact),
    ]
}
