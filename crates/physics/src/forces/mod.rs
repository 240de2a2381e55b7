//! Water's forces on bodies, from plain values. Nothing here knows a physics engine.

pub mod batch;
pub mod falling_water;
pub mod helm;
pub mod immersion;
pub mod inertia_box;
pub mod load;
pub mod local_water;
pub mod profile;
pub mod record;
pub mod response;
pub mod vessel;

use glam::{Quat, Vec3};
use thalweg_flow::FlowField;

use self::inertia_box::InertiaBox;
use self::response::Conditions;
use self::vessel::Shelter;

/// A body before a step.
pub struct BodyState {
    pub rotation: Quat,
    /// Its centre of mass, in its own space.
    pub own_centre: Vec3,
    pub inertia_box: InertiaBox,
    /// Without any added mass.
    pub mass: f32,
    pub velocity: Vec3,
    pub spin: Vec3,
}

impl BodyState {
    /// From the centre of mass to a point in the body's own space.
    #[inline]
    pub fn arm_to(&self, own: Vec3) -> Vec3 {
        self.rotation * (own - self.own_centre)
    }
}

/// The inputs that all bodies share in one step.
#[derive(Clone, Copy)]
pub struct StepContext<'a> {
    pub field: &'a FlowField,
    /// The field with its wakes, if bodies make any.
    pub disturbed: Option<&'a FlowField>,
    pub shelters: &'a [Shelter],
    pub conditions: Conditions,
}
