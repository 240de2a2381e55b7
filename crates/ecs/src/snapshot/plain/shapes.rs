//! Colliders' shapes.

use glam::Vec3;
use rapier3d::parry::shape::{self as parry, HeightFieldFlags, TriMeshFlags, TypedShape};
use rapier3d::parry::utils::Array2;
use rapier3d::prelude::SharedShape;
use serde::{Deserialize, Serialize};

use super::Pose;

#[derive(Serialize, Deserialize)]
pub enum Shape {
    Ball { radius: f32 },
    Cuboid(Cuboid),
    Capsule { segment: Segment, radius: f32 },
    Cylinder(Upright),
    Cone(Upright),
    ConvexPolyhedron(Points),
    RoundCuboid(Rounded<Cuboid>),
    RoundCylinder(Rounded<Upright>),
    RoundCone(Rounded<Upright>),
    RoundConvexPolyhedron(Rounded<Points>),
    HalfSpace { normal: Vec3 },
    TriMesh { vertices: Vec<Vec3>, indices: Vec<[u32; 3]>, flags: u16 },
    HeightField { heights: Heights, scale: Vec3, flags: u8 },
    Compound { shapes: Vec<(Pose, Shape)> },
}

#[derive(Serialize, Deserialize)]
pub struct Cuboid {
    half_extents: Vec3,
}

#[derive(Serialize, Deserialize)]
pub struct Segment {
    a: Vec3,
    b: Vec3,
}

#[derive(Serialize, Deserialize)]
pub struct Upright {
    half_height: f32,
    radius: f32,
}

#[derive(Serialize, Deserialize)]
pub struct Points {
    points: Vec<Vec3>,
}

#[derive(Serialize, Deserialize)]
pub struct Rounded<Inner> {
    inner_shape: Inner,
    border_radius: f32,
}

/// Column by column.
#[derive(Serialize, Deserialize)]
pub struct Heights {
    nrows: usize,
    ncols: usize,
    data: Vec<f32>,
}

impl From<&dyn parry::Shape> for Shape {
    /// A shape of a kind that is not listed becomes the box round it.
    fn from(shape: &dyn parry::Shape) -> Self {
        let cuboid = |own: &parry::Cuboid| Cuboid { half_extents: own.half_extents };
        let cylinder = |own: &parry::Cylinder| Upright { half_height: own.half_height, radius: own.radius };
        let cone = |own: &parry::Cone| Upright { half_height: own.half_height, radius: own.radius };
        let points = |own: &parry::ConvexPolyhedron| Points { points: own.points().to_vec() };
        fn rounded<Own, Inner>(
            own: &parry::RoundShape<Own>,
            inner: impl Fn(&Own) -> Inner,
        ) -> Rounded<Inner> {
            Rounded { inner_shape: inner(&own.inner_shape), border_radius: own.border_radius }
        }
        match shape.as_typed_shape() {
            TypedShape::Ball(own) => Self::Ball { radius: own.radius },
            TypedShape::Cuboid(own) => Self::Cuboid(cuboid(own)),
            TypedShape::Capsule(own) => {
                Self::Capsule { segment: Segment { a: own.segment.a, b: own.segment.b }, radius: own.radius }
            }
            TypedShape::Cylinder(own) => Self::Cylinder(cylinder(own)),
            TypedShape::Cone(own) => Self::Cone(cone(own)),
            TypedShape::ConvexPolyhedron(own) => Self::ConvexPolyhedron(points(own)),
            TypedShape::RoundCuboid(own) => Self::RoundCuboid(rounded(own, cuboid)),
            TypedShape::RoundCylinder(own) => Self::RoundCylinder(rounded(own, cylinder)),
            TypedShape::RoundCone(own) => Self::RoundCone(rounded(own, cone)),
            TypedShape::RoundConvexPolyhedron(own) => Self::RoundConvexPolyhedron(rounded(own, points)),
            TypedShape::HalfSpace(own) => Self::HalfSpace { normal: own.normal },
            TypedShape::TriMesh(own) => Self::TriMesh {
                vertices: own.vertices().to_vec(),
                indices: own.indices().to_vec(),
                flags: own.flags().bits(),
            },
            TypedShape::HeightField(own) => {
                let (nrows, ncols, data) =
                    (own.heights().nrows(), own.heights().ncols(), own.heights().data().to_vec());
                Self::HeightField {
                    heights: Heights { nrows, ncols, data },
                    scale: own.scale(),
                    flags: own.flags().bits(),
                }
            }
            TypedShape::Compound(own) => Self::Compound {
                shapes: own.shapes().iter().map(|(pose, part)| (pose.into(), (&*part.0).into())).collect(),
            },
            _ => {
                let bounds = shape.compute_local_aabb();
                let pose = Pose { rotation: glam::Quat::IDENTITY, translation: bounds.center() };
                Self::Compound {
                    shapes: vec![(pose, Self::Cuboid(Cuboid { half_extents: bounds.half_extents() }))],
                }
            }
        }
    }
}

impl Shape {
    /// None if it is no valid shape.
    pub fn build(self) -> Option<SharedShape> {
        Some(match self {
            Self::Ball { radius } => SharedShape::ball(radius),
            Self::Cuboid(Cuboid { half_extents: half }) => SharedShape::cuboid(half.x, half.y, half.z),
            Self::Capsule { segment, radius } => SharedShape::capsule(segment.a, segment.b, radius),
            Self::Cylinder(own) => SharedShape::cylinder(own.half_height, own.radius),
            Self::Cone(own) => SharedShape::cone(own.half_height, own.radius),
            Self::ConvexPolyhedron(own) => SharedShape::convex_hull(&own.points)?,
            Self::RoundCuboid(Rounded { inner_shape: Cuboid { half_extents: half }, border_radius }) => {
                SharedShape::round_cuboid(half.x, half.y, half.z, border_radius)
            }
            Self::RoundCylinder(Rounded { inner_shape: own, border_radius }) => {
                SharedShape::round_cylinder(own.half_height, own.radius, border_radius)
            }
            Self::RoundCone(Rounded { inner_shape: own, border_radius }) => {
                SharedShape::round_cone(own.half_height, own.radius, border_radius)
            }
            Self::RoundConvexPolyhedron(own) => {
                SharedShape::round_convex_hull(&own.inner_shape.points, own.border_radius)?
            }
            Self::HalfSpace { normal } => SharedShape::halfspace(normal),
            Self::TriMesh { vertices, indices, flags } => {
                indices.as_flattened().iter().all(|&index| (index as usize) < vertices.len()).then_some(())?;
                SharedShape::trimesh_with_flags(vertices, indices, TriMeshFlags::from_bits_truncate(flags))
                    .ok()?
            }
            Self::HeightField { heights: Heights { nrows, ncols, data }, scale, flags } => {
                (nrows > 1 && ncols > 1 && nrows.checked_mul(ncols) == Some(data.len())).then_some(())?;
                let flags = HeightFieldFlags::from_bits_truncate(flags);
                SharedShape::heightfield_with_flags(Array2::new(nrows, ncols, data), scale, flags)
            }
            Self::Compound { shapes } => {
                let parts = Vec::from_iter(
                    shapes.into_iter().filter_map(|(pose, part)| Some((pose.into(), part.build()?))),
                );
                let is_flat = parts.iter().all(|(_, part)| part.as_composite_shape().is_none());
                (is_flat && !parts.is_empty()).then(|| SharedShape::compound(parts))?
            }
        })
    }
}
