//! Deformations, as `shared/deform.wgsl` reads them.

use glam::{Vec2, Vec3, Vec4};
use thalweg_scene::Deformation;

use crate::kit::{Binding, Kit, shared_struct};
use crate::pipelines::Pipelines;
use crate::{Gpu, GpuError};

shared_struct!(Bend as "Bend" {
    anchor: Vec3,
    radius: f32,
    offset: Vec3,
    core: f32,
    axis: Vec3,
    angle: f32,
    growth: f32,
    reach: f32,
    padding: Vec2,
});

pub fn uniform(deformations: &[Deformation]) -> [Bend; Deformation::MAX] {
    let bend = |&Deformation { anchor, radius, hardness, handle, .. }: &Deformation| Bend {
        anchor,
        radius,
        offset: handle.offset,
        core: hardness * radius,
        axis: handle.rotation.normalize_or_zero(),
        angle: handle.rotation.length().to_radians(),
        growth: handle.scale - 1.0,
        reach: 0.002 * radius,
        padding: Vec2::ZERO,
    };
    std::array::from_fn(|index| deformations.get(index).map(bend).unwrap_or_default())
}

/// Bends positions and normals by up to 24 deformations as the vertex shader does, and waits.
pub fn probe(
    gpu: &Gpu,
    deformations: &[Deformation],
    vertices: &[[Vec3; 2]],
) -> Result<Vec<[Vec4; 2]>, GpuError> {
    let (kit, chosen) = (Kit::new(&gpu.device, &gpu.queue), 2_f32.powi(deformations.len() as i32) - 1.0);
    let padded = Vec::from_iter(vertices.iter().map(|pair| pair.map(|vector| vector.extend(chosen))));
    let buffer =
        kit.buffer_of("vertices", &padded, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
    let group = kit.group(
        "probe",
        &[Binding::Storage(&buffer), Binding::Uniform(&kit.uniform("bends", &uniform(deformations)))],
    );
    kit.submit(|encoder| {
        let pass = &mut encoder.begin_compute_pass(&Default::default());
        Pipelines::default().dispatch(
            &kit,
            pass,
            "deform_probe",
            &["PROBE"],
            &[&group],
            vertices.len().div_ceil(64) as u32,
        );
    });
    kit.read_buffer(&buffer)
}
