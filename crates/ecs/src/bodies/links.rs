//! Ropes and springs.

use glam::Vec3;
use hecs::Entity;
use rapier3d::prelude::{GenericJoint, ImpulseJointHandle, RopeJointBuilder, SpringJointBuilder};
use thalweg_flow::Invalid;
use thalweg_flow::internal::check;

use super::entities::Entities;
use super::queries::body_of;

/// What an end of a [`Link`] is tied to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Anchor {
    /// An entity with a body, at a point in its own space.
    On(Entity, Vec3),
    /// A fixed point in the world.
    At(Vec3),
}

impl From<Entity> for Anchor {
    fn from(entity: Entity) -> Self {
        Self::On(entity, Vec3::ZERO)
    }
}

impl From<Vec3> for Anchor {
    fn from(point: Vec3) -> Self {
        Self::At(point)
    }
}

/// What joins two things.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[doc(alias = "Joint")]
pub enum Link {
    /// Slack up to its length.
    Rope {
        /// In metres.
        length: f32,
    },
    /// Pulls and pushes toward its length.
    Spring {
        /// At rest, in metres.
        length: f32,
        /// In N/m.
        stiffness: f32,
        /// In N·s/m.
        damping: f32,
    },
}

pub fn join(entities: &mut Entities, ends: [Anchor; 2], link: Link) -> Result<ImpulseJointHandle, Invalid> {
    let resolve = |end: &str, anchor| -> Result<_, Invalid> {
        let (body, point) = match anchor {
            Anchor::At(point) => (Some(entities.registry.ground_body), point),
            Anchor::On(entity, point) => (body_of(entities.world, entity), point),
        };
        check::point(end, point.to_array())?;
        let body = body.filter(|&body| entities.physics.bodies.contains(body)).ok_or_else(|| {
            Invalid::new(end, "has no body", "give an entity that is alive, and is no drifter or plant")
        })?;
        Ok((body, point))
    };
    let (first, first_point) = resolve("from", ends[0])?;
    let (second, second_point) = resolve("to", ends[1])?;
    if first == second {
        return Err(Invalid::new("to", "is on the same body as `from`", "join two different things"));
    }
    let joint: GenericJoint = match link {
        Link::Rope { length } => {
            check::length("length", length)?;
            RopeJointBuilder::new(length).local_anchor1(first_point).local_anchor2(second_point).into()
        }
        Link::Spring { length, stiffness, damping } => {
            check::range("length", length, 0.0..=check::MAX_LENGTH)?;
            check::range("stiffness", stiffness, 0.0..=1e12)?;
            check::range("damping", damping, 0.0..=1e12)?;
            SpringJointBuilder::new(length, stiffness, damping)
                .local_anchor1(first_point)
                .local_anchor2(second_point)
                .into()
        }
    };
    Ok(entities.physics.insert_impulse_joint(first, second, joint))
}
