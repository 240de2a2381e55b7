//! Looking up entities and their bodies, and finding surfaces along a ray or near a point.

use glam::Vec3;
use hecs::{Entity, Query, World};
use rapier3d::prelude::{Collider, Group, PhysicsWorld, QueryFilter, Ray, RigidBodyHandle};

use super::entities::Registry;
use crate::components::{Body, Name, Pose};

/// The collision group of droplets. They collide with everything but one another, and queries ignore them.
pub const DROPLETS: Group = Group::GROUP_32;

/// A point on a surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[doc(alias = "RayHit")]
pub struct Hit {
    /// What it is on; none for the terrain, water, or a collider with no entity.
    pub entity: Option<Entity>,
    /// Where.
    pub position: Vec3,
    /// Out of the surface.
    pub normal: Vec3,
    /// Metres along the ray that found it.
    pub distance: f32,
    /// Whether it is on the water.
    pub is_water: bool,
}

/// The entities that are called `name` and match the query `Q`, in order of id.
pub fn named<Q: Query>(world: &World, name: &str) -> Vec<Entity> {
    let mut query = world.query::<(Entity, &Name)>().with::<Q>();
    let mut found = Vec::from_iter(query.iter().filter(|found| found.1.0 == name).map(|found| found.0));
    found.sort_by_key(|entity| entity.id());
    found
}

pub fn body_of(world: &World, entity: Entity) -> Option<RigidBodyHandle> {
    world.get::<&Body>(entity).ok().map(|body| body.0)
}

/// The pose that defines an entity's local space. `None` stands for world space; a despawned entity has no frame.
pub fn frame_of(world: &World, entity: Option<Entity>) -> Option<Pose> {
    entity.map_or(Some(Pose::IDENTITY), |entity| world.get::<&Pose>(entity).ok().map(|pose| *pose))
}

pub fn is_surface(collider: &Collider) -> bool {
    collider.is_enabled() && !collider.is_sensor() && collider.collision_groups().memberships != DROPLETS
}

fn hit_on(registry: &Registry, collider: &Collider, position: Vec3, normal: Vec3) -> Hit {
    let owner = registry.owners.values().find(|(_, body)| Some(*body) == collider.parent());
    Hit { entity: owner.map(|(entity, _)| *entity), position, normal, distance: 0.0, is_water: false }
}

/// Every solid collider. Rapier's BVH lacks those added since its last step, so queries test them one by one.
fn surfaces(physics: &PhysicsWorld) -> impl Iterator<Item = &Collider> {
    physics.colliders.iter().map(|(_, collider)| collider).filter(|collider| is_surface(collider))
}

/// The first hit on each solid within `range`, nearest first.
pub fn solid_hits<'a>(
    physics: &'a PhysicsWorld,
    registry: &'a Registry,
    from: Vec3,
    direction: Vec3,
    range: f32,
) -> impl Iterator<Item = Hit> + 'a {
    let ray = direction
        .try_normalize()
        .filter(|_| from.is_finite() && range >= 0.0)
        .map(|direction| Ray::new(from, direction));
    let mut hits = Vec::from_iter(surfaces(physics).filter_map(|collider| {
        Some((
            collider,
            ray?,
            collider.shape().cast_ray_and_get_normal(
                collider.position(),
                &ray?,
                range.min(f32::MAX),
                false,
            )?,
        ))
    }));
    hits.sort_by(|a, b| a.2.time_of_impact.total_cmp(&b.2.time_of_impact));
    hits.into_iter().map(|(collider, ray, hit)| {
        let (normal, distance) = (hit.normal * -hit.normal.dot(ray.dir).signum(), hit.time_of_impact);
        Hit { distance, ..hit_on(registry, collider, ray.point_at(distance), normal) }
    })
}

pub fn cast_ray(physics: &PhysicsWorld, registry: &Registry, from: Vec3, direction: Vec3) -> Option<Hit> {
    solid_hits(physics, registry, from, direction, f32::MAX).next()
}

/// The nearest point on any surface.
pub fn nearest_surface(physics: &PhysicsWorld, registry: &Registry, point: Vec3) -> Option<Hit> {
    let projections = surfaces(physics)
        .map(|collider| (collider, collider.shape().project_point(collider.position(), point, false)));
    let (collider, nearest) = projections
        .min_by(|a, b| a.1.point.distance_squared(point).total_cmp(&b.1.point.distance_squared(point)))?;
    let away = (point - nearest.point) * if nearest.is_inside { -1.0 } else { 1.0 };
    // For a point on the surface, `away` is too short to give a direction.
    let normal = if away.length() > 1e-4 { away.normalize() } else { probe_normal(collider, nearest.point) };
    Some(hit_on(registry, collider, nearest.point, normal))
}

/// The surface within `reach` below `point`, or else the nearest within `reach`, as of the last physics step.
pub fn surface_under(physics: &PhysicsWorld, registry: &Registry, point: Vec3, reach: f32) -> Option<Hit> {
    let filter = QueryFilter::default().predicate(&|_, collider| is_surface(collider));
    let under = physics
        .cast_ray_and_get_normal(&Ray::new(point, Vec3::NEG_Y), reach, true, filter)
        .filter(|(_, hit)| hit.normal.y.abs() > 0.3);
    if let Some((collider, hit)) = under {
        let (position, normal) = (point - Vec3::Y * hit.time_of_impact, hit.normal * hit.normal.y.signum());
        return Some(hit_on(registry, &physics.colliders[collider], position, normal));
    }
    let (collider, nearest) = physics
        .project_point(point, reach, false, filter)
        .filter(|(_, nearest)| nearest.point.distance(point) <= reach)?;
    let away = (point - nearest.point).try_normalize()? * if nearest.is_inside { -1.0 } else { 1.0 };
    Some(hit_on(registry, &physics.colliders[collider], nearest.point, away))
}

/// Estimates the outward normal at a point on a collider, by probing along each axis.
fn probe_normal(collider: &Collider, point: Vec3) -> Vec3 {
    let outside = |axis: Vec3| {
        let probe = point + 0.01 * axis;
        probe - collider.shape().project_point(collider.position(), probe, true).point
    };
    let offsets = [Vec3::Y, Vec3::X, Vec3::Z].into_iter().flat_map(|axis| [axis, -axis]).map(outside);
    offsets
        .reduce(|best, next| if next.length() > 1.01 * best.length() { next } else { best })
        .unwrap_or_default()
        .normalize_or(Vec3::Y)
}
