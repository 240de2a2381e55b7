//! The part of a shape that lies under a plane.

mod polyhedron;
mod round;

use glam::Vec3;
use rapier3d::math::Pose;
use rapier3d::parry::shape::{Shape, TypedShape};
use thalweg_hull::internal::Plane;

pub use self::polyhedron::cuboid;

/// What a plane cuts off a shape.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    /// The whole shape's volume.
    pub whole: f32,
    /// The volume under the plane.
    pub volume: f32,
    /// That volume times its centroid.
    pub moment: Vec3,
    /// How far under the plane the lowest point is, and the highest.
    pub draught: f32,
    pub cover: f32,
    pub is_ball: bool,
}

impl Cut {
    pub const NOTHING: Self = Self {
        whole: 0.0,
        volume: 0.0,
        moment: Vec3::ZERO,
        draught: f32::MIN,
        cover: f32::MAX,
        is_ball: false,
    };

    pub fn joined(self, other: Self) -> Self {
        Self {
            whole: self.whole + other.whole,
            volume: self.volume + other.volume,
            moment: self.moment + other.moment,
            draught: self.draught.max(other.draught),
            cover: self.cover.min(other.cover),
            is_ball: self.whole == 0.0 && other.is_ball,
        }
    }
}

/// Cuts a shape that stands at `pose`. The plane and the result are in the space that holds the pose.
#[inline]
pub fn cut(shape: &dyn Shape, pose: &Pose, plane: Plane) -> Cut {
    let own =
        Plane { normal: pose.rotation.inverse() * plane.normal, depth: plane.depth_of(pose.translation) };
    let local = cut_in_own_space(shape, own);
    Cut { moment: pose.rotation * local.moment + pose.translation * local.volume, ..local }
}

fn cut_in_own_space(shape: &dyn Shape, plane: Plane) -> Cut {
    match shape.as_typed_shape() {
        TypedShape::Cuboid(cuboid) => polyhedron::cuboid(cuboid.half_extents, plane),
        TypedShape::Ball(ball) => round::ball(ball.radius, plane),
        TypedShape::Cylinder(cylinder) => round::tapered(cylinder.half_height, [cylinder.radius; 2], plane),
        TypedShape::Cone(cone) => round::tapered(cone.half_height, [cone.radius, 0.0], plane),
        TypedShape::RoundCylinder(rounded) => {
            let (inner, border) = (rounded.inner_shape, rounded.border_radius);
            round::tapered(inner.half_height + border, [inner.radius + border; 2], plane)
        }
        TypedShape::Capsule(capsule) => {
            round::capsule(capsule.segment.a, capsule.segment.b, capsule.radius, plane)
        }
        TypedShape::ConvexPolyhedron(hull) => polyhedron::hull(hull, plane),
        TypedShape::RoundConvexPolyhedron(rounded) => polyhedron::hull(&rounded.inner_shape, plane),
        TypedShape::TriMesh(mesh) => {
            polyhedron::closed_mesh(mesh.triangles().map(|t| [t.a, t.b, t.c]), plane)
        }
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
            let local = polyhedron::cuboid(
                bounds.half_extents(),
                Plane { depth: plane.depth_of(bounds.center()), ..plane },
            );
            Cut { moment: local.moment + bounds.center() * local.volume, ..local }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{Quat, vec3};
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
