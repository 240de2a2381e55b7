use glam::{Quat, Vec3};
use rapier3d::prelude::RigidBodyHandle;
use thalweg_scene::{Colour, Form, Material};

/// What the scene calls an entity; may be empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name(pub String);

/// Where an entity is after the latest step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    /// In metres.
    pub position: Vec3,
    /// From the entity's own axes to the world's.
    pub rotation: Quat,
}

impl Pose {
    /// The pose `share` of the way from this one to `next`.
    pub fn blended(self, next: Self, share: f32) -> Self {
        Self {
            position: self.position.lerp(next.position, share),
            rotation: self.rotation.lerp(next.rotation, share),
        }
    }
}

/// Where a moving entity was one step earlier, for display between steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PreviousPose(pub Pose);

/// An entity's rigid body in [`Simulation::physics`](crate::Simulation::physics).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Body(pub RigidBodyHandle);

/// The share of an entity's volume that is under water, from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Submerged(pub f32);

/// Marks debris that has fallen out of the level. Its body is disabled and it is not drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
}
