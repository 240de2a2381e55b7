//! Rapier's shapes for a level's ground and objects.

use glam::{Vec3, vec3};
use rapier3d::parry::shape::HeightFieldFlags;
use rapier3d::parry::utils::Array2;
use rapier3d::prelude::ColliderBuilder;
use thalweg_flow::Map;
use thalweg_scene::{Shape, Solid};

/// Metres of solid under level ground.
const SLAB_THICKNESS: f32 = 10.0;

pub fn for_ground(ground: &Map<f32>) -> ColliderBuilder {
    let (grid, (lowest, highest)) = (ground.grid(), ground.range());
    let middle = vec3(grid.size().x / 2.0, lowest, grid.size().y / 2.0);
    if lowest == highest {
        let slab = ColliderBuilder::cuboid(middle.x, SLAB_THICKNESS / 2.0, middle.z);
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

pub fn for_solid(solid: &Solid) -> ColliderBuilder {
    match solid.shape {
        Shape::Sphere { radius } => ColliderBuilder::ball(radius),
        Shape::Cylinder { radius, height } => ColliderBuilder::cylinder(height / 2.0, radius),
        Shape::Capsule { radius, height } if height <= 2.0 * radius => ColliderBuilder::ball(radius),
        Shape::Capsule { radius, height } => ColliderBuilder::capsule_y(height / 2.0 - radius, radius),
        _ => ColliderBuilder::cuboid(solid.form.scale.x, solid.form.scale.y, solid.form.scale.z),
    }
}
