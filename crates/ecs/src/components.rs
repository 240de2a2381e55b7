use std::sync::Arc;

use glam::{Quat, Vec3};
use rapier3d::prelude::RigidBodyHandle;
use serde::{Deserialize, Serialize};
use thalweg_flow::internal::Remainder;
use thalweg_scene::{Colour, FloatsAs, Form, Mask, MaskSettings, Material, Shape, Solid};

/// What the scene calls an entity; may be empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name(pub String);

/// Where an entity is after the latest step. To move one that has a [`Body`], move the body.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[doc(alias = "Transform")]
pub struct Pose {
    /// In metres.
    pub position: Vec3,
    /// From the entity's own axes to the world's.
    pub rotation: Quat,
}

impl Pose {
    /// At the origin, and not turned.
    pub const IDENTITY: Self = Self { position: Vec3::ZERO, rotation: Quat::IDENTITY };

    /// A point in the entity's own space, in the world's.
    pub fn to_world(&self, own: Vec3) -> Vec3 {
        self.position + self.rotation * own
    }

    /// A point in the world, in the entity's own space.
    #[doc(alias = "to_local")]
    pub fn to_own(&self, point: Vec3) -> Vec3 {
        self.rotation.inverse() * (point - self.position)
    }

    /// The pose `share` of the way from this one to `next`.
    #[doc(alias = "lerp")]
    pub fn blended(self, next: Self, share: f32) -> Self {
        Self {
            position: self.position.lerp(next.position, share),
            rotation: self.rotation.lerp(next.rotation, share),
        }
    }

    pub(crate) fn to_rapier(self) -> rapier3d::math::Pose {
        rapier3d::math::Pose::from_parts(self.position, self.rotation)
    }
}

/// Where a moving entity was one step earlier, for display between steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PreviousPose(pub Pose);

/// An entity's rigid body in [`Simulation::physics`](crate::Simulation::physics).
///
/// Give one to an entity of your own, and from the next step it has a [`Pose`], a [`Submerged`], events and splashes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Body(pub RigidBodyHandle);

/// The share of an entity's volume that is under water, from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Submerged(pub f32);

/// Marks an entity with no body that rides the surface, at the water's own velocity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Drifter;

/// Marks what has left the level, or has been isolated. Its body is disabled and it is not drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(alias = "Disabled")]
pub struct Departed;

/// How an entity is drawn.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Appearance {
    /// Its mesh and scale.
    pub form: Form,
    /// Replaces the model's own surface.
    pub material: Option<Material>,
    /// Replaces the surface's own colour.
    pub colour: Option<Colour>,
    /// Its mask, if it can be painted.
    pub mask: Option<Arc<Mask>>,
}

impl From<Solid> for Appearance {
    /// Lets an entity of your own be drawn and painted. Make the solid with `Level::make_prop`.
    fn from(Solid { form, material, colour, mask, .. }: Solid) -> Self {
        Self { form, material, colour, mask }
    }
}

/// How a prop, a piece of debris or a wader was spawned. Snapshots rebuild its mesh and mask from this.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SpawnInfo {
    /// Rises with each spawn. Sorting by it gives an order that does not depend on how hecs stores entities.
    pub serial: u64,
    pub shape: Shape,
    pub is_prop: bool,
    /// The index of the spawner that made it.
    pub spawner: Option<usize>,
    #[serde(default)]
    pub mask: Option<MaskSettings>,
    #[serde(default)]
    pub floats_as: FloatsAs,
}

/// A moving entity's state in the previous step. Events are detected by comparing with it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Tracking {
    pub velocity: Vec3,
    pub is_wet: bool,
    pub has_been_wet: bool,
    /// Where it last was when it was moving, and the steps since.
    pub resting_place: Vec3,
    pub steps_at_rest: u32,
    pub is_stranded: bool,
    pub has_left: bool,
    /// Indices of the named areas that it is in.
    pub areas: Vec<usize>,
    /// Of a drifter's position.
    #[serde(skip_serializing_if = "Remainder::is_zero")]
    pub remainder: Remainder,
}
