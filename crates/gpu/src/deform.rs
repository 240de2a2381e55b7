//! The uniform that passes deformations to `shared/deform.wgsl`.

use glam::{Vec2, Vec3, Vec4};
use thalweg_scene::Deformation;

use crate::context::{Binding, GpuContext, shared_struct};
use crate::pipelines::Pipelines;
use crate::{Gpu, GpuError};

shared_struct!(DeformationUniform as "Deformation" {
    anchor: Vec3,
    radius: f32,
    offset: Vec3,
    inner_radius: f32,
    axis: Vec3,
    angle: f32,
    scale_offset: f32,
    normal_step: f32,
    padding: Vec2,
});

pub fn uniform(deformations: &[Deformation]) -> [DeformationUniform; Deformation::MAX] {
    let convert = |&Deformation { anchor, radius, hardness, handle, .. }: &Deformation| DeformationUniform {
        anchor,
        radius,
        offset: handle.offset,
        inner_radius: hardness * radius,
        axis: handle.rotation.normalize_or_zero(),
        angle: handle.rotation.length().to_radians(),
        scale_offset: handle.scale - 1.0,
        normal_step: 0.002 * radius,
        padding: Vec2::ZERO,
    };
    std::array::from_fn(|index| deformations.get(index).map(convert).unwrap_or_default())
}

/// Runs the vertex shader's deformation on pairs of position and normal, and waits for the result. At most 24
/// deformations fit, since their bit mask is sent as a float.
pub fn probe(
    gpu: &Gpu,
    deformations: &[Deformation],
    vertices: &[[Vec3; 2]],
) -> Result<Vec<[Vec4; 2]>, GpuError> {
    let (ctx, bits) = (GpuContext::new(&gpu.device, &gpu.queue), 2_f32.powi(deformations.len() as i32) - 1.0);
    let padded = Vec::from_iter(vertices.iter().map(|pair| pair.map(|vector| vector.extend(bits))));
    let buffer =
        ctx.buffer_init("vertices", &padded, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
    let group = ctx.group(
        "probe",
        &[Binding::Storage(&buffer), Binding::Uniform(&ctx.uniform("deformations", &uniform(deformations)))],
    );
    ctx.submit(|encoder| {
        let pass = &mut encoder.begin_compute_pass(&Default::default());
        Pipelines::default().dispatch(
            &ctx,
            pass,
            "deform_probe",
            &["PROBE"],
            &[&group],
            vertices.len().div_ceil(64) as u32,
        );
    });
    ctx.read_buffer(&buffer)
}
