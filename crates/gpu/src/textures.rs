//! Pictures as mipmapped textures.

use image::RgbaImage;
pub use thalweg_scene::internal::textures::*;

use crate::context::GpuContext;

/// Uploads a picture, as it is stored, with all its mip levels.
pub fn upload(ctx: &GpuContext, label: &str, picture: &RgbaImage) -> wgpu::TextureView {
    let mut fitted = std::borrow::Cow::Borrowed(picture);
    while fitted.width().max(fitted.height()) > ctx.device.limits().max_texture_dimension_2d {
        fitted = std::borrow::Cow::Owned(downsample(&fitted));
    }
    let picture = &*fitted;
    let mips = picture.width().max(picture.height()).ilog2() + 1;
    let map = ctx.sampled_texture(label, picture.dimensions().into(), mips, wgpu::TextureFormat::Rgba8Unorm);
    ctx.upload(&map, 0, picture);
    let mut smaller: Option<RgbaImage> = None;
    for mip in 1..mips {
        let halved = downsample(smaller.as_ref().unwrap_or(picture));
        ctx.upload(&map, mip, &halved);
        smaller = Some(halved);
    }
    map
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
