//! Telling whether a mesh's own texture coordinates give each spot a texel to itself.

use glam::{UVec2, Vec2};

use super::paint_map::{faces, rasterise};
use crate::Mesh;

const SIDE: u32 = 512;
/// The share of the surface that may be at fault, as a few slivers are in most real files.
const TOLERANCE: f32 = 0.002;

/// What is wrong with them, worded to follow "its texture coordinates".
pub fn fault(meshes: &[&mut Mesh]) -> Option<&'static str> {
    let all = || meshes.iter().flat_map(|mesh| faces(mesh, glam::Vec3::ONE));
    if all().all(|face| face.uvs == [Vec2::ZERO; 3]) {
        return Some("are missing");
    }
    let (area, uv_area) =
        all().fold((0.0, 0.0), |(area, uv_area), face| (area + face.area(), uv_area + face.uv_area().abs()));
    let starved: f32 = all()
        .filter(|face| face.uv_area().abs() * area < 1e-3 * face.area() * uv_area)
        .map(|face| face.area())
        .sum();
    if !uv_area.is_finite() || uv_area < 0.01 || starved > TOLERANCE * area {
        return Some("are degenerate");
    }
    let uvs = || all().flat_map(|face| face.uvs);
    let spread = uvs().fold(Vec2::MIN, Vec2::max) - uvs().fold(Vec2::MAX, Vec2::min);
    if spread.max_element() > 1.5 || uvs().any(|uv| uv.abs().max_element() > 64.0) {
        return Some("are tiled");
    }
    if uv_area > 8.0 {
        return Some("overlap");
    }
    // Each texel holds the winding of the face that has it.
    let (mut windings, mut taken, mut shared, mut mirrored) = (vec![0_i8; (SIDE * SIDE) as usize], 0, 0, 0);
    for face in all() {
        let winding = face.uv_area().signum() as i8;
        rasterise(face.uvs, UVec2::splat(SIDE), 1e-3, |texel, _| {
            let before = std::mem::replace(&mut windings[texel], winding);
            (taken, shared, mirrored) =
                (taken + 1, shared + u32::from(before != 0), mirrored + u32::from(before == -winding));
        });
    }
    (shared as f32 > TOLERANCE * taken as f32).then_some(if 2 * mirrored > shared {
        "are mirrored"
    } else {
        "overlap"
    })
}
