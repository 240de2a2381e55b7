//! Creating and uploading textures, and creating samplers.

use super::GpuContext;

impl GpuContext {
    pub fn texture(
        &self,
        label: &str,
        [width, height]: [u32; 2],
        mips: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::TextureView {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: mips,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }

    /// A texture for shaders to read, to be filled by [`upload`](Self::upload).
    pub fn sampled_texture(
        &self,
        label: &str,
        size: [u32; 2],
        mips: u32,
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureView {
        self.texture(
            label,
            size,
            mips,
            format,
            wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        )
    }

    /// As [`sampled_texture`](Self::sampled_texture), for an array of two or more layers, which takes one texture slot.
    pub fn sampled_layers(
        &self,
        label: &str,
        [width, height]: [u32; 2],
        layers: u32,
        mips: u32,
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureView {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: layers },
            mip_level_count: mips,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }

    pub fn upload_layer<T: bytemuck::Pod>(
        &self,
        map: &wgpu::TextureView,
        layer: u32,
        mip_level: u32,
        texels: &[T],
    ) {
        let (texture, bytes) = (map.texture(), bytemuck::cast_slice::<T, u8>(texels));
        let size = texture.size().mip_level_size(mip_level, wgpu::TextureDimension::D2);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(bytes.len() as u32 / size.height),
            ..Default::default()
        };
        let origin = wgpu::Origin3d { z: layer, ..Default::default() };
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo { mip_level, origin, ..texture.as_image_copy() },
            bytes,
            layout,
            wgpu::Extent3d { depth_or_array_layers: 1, ..size },
        );
    }

    /// Fills the rectangle with that corner and size, row by row.
    pub fn upload_rectangle<T: bytemuck::Pod>(
        &self,
        map: &wgpu::TextureView,
        layer: u32,
        ([x, y], [width, height]): ([u32; 2], [u32; 2]),
        texels: &[T],
    ) {
        let bytes = bytemuck::cast_slice::<T, u8>(texels);
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x, y, z: layer },
                ..map.texture().as_image_copy()
            },
            bytes,
            wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(bytes.len() as u32 / height),
                ..Default::default()
            },
            wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        );
    }

    pub fn upload<T: bytemuck::Pod>(&self, map: &wgpu::TextureView, mip_level: u32, texels: &[T]) {
        self.upload_layer(map, 0, mip_level, texels);
    }

    /// Bilinear and clamped, for maps with no mip levels.
    pub fn clamping_sampler(&self, compare: Option<wgpu::CompareFunction>) -> wgpu::Sampler {
        let (mag_filter, min_filter) = (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear);
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter,
            min_filter,
            compare,
            ..Default::default()
        })
    }

    pub fn repeating_sampler(&self, is_low: bool) -> wgpu::Sampler {
        // Software renderers filter anisotropically, but many times slower.
        let is_sharp = !is_low && self.device.adapter_info().device_type != wgpu::DeviceType::Cpu;
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: if is_low {
                wgpu::MipmapFilterMode::Nearest
            } else {
                wgpu::MipmapFilterMode::Linear
            },
            anisotropy_clamp: if is_sharp { 8 } else { 1 },
            ..Default::default()
        })
    }
}
