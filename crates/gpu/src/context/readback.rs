//! Blocking reads of buffers and textures.

use super::GpuContext;
use crate::GpuError;

impl GpuContext {
    /// Waits for all that has been submitted.
    pub fn wait(&self) -> Result<(), GpuError> {
        crate::device::poll(&self.device, wgpu::PollType::wait_indefinitely())
    }

    /// Creates a staging buffer of `size` bytes, lets `copy` fill it, and waits for its contents.
    pub fn read_back<T: bytemuck::Pod>(
        &self,
        size: u64,
        copy: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
    ) -> Result<Vec<T>, GpuError> {
        let staging = self.buffer("read-back", size, wgpu::BufferUsages::MAP_READ);
        self.submit(|encoder| copy(encoder, &staging));
        // A mapping error is reported by `get_mapped_range` below.
        staging.map_async(wgpu::MapMode::Read, .., drop);
        self.wait()?;
        let bytes = staging.get_mapped_range(..).map_err(|error| GpuError::Failed(error.to_string()))?;
        Ok(bytemuck::pod_collect_to_vec(&bytes))
    }

    /// Waits for a texture's texels, row by row.
    pub fn read_texture<T: bytemuck::Pod>(&self, view: &wgpu::TextureView) -> Result<Vec<T>, GpuError> {
        let texture = view.texture();
        let row = size_of::<T>() as u32 * texture.width();
        let stride = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let padded =
            self.read_back::<T>(u64::from(stride) * u64::from(texture.height()), |encoder, buffer| {
                let layout =
                    wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
                encoder.copy_texture_to_buffer(
                    texture.as_image_copy(),
                    wgpu::TexelCopyBufferInfo { buffer, layout },
                    texture.size(),
                );
            })?;
        Ok(Vec::from_iter(
            padded.chunks(stride as usize / size_of::<T>()).map(|row| &row[..texture.width() as usize]),
        )
        .concat())
    }

    pub fn read_buffer<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer) -> Result<Vec<T>, GpuError> {
        self.read_back(buffer.size(), |encoder, staging| {
            encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, None)
        })
    }
}
