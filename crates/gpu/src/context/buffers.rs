//! Creating and writing buffers.

use super::GpuContext;

const ALIGNMENT: usize = wgpu::COPY_BUFFER_ALIGNMENT as usize;

/// A vertex buffer that is refilled each frame, and grows as needed.
#[derive(Default)]
pub struct InstanceBuffer(Option<wgpu::Buffer>);

impl InstanceBuffer {
    pub fn fill<T: bytemuck::Pod>(&mut self, ctx: &GpuContext, items: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let buffer =
            self.0.take().filter(|buffer| buffer.size() >= bytes.len() as u64).unwrap_or_else(|| {
                ctx.buffer(
                    "instances",
                    bytes.len().max(256).next_power_of_two() as u64,
                    wgpu::BufferUsages::VERTEX,
                )
            });
        ctx.queue.write_buffer(&buffer, 0, bytes);
        self.0 = Some(buffer);
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>, slot: u32) {
        if let Some(buffer) = &self.0 {
            pass.set_vertex_buffer(slot, buffer.slice(..));
        }
    }
}

impl GpuContext {
    pub fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub fn buffer_init<T: bytemuck::Pod>(
        &self,
        label: &str,
        items: &[T],
        usage: wgpu::BufferUsages,
    ) -> wgpu::Buffer {
        // A buffer that is mapped when it is made would panic on a lost device.
        let contents: &[u8] = bytemuck::cast_slice(items);
        let (whole, rest) = contents.split_at(contents.len() / ALIGNMENT * ALIGNMENT);
        let buffer = self.buffer(label, contents.len().next_multiple_of(ALIGNMENT) as u64, usage);
        self.queue.write_buffer(&buffer, 0, whole);
        if !rest.is_empty() {
            self.queue.write_buffer(
                &buffer,
                whole.len() as u64,
                &[rest, &[0; ALIGNMENT]].concat()[..ALIGNMENT],
            );
        }
        buffer
    }

    pub fn uniform<T: bytemuck::Pod>(&self, label: &str, value: &T) -> wgpu::Buffer {
        let buffer =
            self.buffer(label, size_of::<T>().next_multiple_of(16) as u64, wgpu::BufferUsages::UNIFORM);
        self.write(&buffer, value);
        buffer
    }

    pub fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, value: &T) {
        self.queue.write_buffer(buffer, 0, bytemuck::bytes_of(value));
    }
}
