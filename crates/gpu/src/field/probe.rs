//! What the copy costs, and reading `flow_sample` back to compare it with the CPU.

use glam::{Vec2, Vec4};

use super::GpuField;
use crate::GpuError;
use crate::context::Binding;

/// For tests and benchmarks.
#[easy_ext::ext(GpuFieldExt)]
pub impl GpuField {
    /// How many texels it has sent to the GPU so far, counting each part of them that is sent by itself.
    fn texels_sent(&self) -> u64 {
        self.texels_sent
    }

    /// How many texels its textures have.
    fn texels_stored(&self) -> u64 {
        self.atlas.size.into_iter().map(u64::from).product()
    }

    /// Runs `flow_sample` at up to four million points, and waits: velocity x and z, depth, surface.
    fn probe(&self, points: &[Vec2]) -> Result<Vec<Vec4>, GpuError> {
        let padded: Vec<Vec4> = points.iter().map(|point| point.extend(0.0).extend(0.0)).collect();
        let buffer = self.ctx.buffer_init(
            "probe",
            &padded,
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC,
        );
        let group = self.ctx.group("probe", &[Binding::Storage(&buffer)]);
        let pipeline = self.ctx.compute_pipeline("probe", &[], &[&self.group, &group]);
        self.ctx.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, self.bind_group(), &[]);
            pass.set_bind_group(1, &group.group, &[]);
            pass.dispatch_workgroups(points.len().div_ceil(64) as u32, 1, 1);
        });
        self.ctx.read_buffer(&buffer)
    }
}
