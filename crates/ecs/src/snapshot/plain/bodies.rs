//! Rigid bodies.

use glam::Vec3;
use rapier3d::dynamics::RigidBodyAdditionalMassProps as Additional;
use rapier3d::prelude::{LockedAxes, RigidBody, RigidBodyBuilder, RigidBodyType};
use serde::{Deserialize, Serialize};

use super::{MassProperties, Pose};

#[derive(Serialize, Deserialize)]
pub struct Body {
    body_type: Kind,
    pos: Position,
    vels: Velocities,
    damping: Damping,
    forces: Forces,
    mprops: Mass,
    ccd: Ccd,
    activation: Activation,
    dominance: i8,
    enabled: bool,
    additional_solver_iterations: usize,
    user_data: u128,
}

#[derive(Serialize, Deserialize)]
enum Kind {
    Dynamic,
    Fixed,
    KinematicPositionBased,
    KinematicVelocityBased,
}

#[derive(Serialize, Deserialize)]
struct Position {
    position: Pose,
}

#[derive(Serialize, Deserialize)]
struct Velocities {
    linvel: Vec3,
    angvel: Vec3,
}

#[derive(Serialize, Deserialize)]
struct Damping {
    linear_damping: f32,
    angular_damping: f32,
}

#[derive(Serialize, Deserialize)]
struct Forces {
    gravity_scale: f32,
    user_force: Vec3,
    user_torque: Vec3,
}

#[derive(Serialize, Deserialize)]
struct Mass {
    /// The locked axes: a bit for moving along x, y and z, then for turning about them.
    flags: u8,
    additional_local_mprops: Option<AdditionalMass>,
}

#[derive(Serialize, Deserialize)]
enum AdditionalMass {
    MassProps(MassProperties),
    Mass(f32),
}

#[derive(Serialize, Deserialize)]
struct Ccd {
    ccd_enabled: bool,
    soft_ccd_prediction: f32,
}

#[derive(Serialize, Deserialize)]
struct Activation {
    /// Negative if it may not sleep.
    normalized_linear_threshold: f32,
    sleeping: bool,
}

impl From<&RigidBody> for Body {
    fn from(body: &RigidBody) -> Self {
        let additional = body.mass_properties().additional_local_mprops.as_deref().map(|own| match *own {
            Additional::MassProps(properties) => AdditionalMass::MassProps(properties.into()),
            Additional::Mass(mass) => AdditionalMass::Mass(mass),
        });
        Self {
            body_type: match body.body_type() {
                RigidBodyType::Fixed => Kind::Fixed,
                RigidBodyType::KinematicPositionBased => Kind::KinematicPositionBased,
                RigidBodyType::KinematicVelocityBased => Kind::KinematicVelocityBased,
                _ => Kind::Dynamic,
            },
            pos: Position { position: body.position().into() },
            vels: Velocities { linvel: body.linvel(), angvel: body.angvel() },
            damping: Damping {
                linear_damping: body.linear_damping(),
                angular_damping: body.angular_damping(),
            },
            forces: Forces {
                gravity_scale: body.gravity_scale(),
                user_force: body.user_force(),
                user_torque: body.user_torque(),
            },
            mprops: Mass { flags: body.locked_axes().bits(), additional_local_mprops: additional },
            ccd: Ccd { ccd_enabled: body.is_ccd_enabled(), soft_ccd_prediction: body.soft_ccd_prediction() },
            activation: Activation {
                normalized_linear_threshold: body.activation().normalized_linear_threshold,
                sleeping: body.is_sleeping(),
            },
            dominance: body.dominance_group(),
            enabled: body.is_enabled(),
            additional_solver_iterations: body.additional_solver_iterations(),
            user_data: body.user_data,
        }
    }
}

impl Body {
    pub fn build(self) -> RigidBody {
        let builder = match self.body_type {
            Kind::Dynamic => RigidBodyBuilder::dynamic(),
            Kind::Fixed => RigidBodyBuilder::fixed(),
            Kind::KinematicPositionBased => RigidBodyBuilder::kinematic_position_based(),
            Kind::KinematicVelocityBased => RigidBodyBuilder::kinematic_velocity_based(),
        };
        let builder = match self.mprops.additional_local_mprops {
            Some(AdditionalMass::MassProps(properties)) => {
                builder.additional_mass_properties(properties.into())
            }
            Some(AdditionalMass::Mass(mass)) => builder.additional_mass(mass),
            None => builder,
        };
        let mut body = builder
            .pose(self.pos.position.into())
            .linvel(self.vels.linvel)
            .angvel(self.vels.angvel)
            .linear_damping(self.damping.linear_damping)
            .angular_damping(self.damping.angular_damping)
            .gravity_scale(self.forces.gravity_scale)
            .locked_axes(LockedAxes::from_bits_truncate(self.mprops.flags))
            .ccd_enabled(self.ccd.ccd_enabled)
            .soft_ccd_prediction(self.ccd.soft_ccd_prediction)
            .can_sleep(self.activation.normalized_linear_threshold >= 0.0)
            .sleeping(self.activation.sleeping)
            .dominance_group(self.dominance)
            .enabled(self.enabled)
            .additional_solver_iterations(self.additional_solver_iterations)
            .user_data(self.user_data)
            .build();
        body.add_force(self.forces.user_force, false);
        body.add_torque(self.forces.user_torque, false);
        body
    }
}
