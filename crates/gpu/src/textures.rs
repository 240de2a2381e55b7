//! Pictures as mipmapped textures.

use glam::{IVec2, UVec2, Vec4};
use image::RgbaImage;
use rayon::prelude::*;
pub use thalweg_scene::internal::textures::*;

use crate::context::GpuContext;

/// Generates the built-in textures that nearly every scene needs, so that a renderer made later finds them ready.
pub fn generate_common_textures() {
    [rock, froth, ripples, gravel, noise, foliage, waves, phase_noise].into_par_iter().for_each(|generate| {
        generate();
    });
}

/// Uploads a picture, as it is stored, with all its mip levels.
pub fn upload(ctx: &GpuContext, label: &str, picture: &RgbaImage) -> wgpu::TextureView {
    let mut fitted = std::borrow::Cow::Borrowed(picture);
    while fitted.width().max(fitted.height()) > ctx.device.limits().max_texture_dimension_2d {
        fitted = std::borrow::Cow::Owned(downsample(&fitted));
    }
    let picture = &*fitted;
    let mips = picture.width().max(picture.height()).ilog2() + 1;
    let map = ctx.sampled_texture(label, picture.dimensions().into(), mips, wgpu::TextureFormat::Rgba8Unorm);
    upload_mips(ctx, &map, 0, picture);
    map
}

/// Uploads pictures as the layers of one array, each stretched to `side` texels. With each comes whether it tiles.
pub fn upload_layers(
    ctx: &GpuContext,
    label: &str,
    side: u32,
    layers: &[(&RgbaImage, bool)],
) -> wgpu::TextureView {
    let (count, format) = (layers.len() as u32, wgpu::TextureFormat::Rgba8Unorm);
    let map = ctx.sampled_layers(label, [side; 2], count, side.ilog2() + 1, format);
    for (layer, &(picture, tiles)) in (0..).zip(layers) {
        upload_mips(ctx, &map, layer, &stretch(picture, side, tiles));
    }
    map
}

fn upload_mips(ctx: &GpuContext, map: &wgpu::TextureView, layer: u32, picture: &RgbaImage) {
    ctx.upload_layer(map, layer, 0, picture);
    let mut smaller: Option<RgbaImage> = None;
    for mip in 1..map.texture().mip_level_count() {
        let halved = downsample(smaller.as_ref().unwrap_or(picture));
        ctx.upload_layer(map, layer, mip, &halved);
        smaller = Some(halved);
    }
}

/// Resamples bilinearly, as the GPU would.
fn stretch(picture: &RgbaImage, side: u32, tiles: bool) -> RgbaImage {
    let size = UVec2::from(picture.dimensions()).as_ivec2();
    if size == IVec2::splat(side as i32) {
        return picture.clone();
    }
    let read = |at: IVec2| {
        let at = if tiles { at.rem_euclid(size) } else { at.clamp(IVec2::ZERO, size - 1) };
        Vec4::from(picture[(at.x as u32, at.y as u32)].0.map(f32::from))
    };
    RgbaImage::from_fn(side, side, |x, y| {
        let place = (UVec2::new(x, y).as_vec2() + 0.5) / side as f32 * size.as_vec2() - 0.5;
        let (first, share) = (place.floor().as_ivec2(), place - place.floor());
        let row = |at: IVec2| read(at).lerp(read(at + IVec2::X), share.x);
        image::Rgba(
            row(first).lerp(row(first + IVec2::Y), share.y).to_array().map(|value| (value + 0.5) as u8),
        )
    })
}

fn downsample(picture: &RgbaImage) -> RgbaImage {
    let (width, height) = picture.dimensions();
    RgbaImage::from_fn((width / 2).max(1), (height / 2).max(1), |x, y| {
        let block = [(0, 0), (1, 0), (0, 1), (1, 1)]
            .map(|(dx, dy)| picture[((2 * x + dx).min(width - 1), (2 * y + dy).min(height - 1))]);
        // Ties round up and down in turn, or flat normals would tilt a little more at each level.
        let rounding = 1 + (x + y) % 2;
        image::Rgba([0, 1, 2, 3].map(|channel| {
            ((block.iter().map(|pixel| u32::from(pixel[channel])).sum::<u32>() + rounding) / 4) as u8
        }))
    })
}
