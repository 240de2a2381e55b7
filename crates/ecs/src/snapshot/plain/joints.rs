//! Ropes, springs and other impulse joints.

use rapier3d::prelude::{
    GenericJoint, ImpulseJoint, ImpulseJointHandle, JointAxesMask, JointEnabled, MotorModel, PhysicsWorld,
    RigidBodyHandle,
};
use serde::{Deserialize, Serialize};

use super::{Handles, Pose};

#[derive(Serialize, Deserialize)]
pub struct Joint {
    handle: ImpulseJointHandle,
    body1: RigidBodyHandle,
    body2: RigidBodyHandle,
    data: Settings,
}

/// Axes count along x, y and z, and then about them.
#[derive(Serialize, Deserialize)]
struct Settings {
    local_frame1: Pose,
    local_frame2: Pose,
    locked_axes: u8,
    limit_axes: u8,
    motor_axes: u8,
    coupled_axes: u8,
    limits: [Limits; 6],
    motors: [Motor; 6],
    contacts_enabled: bool,
    enabled: Switch,
    user_data: u128,
}

#[derive(Serialize, Deserialize)]
struct Limits {
    min: f32,
    max: f32,
}

#[derive(Serialize, Deserialize)]
struct Motor {
    target_vel: f32,
    target_pos: f32,
    stiffness: f32,
    damping: f32,
    max_force: f32,
    model: Model,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Model {
    AccelerationBased,
    ForceBased,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Switch {
    #[serde(alias = "DisabledByAttachedBody")]
    Enabled,
    Disabled,
}

impl Joint {
    pub fn of(handle: ImpulseJointHandle, joint: &ImpulseJoint) -> Self {
        let own = &joint.data;
        let data = Settings {
            local_frame1: (&own.local_frame1).into(),
            local_frame2: (&own.local_frame2).into(),
            locked_axes: own.locked_axes.bits(),
            limit_axes: own.limit_axes.bits(),
            motor_axes: own.motor_axes.bits(),
            coupled_axes: own.coupled_axes.bits(),
            limits: own.limits.map(|limits| Limits { min: limits.min, max: limits.max }),
            motors: own.motors.map(|motor| Motor {
                target_vel: motor.target_vel,
                target_pos: motor.target_pos,
                stiffness: motor.stiffness,
                damping: motor.damping,
                max_force: motor.max_force,
                model: if motor.model == MotorModel::ForceBased {
                    Model::ForceBased
                } else {
                    Model::AccelerationBased
                },
            }),
            contacts_enabled: own.contacts_enabled,
            enabled: if own.enabled == JointEnabled::Disabled { Switch::Disabled } else { Switch::Enabled },
            user_data: own.user_data,
        };
        Self { handle, body1: joint.body1(), body2: joint.body2(), data }
    }

    pub fn insert(self, physics: &mut PhysicsWorld, handles: &mut Handles) {
        let [Some(&first), Some(&second)] = [self.body1, self.body2].map(|body| handles.bodies.get(&body))
        else {
            return;
        };
        let (own, mut joint) = (self.data, GenericJoint::default());
        (joint.local_frame1, joint.local_frame2) = (own.local_frame1.into(), own.local_frame2.into());
        [joint.locked_axes, joint.limit_axes, joint.motor_axes, joint.coupled_axes] =
            [own.locked_axes, own.limit_axes, own.motor_axes, own.coupled_axes]
                .map(JointAxesMask::from_bits_truncate);
        joint.limits = own.limits.map(|limits| [limits.min, limits.max].into());
        for (motor, own) in joint.motors.iter_mut().zip(own.motors) {
            (motor.target_vel, motor.target_pos, motor.max_force) =
                (own.target_vel, own.target_pos, own.max_force);
            (motor.stiffness, motor.damping) = (own.stiffness, own.damping);
            motor.model = if own.model == Model::ForceBased {
                MotorModel::ForceBased
            } else {
                MotorModel::AccelerationBased
            };
        }
        (joint.contacts_enabled, joint.user_data) = (own.contacts_enabled, own.user_data);
        joint.set_enabled(own.enabled == Switch::Enabled);
        handles.joints.insert(self.handle, physics.impulse_joints.insert(first, second, joint, false));
    }
}
