//! Rapier's shapes for a level's ground and objects.

use glam::{Quat, Vec3, vec3};
use rapier3d::parry::shape::{HeightFieldFlags, TriMeshFlags};
use rapier3d::parry::utils::Array2;
use rapier3d::prelude::ColliderBuilder;
use thalweg_flow::Map;
use thalweg_flow::internal::direction_at;
use thalweg_scene::{Shape, Solid};

/// The thickness, in metres, of the box that stands in for flat ground.
const SLAB_THICKNESS: f32 = 10.0;
/// The most vertices in a convex hull. With this many, the hull of a smooth ball has 3% too little volume.
const HULL_DIRECTIONS: usize = 240;
/// A loose cylinder thinner than this radius, in metres, is a prism. Its contacts as a cylinder are too inexact to rest on.
const THIN_CYLINDER: f32 = 0.03;
const PRISM_SIDES: usize = 24;

pub fn for_ground(ground: &Map<f32>) -> ColliderBuilder {
    let (grid, (lowest, highest)) = (ground.grid(), ground.range());
    let half = grid.size() / 2.0;
    let middle = grid.origin() + half;
    let middle = vec3(middle.x, lowest, middle.y);
    if lowest == highest {
        let slab = ColliderBuilder::cuboid(half.x, SLAB_THICKNESS / 2.0, half.y);
        return slab.translation(middle - Vec3::Y * SLAB_THICKNESS / 2.0);
    }
    // Heights lie at cell centres, so one more ring is needed to reach the edges.
    let (columns, rows) = (grid.columns(), grid.rows());
    let heights = Array2::from_fn(rows + 2, columns + 2, |row, column| {
        ground.values()[grid.index(column.clamp(1, columns) - 1, row.clamp(1, rows) - 1)] - lowest
    });
    let span = grid.size() + grid.texel_size();
    ColliderBuilder::heightfield_with_flags(
        heights,
        vec3(span.x, 1.0, span.y),
        HeightFieldFlags::FIX_INTERNAL_EDGES,
    )
    .translation(middle)
}

/// Plants get no collider. A moving body gets a convex shape, since it needs a volume and an inertia.
pub fn for_solid(solid: &Solid, moves: bool) -> Option<ColliderBuilder> {
    let corners = || {
        Vec::from_iter(solid.form.model.solid_triangles().flatten().map(|corner| corner * solid.form.scale))
    };
    match solid.shape {
        Shape::Box { size } => Some(ColliderBuilder::cuboid(size.x / 2.0, size.y / 2.0, size.z / 2.0)),
        Shape::Sphere { radius } => Some(ColliderBuilder::ball(radius)),
        Shape::Cylinder { radius, height } if moves && radius < THIN_CYLINDER => Some(prism(radius, height)),
        Shape::Cylinder { radius, height } => Some(ColliderBuilder::cylinder(height / 2.0, radius)),
        Shape::Capsule { radius, height } if height <= 2.0 * radius => Some(ColliderBuilder::ball(radius)),
        Shape::Capsule { radius, height } => Some(ColliderBuilder::capsule_y(height / 2.0 - radius, radius)),
        Shape::Plant { .. } => None,
        Shape::Rock { .. } => Some(hull(solid, corners())),
        _ if moves => Some(hull(solid, corners())),
        _ => {
            let corners = corners();
            let triangles =
                (0..corners.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
            ColliderBuilder::trimesh_with_flags(
                corners,
                triangles,
                TriMeshFlags::MERGE_DUPLICATE_VERTICES | TriMeshFlags::DELETE_DEGENERATE_TRIANGLES,
            )
            .ok()
        }
    }
}

/// With the volume of the cylinder of that size.
fn prism(radius: f32, height: f32) -> ColliderBuilder {
    let angle = std::f32::consts::TAU / PRISM_SIDES as f32;
    let reach = radius * (angle / libm::sinf(angle)).sqrt();
    let ring = (0..PRISM_SIDES).map(|side| direction_at((side as f32 + 0.5) * angle) * reach);
    let corners = Vec::from_iter(ring.flat_map(|at| [-0.5, 0.5].map(|end| vec3(at.x, end * height, at.y))));
    ColliderBuilder::convex_hull(&corners).unwrap_or_else(|| ColliderBuilder::cylinder(height / 2.0, radius))
}

fn distinct(mut points: Vec<Vec3>) -> Vec<Vec3> {
    points.sort_unstable_by_key(|point| point.to_array().map(f32::to_bits));
    points.dedup();
    points
}

/// The hull of the corners that stick out farthest in evenly spread directions; for a flat mesh, a thin box.
fn hull(solid: &Solid, corners: Vec<Vec3>) -> ColliderBuilder {
    let (centre, half) = solid.form.bounds(Quat::IDENTITY);
    let thinnest = (0.01 * half.max_element()).max(1e-4);
    // Each corner belongs to about six triangles.
    let corners = distinct(corners);
    let farthest = |index: usize| {
        let y = 1.0 - 2.0 * (index as f32 + 0.5) / HULL_DIRECTIONS as f32;
        let round = direction_at(2.399_963 * index as f32) * (1.0 - y * y).sqrt();
        let direction = vec3(round.x, y, round.y) / half.max(Vec3::splat(thinnest));
        let reaches = || corners.iter().map(|corner| corner.dot(direction));
        let most = reaches().fold(f32::NEG_INFINITY, f32::max);
        reaches().position(|reach| reach == most).map(|index| corners[index])
    };
    let points = distinct((0..HULL_DIRECTIONS).filter_map(farthest).collect());
    let hull = (points.len() > 3).then(|| ColliderBuilder::convex_hull(&points)).flatten();
    hull.filter(|hull| hull.shape.mass_properties(1.0).mass() > thinnest * thinnest * thinnest)
        .unwrap_or_else(|| {
            let half = half.max(Vec3::splat(thinnest));
            ColliderBuilder::cuboid(half.x, half.y, half.z).translation(centre)
        })
}
