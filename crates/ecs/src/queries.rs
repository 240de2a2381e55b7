//! Finding surfaces: along a ray, near a point, and where two have just hit.

use std::collections::HashMap;

use glam::Vec3;
use hecs::Entity;
use rapier3d::prelude::{Collider, Group, QueryFilter, Ray, RigidBodyHandle};

use crate::{Body, Pose, Simulation};

/// The collision group of droplets, which hit all else but not one another, and which rays pass through.
pub(crate) const DROPLETS: Group = Group::GROUP_32;

/// A point on a surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// What it is on; none for the terrain, or a collider of your own.
    pub entity: Option<Entity>,
    /// Where.
    pub position: Vec3,
    /// Out of the surface.
    pub normal: Vec3,
}

/// Two things meeting.
pub(crate) struct Impact {
    pub entity: Entity,
    pub position: Vec3,
    /// Of the other thing, relative to this one and along the normal.
    pub velocity: Vec3,
}

fn is_surface(collider: &Collider) -> bool {
    collider.is_enabled() && !collider.is_sensor() && collider.collision_groups().memberships != DROPLETS
}

impl Simulation {
    fn hit_on(&self, collider: &Collider, position: Vec3, normal: Vec3) -> Hit {
        let owner = self.owners.values().find(|(_, body)| Some(*body) == collider.parent());
        Hit { entity: owner.map(|(entity, _)| *entity), position, normal }
    }

    /// Rapier's own tree knows nothing of what was added since its last step, so these are searched one by one.
    fn surfaces(&self) -> impl Iterator<Item = &Collider> {
        self.physics.colliders.iter().map(|(_, collider)| collider).filter(|collider| is_surface(collider))
    }

    /// The first solid surface on the way from `from` along `direction`. Water is not solid.
    pub fn cast_ray(&self, from: Vec3, direction: Vec3) -> Option<Hit> {
        let ray = Ray::new(from, direction.try_normalize().filter(|_| from.is_finite())?);
        let hits = self.surfaces().filter_map(|collider| {
            Some((
                collider,
                collider.shape().cast_ray_and_get_normal(collider.position(), &ray, f32::MAX, false)?,
            ))
        });
        let (collider, hit) = hits.min_by(|a, b| a.1.time_of_impact.total_cmp(&b.1.time_of_impact))?;
        Some(self.hit_on(
            collider,
            ray.point_at(hit.time_of_impact),
            hit.normal * -hit.normal.dot(ray.dir).signum(),
        ))
    }

    /// The nearest point on any surface.
    pub(crate) fn nearest_surface(&self, point: Vec3) -> Option<Hit> {
        let projections = self
            .surfaces()
            .map(|collider| (collider, collider.shape().project_point(collider.position(), point, false)));
        let (collider, nearest) = projections
            .min_by(|a, b| a.1.point.distance_squared(point).total_cmp(&b.1.point.distance_squared(point)))?;
        let away = (point - nearest.point) * if nearest.is_inside { -1.0 } else { 1.0 };
        // A point that is on the surface tells nothing of which way is out.
        let normal =
            if away.length() > 1e-4 { away.normalize() } else { outward_at(collider, nearest.point) };
        Some(self.hit_on(collider, nearest.point, normal))
    }

    /// What a droplet at `point` lies on or, failing that, clings to, as of the last step.
    pub(crate) fn support(&self, point: Vec3, reach: f32) -> Option<Hit> {
        let filter = QueryFilter::default().predicate(&|_, collider| is_surface(collider));
        let under = self
            .physics
            .cast_ray_and_get_normal(&Ray::new(point, Vec3::NEG_Y), reach, true, filter)
            .filter(|(_, hit)| hit.normal.y.abs() > 0.3);
        if let Some((collider, hit)) = under {
            return Some(self.hit_on(
                &self.physics.colliders[collider],
                point - Vec3::Y * hit.time_of_impact,
                hit.normal * hit.normal.y.signum(),
            ));
        }
        let (collider, nearest) = self
            .physics
            .project_point(point, reach, false, filter)
            .filter(|(_, nearest)| nearest.point.distance(point) <= reach)?;
        let away = (point - nearest.point).try_normalize()? * if nearest.is_inside { -1.0 } else { 1.0 };
        Some(self.hit_on(&self.physics.colliders[collider], nearest.point, away))
    }

    /// An entity's pose; the world's own for none, and nothing for one that is gone.
    pub(crate) fn frame_of(&self, entity: Option<Entity>) -> Option<Pose> {
        entity.map_or(Some(Pose::IDENTITY), |entity| self.world.get::<&Pose>(entity).ok().map(|pose| *pose))
    }

    /// Each moving body's velocity, to be taken before a step.
    pub(crate) fn velocities(&self) -> HashMap<RigidBodyHandle, Vec3> {
        self.physics
            .bodies
            .iter()
            .filter(|(_, body)| !body.is_fixed())
            .map(|(handle, body)| (handle, body.linvel()))
            .collect()
    }

    /// What has hit `entity` in this step. `before` holds the velocities from before it.
    pub(crate) fn impacts_on(&self, entity: Entity, before: &HashMap<RigidBodyHandle, Vec3>) -> Vec<Impact> {
        let Some(own) = self.world.get::<&Body>(entity).ok().and_then(|body| self.physics.bodies.get(body.0))
        else {
            return Vec::new();
        };
        let pairs = own
            .colliders()
            .iter()
            .flat_map(|&part| self.physics.contact_pairs_with(part).map(move |pair| (part, pair)));
        let impact = |(part, pair): (_, &rapier3d::prelude::ContactPair)| {
            let [first, second] =
                [pair.collider1, pair.collider2].map(|collider| &self.physics.colliders[collider]);
            let (manifold, contact) = pair.find_deepest_contact().filter(|_| {
                pair.total_impulse_magnitude() > 0.0 && is_surface(first) && is_surface(second)
            })?;
            let [of_first, of_second] = [first, second].map(|collider| {
                collider.parent().and_then(|body| before.get(&body)).copied().unwrap_or_default()
            });
            let closing = (of_first - of_second).dot(manifold.data.normal).max(0.0);
            let velocity = manifold.data.normal * if part == pair.collider1 { -closing } else { closing };
            Some(Impact { entity, position: *first.position() * contact.local_p1, velocity })
        };
        pairs.filter_map(impact).collect()
    }
}

fn outward_at(collider: &Collider, point: Vec3) -> Vec3 {
    let outside = |axis: Vec3| {
        let probe = point + 0.01 * axis;
        probe - collider.shape().project_point(collider.position(), probe, true).point
    };
    let ways = [Vec3::Y, Vec3::X, Vec3::Z].into_iter().flat_map(|axis| [axis, -axis]).map(outside);
    ways.reduce(|best, next| if next.length() > 1.01 * best.length() { next } else { best })
        .unwrap_or_default()
        .normalize_or(Vec3::Y)
}
