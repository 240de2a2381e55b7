//! From the world's coordinates to the level's own.
//!
//! The passes measure everything from the level's North-West corner. Kilometres from the world's origin, an `f32`
//! would be too coarse for texture coordinates, and the picture would shimmer.

use std::borrow::Cow;

use glam::{DMat4, Vec3};

use crate::{Frame, View};

/// `view`, with positions measured from `origin`.
fn view(view: View, origin: Vec3) -> View {
    match view {
        View::Perspective { eye, target, fov } => {
            View::Perspective { eye: eye - origin, target: target - origin, fov }
        }
        View::Matrices { view_from_world, clip_from_view } => {
            let view_from_level = view_from_world.as_dmat4() * DMat4::from_translation(origin.as_dvec3());
            View::Matrices { view_from_world: view_from_level.as_mat4(), clip_from_view }
        }
        View::Top => View::Top,
    }
}

/// `frame`, with positions measured from `origin`.
pub fn frame(frame: &Frame, origin: Vec3) -> Cow<'_, Frame> {
    if origin == Vec3::ZERO {
        return Cow::Borrowed(frame);
    }
    let mut local = Frame { view: view(frame.view, origin), ..frame.clone() };
    local.objects.iter_mut().for_each(|object| object.position -= origin);
    local.deformations.iter_mut().for_each(|deformation| deformation.anchor -= origin);
    local.blobs.iter_mut().flat_map(|part| &mut part.ends).for_each(|end| *end -= origin);
    for boat in &mut local.boats {
        (boat.position, boat.flood_height) =
            (boat.position - origin, boat.flood_height.map(|height| height - origin.y));
    }
    Cow::Owned(local)
}
