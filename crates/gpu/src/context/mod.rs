//! [`GpuContext`]: a device and its queue, with short forms of wgpu's descriptors.

mod bindings;
mod buffers;
mod pipeline;
mod readback;
mod shared_struct;
mod textures;

pub use bindings::{BindGroup, Binding};
pub use buffers::InstanceBuffer;
pub use pipeline::{DEPTH_FORMAT, OutputFormat, PipelineDesc};
pub use shared_struct::StructLayout;
pub(crate) use shared_struct::shared_struct;

#[derive(Clone)]
pub struct GpuContext {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

impl GpuContext {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self { device: device.clone(), queue: queue.clone() }
    }

    /// Records commands and submits them.
    pub fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }
}
