//! The part of a rapier shape that lies under a plane.

use glam::{Quat, Vec3};
use rapier3d::math::Pose;
use rapier3d::parry::shape::{ConvexPolyhedron, Shape, TypedShape};
use rapier3d::prelude::{ColliderHandle, ColliderSet, RigidBody};
use thalweg_hull::internal::Plane;

use super::lookahead::prefetch_next_batch;
use crate::volume::{self, Cut};

/// A collider's shape and its pose on its body, if it displaces water.
#[inline(always)]
fn solid(colliders: &ColliderSet, handle: ColliderHandle) -> Option<(&dyn Shape, &Pose)> {
    let part = colliders.get(handle).filter(|part| part.is_enabled() && !part.is_sensor())?;
    prefetch_next_batch(part);
    Some((part.shape(), part.position_wrt_parent()?))
}

/// Gives `found` the place and the half size of each body that is one box about its centre of mass, along its own axes.
///
/// A body's list of colliders, the collider and its shape are each a likely cache miss. In loops this short, those of
/// many bodies overlap.
#[inline(always)]
pub fn find_boxes<const N: usize>(
    bodies: &[Option<&RigidBody>; N],
    colliders: &ColliderSet,
    mut found: impl FnMut(usize, Vec3),
) {
    let (mut handles, mut shapes) = ([None; N], [None; N]);
    for (handle, body) in handles.iter_mut().zip(bodies) {
        if let Some(&[only]) = body.map(RigidBody::colliders) {
            *handle = Some(only);
        }
    }
    for ((shape, handle), body) in shapes.iter_mut().zip(&handles).zip(bodies) {
        if let Some(((own, pose), body)) = handle.and_then(|handle| solid(colliders, handle)).zip(*body) {
            *shape = (pose.translation == body.local_center_of_mass() && pose.rotation == Quat::IDENTITY)
                .then_some(own);
        }
    }
    for (place, shape) in shapes.iter().enumerate() {
        if let Some(TypedShape::Cuboid(cuboid)) = shape.map(Shape::as_typed_shape) {
            found(place, cuboid.half_extents);
        }
    }
}

/// Sums the parts of a body's colliders that are under `plane`, about its centre of mass.
#[inline]
pub fn cut_body(body: &RigidBody, colliders: &ColliderSet, plane: Plane) -> Cut {
    let (rotation, mut sum) = (*body.rotation(), Cut::NOTHING);
    // The sum is taken in the body's own axes, so that the plane and the moment are each turned once.
    let own = Plane { normal: rotation.inverse() * plane.normal, depth: plane.depth };
    for (shape, pose) in body.colliders().iter().filter_map(|&handle| solid(colliders, handle)) {
        sum = sum.joined(cut_from(shape, pose, body.local_center_of_mass(), own));
    }
    Cut { moment: rotation * sum.moment, ..sum }
}

/// Cuts a shape that stands at `pose`. The plane and the result are in the space that holds the pose.
fn cut(shape: &dyn Shape, pose: &Pose, plane: Plane) -> Cut {
    volume::placed(pose.rotation, pose.translation, plane, |own| cut_in_own_space(shape, own))
}

/// The same, with the plane and the result measured from `centre`.
#[inline]
fn cut_from(shape: &dyn Shape, pose: &Pose, centre: Vec3, plane: Plane) -> Cut {
    let offset = pose.translation - centre;
    // Most bodies are one collider about their own centre.
    match offset == Vec3::ZERO && pose.rotation == Quat::IDENTITY {
        true => cut_in_own_space(shape, plane),
        false => cut(shape, &Pose::from_parts(offset, pose.rotation), plane),
    }
}

#[inline]
fn cut_in_own_space(shape: &dyn Shape, plane: Plane) -> Cut {
    match shape.as_typed_shape() {
        TypedShape::Cuboid(cuboid) => volume::cuboid(cuboid.half_extents, plane),
        TypedShape::Ball(ball) => volume::ball(ball.radius, plane),
        TypedShape::Cylinder(cylinder) => volume::tapered(cylinder.half_height, [cylinder.radius; 2], plane),
        TypedShape::Cone(cone) => volume::tapered(cone.half_height, [cone.radius, 0.0], plane),
        TypedShape::RoundCylinder(rounded) => {
            let (inner, border) = (rounded.inner_shape, rounded.border_radius);
            volume::tapered(inner.half_height + border, [inner.radius + border; 2], plane)
        }
        TypedShape::Capsule(capsule) => {
            volume::capsule(capsule.segment.a, capsule.segment.b, capsule.radius, plane)
        }
        TypedShape::ConvexPolyhedron(hull) => convex_hull(hull, plane),
        TypedShape::RoundConvexPolyhedron(rounded) => convex_hull(&rounded.inner_shape, plane),
        TypedShape::TriMesh(mesh) => volume::closed_mesh(mesh.triangles().map(|t| [t.a, t.b, t.c]), plane),
        TypedShape::Compound(compound) => compound
            .shapes()
            .iter()
            .map(|(pose, part)| cut(&**part, pose, plane))
            .fold(Cut::NOTHING, Cut::joined),
        TypedShape::HalfSpace(_)
        | TypedShape::HeightField(_)
        | TypedShape::Polyline(_)
        | TypedShape::Segment(_)
        | TypedShape::Triangle(_) => Cut::NOTHING,
        _ => {
            let bounds = shape.compute_local_aabb();
            let local = volume::cuboid(
                bounds.half_extents(),
                Plane { depth: plane.depth_of(bounds.center()), ..plane },
            );
            Cut { moment: local.moment + bounds.center() * local.volume, ..local }
        }
    }
}

fn convex_hull(hull: &ConvexPolyhedron, plane: Plane) -> Cut {
    let triangles = hull.faces().iter().flat_map(|face| {
        let ring = &hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize..]
            [..face.num_vertices_or_edges as usize];
        ring[1..]
            .windows(2)
            .map(|side| [ring[0], side[0], side[1]].map(|corner| hull.points()[corner as usize]))
    });
    volume::closed_mesh(triangles, plane)
}

#[cfg(test)]
mod tests {
    use glam::{Quat, Vec3, vec3};
    use rapier3d::prelude::SharedShape;
    use thalweg_flow::internal::noise::Random;

    use super::*;

    #[test]
    fn cuts_match_a_count_of_lattice_points() {
        let mut random = Random::new(1, 0);
        let corners: Vec<Vec3> = (0..14).map(|_| random.direction() + Vec3::X * 0.2).collect();
        let beside = Pose::from_parts(vec3(0.8, 0.1, 0.0), Quat::from_rotation_x(0.7));
        let shapes = [
            SharedShape::cuboid(0.9, 0.3, 0.6),
            SharedShape::ball(0.8),
            SharedShape::cylinder(0.9, 0.5),
            SharedShape::cone(0.8, 0.9),
            SharedShape::capsule(vec3(-0.5, -0.3, 0.1), vec3(0.4, 0.5, 0.0), 0.45),
            SharedShape::convex_hull(&corners).unwrap(),
            SharedShape::compound(vec![
                (Pose::IDENTITY, SharedShape::ball(0.45)),
                (beside, SharedShape::cuboid(0.3, 0.7, 0.4)),
            ]),
        ];
        const STEPS: usize = 90;
        let cell = 2.6 / STEPS as f32;
        // Jittered, since a regular lattice errs all one way along a flat face.
        let lattice: Vec<Vec3> = (0..STEPS.pow(3))
            .map(|i| {
                Vec3::from(
                    [i % STEPS, i / STEPS % STEPS, i / STEPS / STEPS]
                        .map(|n| (n as f32 + random.unit()) * cell - 1.3),
                )
            })
            .collect();
        for shape in shapes {
            let inside: Vec<Vec3> =
                lattice.iter().copied().filter(|&point| shape.contains_local_point(point)).collect();
            let mut normals = vec![Vec3::Y, Vec3::NEG_Y, Vec3::X];
            normals.extend((0..12).map(|_| random.direction()));
            for (normal, depth) in normals
                .into_iter()
                .flat_map(|normal| [-2.0, -0.3, 0.0, 0.25, 0.6, 2.0].map(|depth| (normal, depth)))
            {
                let plane = Plane { normal, depth };
                let under: Vec<Vec3> =
                    inside.iter().copied().filter(|&point| plane.depth_of(point) > 0.0).collect();
                let (volume, moment) =
                    (under.len() as f32 * cell.powi(3), under.iter().sum::<Vec3>() * cell.powi(3));
                let found = cut(&*shape, &Pose::IDENTITY, plane);
                let tolerance = 0.005 * found.whole;
                assert!((found.whole - shape.mass_properties(1.0).mass()).abs() < tolerance, "{shape:?}");
                assert!(
                    (found.volume - volume).abs() < tolerance,
                    "{shape:?} {plane:?}: {found:?} against {volume}"
                );
                assert!(
                    found.moment.abs_diff_eq(moment, tolerance),
                    "{shape:?} {plane:?}: {found:?} against {moment}"
                );
            }
        }
    }
}
