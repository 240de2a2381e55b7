// Vertex deformation by manipulators. Must match `Deformation::displacement` on the CPU.

import package::maths::normalize_or_zero;

struct Deformation {
    anchor: vec3f,
    radius: f32,
    offset: vec3f,
    // The radius within which it acts fully.
    inner_radius: f32,
    axis: vec3f,
    // In radians.
    angle: f32,
    // The scale, less one.
    scale_offset: f32,
    // The finite-difference step for recomputing normals, in metres.
    normal_step: f32,
    padding: vec2f,
}

@if(!PROBE) @group(1) @binding(7) var<uniform> deformations: array<Deformation, 32>;
@if(PROBE) @group(0) @binding(1) var<uniform> deformations: array<Deformation, 32>;

// `relative` is the position minus the anchor, which keeps precision far from the origin.
fn displacement(deformation: Deformation, relative: vec3f) -> vec3f {
    let fraction = saturate((deformation.radius - length(relative)) / (deformation.radius - deformation.inner_radius));
    let weight = fraction * fraction * (3.0 - 2.0 * fraction);
    // Rodrigues's rotation formula, minus the unrotated vector.
    let side = cross(deformation.axis, relative);
    let turned = side * sin(deformation.angle * weight) + cross(deformation.axis, side) * (1.0 - cos(deformation.angle * weight));
    return select(vec3f(0.0), turned + ((relative + turned) * deformation.scale_offset + deformation.offset) * weight, weight > 0.0);
}

struct DeformedVertex {
    position: vec3f,
    normal: vec3f,
}

// `bits` selects the deformations to apply. The normal is recomputed by finite differences along a tangent and a
// bitangent.
fn deform(position: vec3f, normal: vec3f, bits: u32) -> DeformedVertex {
    let tangent = normalize_or_zero(cross(normal, select(vec3f(1.0, 0.0, 0.0), vec3f(0.0, 1.0, 0.0), abs(normal.x) > 0.7)));
    let bitangent = cross(normal, tangent);
    var frame_sum = mat3x3f(vec3f(0.0), tangent, bitangent);
    for (var left = bits; left != 0u; left &= left - 1u) {
        let deformation = deformations[firstTrailingBit(left)];
        let relative = position - deformation.anchor;
        let own = displacement(deformation, relative);
        frame_sum[0] += own;
        frame_sum[1] += (displacement(deformation, relative + tangent * deformation.normal_step) - own) / deformation.normal_step;
        frame_sum[2] += (displacement(deformation, relative + bitangent * deformation.normal_step) - own) / deformation.normal_step;
    }
    return DeformedVertex(position + frame_sum[0], normalize_or_zero(cross(frame_sum[1], frame_sum[2]) + 1e-9 * normal));
}
