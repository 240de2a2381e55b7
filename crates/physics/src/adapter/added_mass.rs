//! Lending a body mass through rapier's additional mass, and giving the caller's own back.

use glam::{Quat, Vec3};
use rapier3d::dynamics::RigidBodyAdditionalMassProps as Additional;
use rapier3d::prelude::{ColliderSet, MassProperties, RigidBody};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct AddedMass {
    /// In kg.
    pub mass: f32,
    /// The additional mass that was set. If the body has another, the caller has replaced it.
    set: f32,
    /// The caller's own additional mass and, if they gave them, its centre, inertia and axes.
    own: (f32, Option<(Vec3, Vec3, Quat)>),
}

fn additional_of(body: &RigidBody) -> (f32, Option<(Vec3, Vec3, Quat)>) {
    match body.mass_properties().additional_local_mprops.as_deref() {
        None => (0.0, None),
        Some(Additional::Mass(mass)) => (*mass, None),
        Some(Additional::MassProps(own)) => {
            (own.mass(), Some((own.local_com, own.principal_inertia(), own.principal_inertia_local_frame)))
        }
    }
}

impl AddedMass {
    pub fn is_on(&self, body: &RigidBody) -> bool {
        additional_of(body).0 == self.set
    }

    /// Replaces `lent` with `mass`, spread as the body's own is. At zero the body is as its owner left it.
    pub fn change(lent: &mut Option<Box<Self>>, mass: f32, body: &mut RigidBody, colliders: &ColliderSet) {
        let own = lent.take().map_or_else(|| additional_of(body), |lent| lent.own);
        match own {
            (own_mass, None) => body.set_additional_mass(own_mass + mass, false),
            (own_mass, Some((centre, inertia, axes))) => {
                let mut sum = MassProperties::with_principal_inertia_frame(centre, own_mass, inertia, axes);
                if mass > 0.0 {
                    let mut added = body.mass_properties().local_mprops;
                    added.set_mass(mass, true);
                    sum += added;
                }
                body.set_additional_mass_properties(sum, false);
            }
        }
        body.recompute_mass_properties_from_colliders(colliders);
        *lent = (mass > 0.0).then(|| Box::new(Self { mass, set: additional_of(body).0, own }));
    }
}
