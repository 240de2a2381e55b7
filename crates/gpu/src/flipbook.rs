//! A flipbook's frames and motion on the GPU, as `shared/flipbook.wgsl` reads them.

use std::borrow::Cow;

use glam::{UVec2, Vec2, Vec4, uvec2};
use image::RgbaImage;
use thalweg_scene::FlipbookFile;

use crate::GpuError;
use crate::context::{Binding, GpuContext, shared_struct};
use crate::field::to_halves;

shared_struct!(Playback as "Playback" {
    strength: Vec2,
    frames: f32,
    loops: f32,
});

pub struct GpuFlipbook {
    pub playback: Playback,
    pub uniform: wgpu::Buffer,
    frames: wgpu::TextureView,
    motion: wgpu::TextureView,
    sampler: wgpu::Sampler,
}

fn downsample(size: UVec2, texels: &[Vec4]) -> (UVec2, Vec<Vec4>) {
    let half = (size / 2).max(UVec2::ONE);
    let texel = |index: u32| {
        let corners = [uvec2(0, 0), uvec2(1, 0), uvec2(0, 1), uvec2(1, 1)];
        let places = corners.map(|corner| (2 * uvec2(index % half.x, index / half.x) + corner).min(size - 1));
        places.iter().map(|place| texels[(place.y * size.x + place.x) as usize]).sum::<Vec4>() / 4.0
    };
    (half, (0..half.element_product()).map(texel).collect())
}

/// Uploads each cell as one array layer, with mip levels. `convert` is given each pixel, from 0 to 1.
fn upload_layers(
    ctx: &GpuContext,
    cells: &[RgbaImage],
    convert: fn(Vec4) -> Vec4,
) -> Result<wgpu::TextureView, GpuError> {
    let (width, height) = cells[0].dimensions();
    // GL infers a texture's kind from its layer count: 1 is a plain texture and a multiple of 6 is a cube map.
    // One spare layer avoids both.
    let layers = cells.len() as u32 + u32::from(cells.len() == 1 || cells.len().is_multiple_of(6));
    GpuError::check(
        "the flipbook's frame count",
        layers.into(),
        ctx.device.limits().max_texture_array_layers.into(),
        "keep fewer frames",
    )?;
    GpuError::check_side(
        &ctx.device,
        "the flipbook's longer side",
        width.max(height) as usize,
        "use smaller cells",
    )?;
    let texture = ctx.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("flipbook"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: layers },
        mip_level_count: width.max(height).ilog2() + 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        // With premultiplied alpha, 8-bit channels would lose the colour of faint pixels.
        format: wgpu::TextureFormat::Rgba16Float,
        usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    });
    for (z, cell) in (0..).zip(cells) {
        let mut size = uvec2(width, height);
        let mut texels =
            Vec::from_iter(cell.pixels().map(|pixel| convert(Vec4::from(pixel.0.map(f32::from)) / 255.0)));
        for mip_level in 0..texture.mip_level_count() {
            let place = wgpu::TexelCopyTextureInfo {
                mip_level,
                origin: wgpu::Origin3d { z, ..Default::default() },
                ..texture.as_image_copy()
            };
            let layout =
                wgpu::TexelCopyBufferLayout { bytes_per_row: Some(8 * size.x), ..Default::default() };
            let extent = wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 };
            ctx.queue.write_texture(place, bytemuck::cast_slice(&to_halves(&texels)), layout, extent);
            (size, texels) = downsample(size, &texels);
        }
    }
    Ok(texture.create_view(&Default::default()))
}

/// Flow maps encode zero motion as 127 or 128. The shader expects 128.
fn unify_zero_code(codes: Vec4) -> Vec4 {
    codes.map(|code| if (255.0 * code).round() == 127.0 { 128.0 / 255.0 } else { code })
}

impl GpuFlipbook {
    /// Uploads the colour frames or, if `is_packed`, the packed ones (derived from the colour if need be).
    pub fn new(ctx: &GpuContext, file: &FlipbookFile, is_packed: bool) -> Result<Self, GpuError> {
        let flipbook = &file.book;
        let cells = match &file.packed {
            _ if !is_packed => Cow::Borrowed(flipbook.frames()),
            Some(packed) => Cow::Borrowed(&packed[..]),
            None => Cow::Owned(flipbook.packed_frames()),
        };
        let playback = Playback {
            strength: flipbook.convention().signs() * flipbook.strength(),
            frames: flipbook.frames().len() as f32,
            loops: flipbook.is_looping().into(),
        };
        let (mag_filter, min_filter, mipmap_filter) =
            (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear, wgpu::MipmapFilterMode::Linear);
        Ok(Self {
            playback,
            uniform: ctx.uniform("playback", &playback),
            frames: upload_layers(ctx, &cells, |straight| (straight * straight.w).with_w(straight.w))?,
            motion: upload_layers(ctx, flipbook.motion(), unify_zero_code)?,
            sampler: ctx.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter,
                min_filter,
                mipmap_filter,
                ..Default::default()
            }),
        })
    }

    /// The playback, the frames, the motion and the sampler.
    pub fn bindings(&self) -> [Binding<'_>; 4] {
        [
            Binding::Uniform(&self.uniform),
            Binding::Texture(&self.frames),
            Binding::Texture(&self.motion),
            Binding::Sampler(&self.sampler),
        ]
    }
}
